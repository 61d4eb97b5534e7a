"""Lays a document out as HTML. The PDF is made from the same markup."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from caops.documents.wording import Wording


@dataclass(frozen=True)
class Imprint:
    """The number and the date that publication adds. Without them, a notice is a draft."""

    number: str
    issued_on: date


def render_article(document: dict[str, Any], imprint: Imprint | None = None) -> SafeString:
    """The notice alone, to go inside a page."""
    return render_to_string("documents/article.html", _context(document, imprint))


def render_page(document: dict[str, Any], imprint: Imprint | None = None) -> str:
    """The notice as a file that stands by itself."""
    context = _context(document, imprint) | {"style": _style()}
    return render_to_string("documents/page.html", context)


def article_of(page: str) -> SafeString:
    """Cuts the notice out of a page from `render_page`, which escaped all that users typed."""
    return mark_safe(page[page.index("<article") : page.rindex("</article>") + len("</article>")])


def _context(document: dict[str, Any], imprint: Imprint | None) -> dict[str, Any]:
    issued = Wording(document["language"]).day(imprint.issued_on) if imprint else None
    return {"document": document, "label": document["labels"], "imprint": imprint, "issued": issued}


@cache
def _style() -> SafeString:
    return mark_safe((settings.BASE_DIR / "static" / "notice.css").read_text(encoding="utf-8"))
