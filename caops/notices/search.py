"""Finding published notices, for the portal, the feeds and the API alike."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from django.db import connection
from django.db.models import Q, QuerySet

from caops.actions.models import Action, AffectedProduct
from caops.notices.models import Keyword, Notice

_LOOKUPS = {
    "market": "market__code",
    "kind": "kind",
    "issued_from": "issued_on__gte",
    "issued_to": "issued_on__lte",
    "effective_from": "effective_date__gte",
    "effective_to": "effective_date__lte",
}
# This starts the keyword of each event beyond a notice's first. No searched word starts so.
_FURTHER_EVENT = "#"
_ISIN = re.compile(r"[a-z]{2}[a-z0-9]{9}\d")
_PART = re.compile(r"\w+")
_WORD = re.compile(r"\w(?:\S*\w)?")


def folded(text: str) -> str:
    """The text without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def keywords_of(notice: Notice) -> Iterator[Keyword]:
    """A notice's words, whole and in parts, so that “Rodamco” and “033” find their notices too."""
    text = folded(f"{notice.number} {notice.title} {notice.names}")
    for word in {each[: Keyword.LONGEST] for each in (*_WORD.findall(text), *_PART.findall(text))}:
        yield Keyword(notice=notice, word=word)
    if notice.kind == Notice.Kind.INFORMATION:
        return  # It may be about a draft, whose events members must not learn from the search.
    steps = notice.action.steps.all() if notice.step is None else [notice.step]
    types = {name for step in steps for event in step.events for name in event.types()}
    for name in types - {notice.event_type}:
        yield Keyword(notice=notice, word=f"{_FURTHER_EVENT}{name}")


def search(notices: QuerySet[Notice], asked: Mapping[str, Any]) -> QuerySet[Notice]:
    """Narrows notices by the filters above, `event`, `product` and the words of `q`.

    Each of those words must start one of a notice's keywords.
    """
    for word in _WORD.findall(folded(asked.get("q") or "")):
        notices = notices.filter(_matching(notices, word[: Keyword.LONGEST]))
    if event := asked.get("event"):
        further = Keyword.objects.filter(word=f"{_FURTHER_EVENT}{event}").values("notice")
        notices = notices.filter(Q(event_type=event) | Q(pk__in=further))
    if code := asked.get("product"):
        affected = AffectedProduct.objects.filter(product__code=code.upper())
        notices = notices.filter(action__in=affected.values("action"))
    return notices.filter(**{lookup: asked[n] for n, lookup in _LOOKUPS.items() if asked.get(n)})


def _matching(notices: QuerySet[Notice], word: str) -> Q:
    """Matches the notices with a keyword that starts with this word.

    An ISIN also finds the notices that its share had under an earlier or a later ISIN.
    """
    named = Q(pk__in=Keyword.objects.filter(_starting_with(word)).values("notice"))
    if not _ISIN.fullmatch(word):
        return named
    # The share is found only through notices that this reader may see, and only where the ISIN is
    # the notice's own share's and not a bidder's.
    isin = word.upper()
    is_own = Q(isin=isin) | Q(action__share__isin=isin)
    shares = set(notices.filter(named).filter(is_own).values_list("action__share", flat=True))
    return named | Q(action__in=Action.objects.filter(share__in=shares))


def _starting_with(word: str) -> Q:
    if connection.vendor == "sqlite":  # There, LIKE does not use the index.
        return Q(word__gte=word, word__lt=f"{word}\U0010ffff")
    return Q(word__startswith=word)
