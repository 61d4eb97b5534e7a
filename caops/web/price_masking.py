"""Hides a typed price, and whatever would reveal it, from a supervisor who has yet to re-key it."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from django.http import HttpRequest

from caops.accounts.models import User
from caops.audit.models import Entry
from caops.importer import Finding
from caops.notices.rekeying import HiddenPrices, prices_hidden_from
from caops.refdata.models import Close, ExchangeRate, Source, Upload

HIDDEN = "hidden until you re-key it"


class PriceMask:
    """The prices that one user may not see yet. A template tests a close or a rate with `in`.

    The database is asked only once a row could be hidden.
    """

    def __init__(self, user: object) -> None:
        self._user = user

    @cached_property
    def _hidden(self) -> HiddenPrices:
        return prices_hidden_from(self._user) if isinstance(self._user, User) else HiddenPrices()

    def __contains__(self, row: object) -> bool:
        if not isinstance(row, Close | ExchangeRate) or row.source != Source.TYPED:
            return False
        return row.key in self._hidden.price_keys

    @property
    def action_ids(self) -> set[int]:
        return self._hidden.action_ids

    def over(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Yields the audit entries, with each value that would reveal a price hidden."""
        for entry in entries:
            entry.after |= dict.fromkeys(self._revealing_values(entry), HIDDEN)
            yield entry

    def over_findings(self, findings: list[Finding]) -> list[Finding]:
        """Hides the stored closes that an import's findings say it would replace."""
        return [
            each._replace(stored=HIDDEN)
            if each.column == "close" and each.stored and self._hidden.price_keys
            else each
            for each in findings
        ]

    def _revealing_values(self, entry: Entry) -> set[str]:
        """Returns the names of the values in an entry that would reveal a hidden price."""
        if entry.subject_type == "action":
            names = {"ratio", "typed", "acknowledged"} & entry.after.keys()
            return names if names and entry.subject_id in self._hidden.action_ids else set()
        # An import without a file name is one of pasted cells.
        if entry.subject_type == "import" and entry.subject == str(Upload()):
            names = entry.after.keys() - {"file", "sha256", "source", "stored", "breaks"}
            return names if self._hidden.price_keys else set()
        key = f"{entry.subject_type} {entry.subject_id}"
        is_typed = entry.after.get("source") == Source.TYPED
        return {"price"} if is_typed and key in self._hidden.price_keys else set()


def price_mask(request: HttpRequest) -> dict[str, Any]:
    return {"price_mask": PriceMask(getattr(request, "user", None))}
