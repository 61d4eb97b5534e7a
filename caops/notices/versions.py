"""Compares a notice with the version of it that was submitted before."""

from collections import Counter
from dataclasses import dataclass, field

from caops.actions.models import Calculation
from caops.documents.comparison import Words, changed_passages
from caops.engine import figure_changes
from caops.notices.models import Notice
from caops.refdata.models.markets import LANGUAGES


@dataclass(frozen=True)
class Changes:
    earlier: Notice
    passages: dict[str, list[list[Words]]]  # by language, English first
    prices: list[tuple[str, str, str]] = field(default_factory=list)  # label, before, after
    series_added: list[str] = field(default_factory=list)
    series_removed: list[str] = field(default_factory=list)
    figures: dict[str, int] = field(default_factory=dict)  # in how many other series each differs


def changes_in(notice: Notice) -> Changes | None:
    """Returns what has changed since the notice's previous version, or None if it is the first.

    A final notice is compared only with versions for the same step.
    """
    alike = notice.action.notices.filter(step=notice.step_id, id__lt=notice.pk)
    earlier = alike.exclude(kind__in=Notice.SHORT_KINDS).order_by("id").last()
    if earlier is None or notice.kind in Notice.SHORT_KINDS:
        return None
    old, new = (each.content.data["documents"] for each in (earlier, notice))
    # A calculation's tables are compared as figures instead.
    passages = {
        LANGUAGES[code]: changed_passages(old[code], new[code], tables=not notice.calculation_id)
        for code in LANGUAGES
        if code in old and code in new
    }
    if not (earlier.calculation and notice.calculation):
        return Changes(earlier, passages)
    before, after = _series_ids(earlier.calculation), _series_ids(notice.calculation)
    both = before & after
    differing = figure_changes(
        earlier.calculation.result, notice.calculation.request, notice.calculation.result
    )
    figures = Counter(each.figure for each in differing if each.series_id in both)
    used = {origin["label"]: origin["price"] for origin in earlier.calculation.origins}
    prices = [
        (label, used[label], origin["price"])
        for origin in notice.calculation.origins
        if used.get(label := origin["label"], origin["price"]) != origin["price"]
    ]
    added, removed = sorted(after - both), sorted(before - both)
    return Changes(earlier, passages, prices, added, removed, dict(figures))


def _series_ids(calculation: Calculation) -> set[str]:
    return {series.id for series in calculation.result.series}
