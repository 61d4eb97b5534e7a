"""Finding published notices, for the portal, the feeds and the API alike."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet

from caops.notices.models import Notice
from caops.refdata.history import share_by_isin

_LOOKUPS = {
    "market": "market__code",
    "event": "event_type",
    "kind": "kind",
    "issued_from": "issued_on__gte",
    "issued_to": "issued_on__lte",
    "effective_from": "effective_date__gte",
    "effective_to": "effective_date__lte",
}
_ISIN_LENGTH = 12


def folded(text: str) -> str:
    """Without case or accents, which SQLite would not ignore by itself."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def search(notices: QuerySet[Notice], asked: Mapping[str, Any]) -> QuerySet[Notice]:
    """`asked` may have the words `q`, and any of the filters above."""
    for word in (asked.get("q") or "").split():
        notices = notices.filter(_matching(notices, word))
    return notices.filter(**{lookup: asked[n] for n, lookup in _LOOKUPS.items() if asked.get(n)})


def _matching(notices: QuerySet[Notice], word: str) -> Q:
    """An ISIN also finds its share's notices under an earlier or a later one."""
    named = Q(keywords__contains=folded(word))
    share = share_by_isin(word.upper()) if len(word) == _ISIN_LENGTH else None
    # Only if a notice that this reader may see ties the two together.
    if share and notices.filter(named, action__share=share).exists():
        return named | Q(action__share=share)
    return named | Q(number__icontains=word)
