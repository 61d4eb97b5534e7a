"""The later notices that are corrected together with one, arranged for a supervisor to check."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.utils.safestring import SafeString

from caops.documents.html import render_article
from caops.notices.models import Notice


@dataclass(frozen=True)
class ChangedFigure:
    """One figure as published and as corrected, with all the series in which it changes so."""

    product: str
    figure: str
    published: str
    corrected: str
    series_ids: list[str]


@dataclass(frozen=True)
class CorrectedNotice:
    replaced: Notice
    figures: list[ChangedFigure]
    # The correction in each language. The first notice has none, as the page shows it anyway.
    articles: dict[str, SafeString]


def chain_of(notice: Notice) -> list[CorrectedNotice]:
    """Returns each notice that an approval corrects, or nothing if there is no later one."""
    if not notice.following:
        return []
    published = Notice.objects.published()
    chain = [
        CorrectedNotice(
            published.get(slug=each["replaces"]),
            _changed_figures(each["content"]),
            {code: render_article(own) for code, own in each["content"]["documents"].items()},
        )
        for each in notice.following
    ]
    before = published.filter(step=notice.step_id, pk__lt=notice.pk).last()
    own = [CorrectedNotice(before, _changed_figures(notice.content.data), {})] if before else []
    return own + chain


def _changed_figures(content: dict[str, Any]) -> list[ChangedFigure]:
    _, *rows = [*csv.reader(io.StringIO(content["files"].get("differences.csv", "")))] or [[]]
    alike = defaultdict(list)
    for product, series_id, figure, published, corrected in rows:
        alike[product, figure, published, corrected].append(series_id)
    return [ChangedFigure(*key, ids) for key, ids in alike.items()]
