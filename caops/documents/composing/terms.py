"""An event's terms, said in words: "10 shares become 1"."""

from caops.documents.composing.scope import StepWording
from caops.documents.wording import Wording, as_sentence
from caops.engine.events import Event
from caops.engine.events.spin_offs import SpinOff
from caops.engine.formula import Term
from caops.engine.methods import FairValue, Ratio


def terms_in_words(scope: StepWording, event: Event) -> str:
    return " ".join(terms_in_sentences(scope, event))


def terms_in_sentences(scope: StepWording, event: Event) -> list[str]:
    wording, currency = scope.wording, scope.request.currency
    company, others = scope.step.company, scope.step.companies
    values: dict[str, object] = {**dict(event), **_amounts(wording, event, currency)}
    values |= {"company": company.name, "isin": company.isin}
    if bidder := others.get(getattr(event, "bidder", "")):
        values["bidder"] = bidder.name
    if reason := scope.step.reason or getattr(event, "reason", ""):
        values["reason"] = as_sentence(reason)

    listings = []
    if isinstance(event, SpinOff):
        spun_off = [(each, others[each.share]) for each in event.components]
        values["components"] = [
            wording("event.spin_off.component", **dict(each), company=new.name)
            for each, new in spun_off
        ]
        listings = [
            wording("event.spin_off.listing", company=new.name, venue=new.venue)
            for _, new in spun_off
        ]

    # An extra of zero is not in the formula, and is not worth a sentence.
    given = [name for name in event.model_dump(exclude_defaults=True) if values[name]]
    keys = [f"event.{event.type}.terms"]
    keys += [f"event.{kind}.with.{name}" for kind in (event.type, "any") for name in given]
    return [wording(key, **values) for key in keys if key in wording] + listings


def _amounts(wording: Wording, event: Event, currency: str) -> dict[str, str]:
    """The formula knows which terms are money, and in which currency."""
    method = event.method(currency)
    parts = method.formula.parts() if isinstance(method, Ratio | FairValue) else ()
    return {
        part.name: wording.money(part.value, part.currency)
        for part in parts
        if isinstance(part, Term) and part.currency
    }
