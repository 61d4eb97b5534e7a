"""What has changed since the version of a notice that a supervisor last saw."""

from collections import Counter
from dataclasses import dataclass, field

from caops.actions.models import Calculation
from caops.documents.comparison import Words, changed_passages
from caops.engine.differences import differences
from caops.notices.models import Notice


@dataclass(frozen=True)
class Changes:
    earlier: Notice
    passages: list[list[Words]]
    series_added: list[str] = field(default_factory=list)
    series_removed: list[str] = field(default_factory=list)
    figures: dict[str, int] = field(default_factory=dict)  # in how many other series each differs


def changes_in(notice: Notice) -> Changes | None:
    """None for a first version. A final notice is compared only with its own step's."""
    alike = notice.action.notices.filter(step=notice.step_id, id__lt=notice.pk)
    earlier = alike.exclude(kind=Notice.Kind.WITHDRAWAL).order_by("id").last()
    if earlier is None or notice.kind == Notice.Kind.WITHDRAWAL:
        return None
    old, new = (each.content.data["documents"] for each in (earlier, notice))
    passages = [
        passage
        for language in notice.language_codes
        if language in old
        for passage in changed_passages(old[language], new[language])
    ]
    if not (earlier.calculation and notice.calculation):
        return Changes(earlier, passages)
    before, after = _series_ids(earlier.calculation), _series_ids(notice.calculation)
    both = before & after
    differing = differences(
        earlier.calculation.result, notice.calculation.request, notice.calculation.result
    )
    figures = Counter(each.figure for each in differing if each.series_id in both)
    return Changes(earlier, passages, sorted(after - both), sorted(before - both), dict(figures))


def _series_ids(calculation: Calculation) -> set[str]:
    return {series.id for series in calculation.result.series}
