"""What an update or a correction changes, beside what members were told before."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from caops.documents.blocks import Block, Paragraph
from caops.documents.brief import Amendment, Brief
from caops.documents.composing.scope import Scope
from caops.documents.composing.tables import Row, table
from caops.documents.composing.terms import terms_in_words
from caops.engine.parsing import parse_event
from caops.engine.result import Result

_FIGURES = {
    "strike": "new_strike",
    "version": "new_version",
    "lot": "new_lot",
    "position_factor": "position_factor",
    "o_class_lot": "o_class_lot",
    "reference_price": "reference_price",
    "equalisation": "equalisation",
    "dividends_paid": "dividends_paid",
    "fair_value": "fair_value",
}


def amendments(brief: Brief, scopes: list[Scope]) -> Iterator[Block]:
    by_position = {scope.step.position: scope for scope in scopes}
    moved = {each.step for each in brief.amendments if each.subject == "effective_date"}
    for amendment in brief.amendments:
        if amendment.subject == "last_cum_day" and amendment.step in moved:
            continue
        scope = by_position.get(amendment.step or 0, scopes[0])
        text = _amendment(scope, amendment)
        if amendment.step and brief.step_count > 1:
            text = scope.say("heading.of_step", position=amendment.step, heading=text)
        yield Paragraph(text)


def differences(scope: Scope, published: Result, corrected: Result) -> Iterator[Block]:
    """Each figure that differs. Series that differ alike share a row."""
    say = scope.say
    headlines = [
        (say(f"fact.{scope.rulebook.ratio_name}"), published.ratio, corrected.ratio),
        (say("fact.share_value"), published.share_value, corrected.share_value),
    ]
    rows: list[Row] = [
        {"product": None, "figure": name, "published": old, "corrected": new, "series_count": None}
        for name, old, new in headlines
        if old != new
    ]
    earlier = {series.id: series for series in published.series}
    counts = Counter(
        (product.code, label, was, getattr(new, figure))
        for figure, label in _FIGURES.items()
        for product, _, new in scope.pairs
        if (was := getattr(earlier.get(new.id), figure, None)) != getattr(new, figure)
    )
    rows += [
        {
            "product": code,
            "figure": say(f"table.{label}"),
            "published": old,
            "corrected": new,
            "series_count": count,
        }
        for (code, label, old, new), count in counts.items()
    ]
    if rows:
        yield table(scope.wording, rows)
    if not counts:
        yield Paragraph(say("amendment.no_figure"))


def _amendment(scope: Scope, amendment: Amendment) -> str:
    subject, before, after = amendment.subject, amendment.before, amendment.after
    if subject in ("effective_date", "last_cum_day"):
        subject += "" if before and after else "_set" if after else "_lifted"
        before, after = (day and date.fromisoformat(day) for day in (before, after))
    elif subject == "terms":
        before, after = (terms_in_words(scope, parse_event(terms)) for terms in (before, after))
        if before == after:
            subject = "valuation"
    return scope.say(f"amendment.{subject}", before=before, after=after)
