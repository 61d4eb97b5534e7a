"""The head of a notice: its key facts and its summary."""

from collections.abc import Callable, Iterator
from datetime import date

from caops.documents.blocks import Block, Paragraph, Point
from caops.documents.brief import Brief
from caops.documents.composing.scope import StepWording, codes
from caops.documents.composing.terms import terms_in_words
from caops.documents.wording import as_sentence
from caops.engine.events.spin_offs import SpinOff
from caops.engine.methods import FairValue


def key_facts(brief: Brief, scopes: list[StepWording]) -> Iterator[Point]:
    first, issuer = scopes[0], brief.issuer
    say = first.say

    def by_step(fact: Callable[[StepWording], str]) -> str:
        stated = [(scope.step.position, text) for scope in scopes if (text := fact(scope))]
        if len(scopes) == 1:
            return "".join(text for _, text in stated)
        return "\n".join(say("name.in_step", text=text, position=n) for n, text in stated)

    def day(value: date | None) -> str:
        return first.day(value, "unannounced")

    facts = {"isin": "\n".join(_isins(first)), "products": ", ".join(codes(first.request.products))}
    if brief.kind != "withdrawal":
        facts |= {
            "last_cum_day": by_step(lambda scope: day(scope.request.last_cum_day)),
            "effective_date": by_step(lambda scope: day(scope.request.effective_date)),
            "method": by_step(lambda scope: scope.method_name),
            first.rulebook.ratio_name: by_step(_ratio),
        }
    facts |= {
        "reference": brief.reference,
        "earlier": "\n".join(
            say("fact.earlier_notice", kind=say(f"kind.{n.kind}"), number=n.number, day=n.issued_on)
            for n in brief.earlier
        ),
        "recipients": issuer.recipients,
        "audience": issuer.audience,
        "attachments": say(_attachments(brief)),
    }
    return (Point(_capitalised(say(f"fact.{name}")), text) for name, text in facts.items() if text)


def summary(brief: Brief, scopes: list[StepWording]) -> Iterator[Block]:
    first = scopes[0]
    say, event = first.say, first.request.event
    terms = [terms_in_words(first, event)]
    is_gone = isinstance(first.method, FairValue) or getattr(first.method, "bidder", None)
    if not (event.new_isin or is_gone or brief.kind == "withdrawal"):
        terms.append(say("summary.isin_stays", isin=first.step.company.isin))
    yield Paragraph(" ".join(terms))
    if brief.kind != "withdrawal":
        yield Paragraph(" ".join(sentence for scope in scopes for sentence in _effect(scope)))
    yield Paragraph(" ".join(_purpose(brief, first)))
    if brief.reason:
        yield Paragraph(say("summary.reason", reason=as_sentence(brief.reason)))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _isins(scope: StepWording) -> list[str]:
    event, step = scope.request.event, scope.step
    others = [each.share for each in event.components] if isinstance(event, SpinOff) else []
    others += [isin for isin in [getattr(event, "bidder", "")] if isin in step.companies]
    if not others:
        return [step.company.isin]
    companies = [step.company, *(step.companies[isin] for isin in others)]
    return [f"{company.isin} ({company.name})" for company in companies]


def _ratio(scope: StepWording) -> str:
    return scope.wording.number(scope.ratio) if scope.ratio else ""


def _attachments(brief: Brief) -> str:
    if brief.steps[0].result:
        return "fact.correction_files" if brief.replaced else "fact.adjustment_files"
    has_volatilities = brief.kind != "withdrawal" and any(step.volatilities for step in brief.steps)
    return "fact.volatility_file" if has_volatilities else "name.none"


def _effect(scope: StepWording) -> Iterator[str]:
    say, day = scope.say, scope.request.effective_date
    if scope.is_worthless:
        yield say("summary.worthless")
        return
    when = say("summary.from_day", day=day) if day else say("summary.from_unannounced")
    new_packages = [product for product in scope.repackaged if not product.package]
    if products := scope.products + new_packages:
        yield say(f"summary.{scope.method.name}", codes=codes(products), when=when)
    named = codes(products)
    if rest := [product for product in scope.request.products if product.code not in named]:
        yield say("summary.none", codes=codes(rest))
    for product in scope.products:
        successor = product.successor
        if successor and successor.standard_lot != product.standard_lot:
            yield say(
                "summary.standard_lot",
                code=product.code,
                successor=successor.code,
                old=product.standard_lot,
                new=successor.standard_lot,
            )


def _purpose(brief: Brief, scope: StepWording) -> Iterator[str]:
    cited_kinds = ("final", "correction") if brief.kind == "correction" else ("preview",)
    if cited := [notice for notice in brief.earlier if notice.kind in cited_kinds]:
        yield scope.say(
            f"summary.{brief.kind}",
            number=cited[-1].number,
            day=cited[-1].issued_on,
            codes=codes(scope.request.products),
        )
    elif scope.method.name == "none":
        yield scope.say("summary.preview_none")
    else:
        yield scope.say("summary.preview_steps" if brief.step_count > 1 else "summary.preview")
