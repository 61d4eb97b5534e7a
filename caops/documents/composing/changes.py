"""What an update or a correction changes, beside what members were told before."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from caops.documents.blocks import Block, Paragraph
from caops.documents.brief import Amendment, Brief
from caops.documents.composing.scope import Scope
from caops.documents.composing.tables import Row, series_named, table
from caops.documents.composing.terms import terms_in_words
from caops.engine.differences import differences
from caops.engine.parsing import parse_event
from caops.engine.result import Result

_LABELS = {"strike": "new_strike", "version": "new_version", "lot": "new_lot"}
_MOST_SERIES_NAMED = 40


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


def corrections(scope: Scope, published: Result, corrected: Result) -> Iterator[Block]:
    """Each figure that differs. Series that differ alike share a row."""
    say = scope.say
    headlines = {
        scope.rulebook.ratio_name: (published.ratio, corrected.ratio),
        "share_value": (published.share_value, corrected.share_value),
    }
    for name, (old, new) in headlines.items():
        if old != new:
            old_text, new_text = (say("name.none") if v is None else v for v in (old, new))
            yield Paragraph(
                say("amendment.headline", name=say(f"fact.{name}"), before=old_text, after=new_text)
            )
    alike: dict[tuple[str, str, object, object], list[str]] = defaultdict(list)
    for each in differences(published, scope.request, corrected):
        alike[each.product, each.figure, each.before, each.after].append(each.series_id)
    rows: list[Row] = [
        {
            "product": product,
            "series": series_named(scope.wording, ids),
            "figure": say(f"table.{_LABELS.get(figure, figure)}"),
            "published": before,
            "corrected": after,
        }
        for (product, figure, before, after), ids in alike.items()
    ]
    yield table(scope.wording, rows) if rows else Paragraph(say("amendment.no_figure"))


def _amendment(scope: Scope, amendment: Amendment) -> str:
    subject, before, after = amendment.subject, amendment.before, amendment.after
    if subject in ("effective_date", "last_cum_day"):
        subject += "" if before and after else "_set" if after else "_lifted"
        before, after = (day and date.fromisoformat(day) for day in (before, after))
    elif subject == "terms":
        before, after = (terms_in_words(scope, parse_event(terms)) for terms in (before, after))
        if before == after:
            subject = "valuation"
    elif subject == "series":
        more = len(after) - _MOST_SERIES_NAMED
        after = after[:_MOST_SERIES_NAMED]
        after += [scope.say("amendment.more_series", count=more)] if more > 0 else []
    return scope.say(f"amendment.{subject}", before=before, after=after)
