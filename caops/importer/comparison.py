"""What storing a table would do. Comparing only reads, so it holds up no other write."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.apps import apps

from caops.audit.hashing import canonical, sha256
from caops.audit.log import latest_number
from caops.audit.models import Entry
from caops.reader import ParsedTable
from caops.refdata.models import Adjustment, Market
from caops.refdata.models.imports import ImportKind

from .closes import compare_closes
from .findings import Findings, RowOutcome
from .pending_rows import PendingRows
from .products import compare_products
from .series import compare_series
from .settlements import compare_settlements

# Each fills the findings and the writes, and names the markets that the file is for.
_COMPARERS: dict[
    str, Callable[[ParsedTable[Any], Market | None, Findings, PendingRows], list[str]]
] = {
    ImportKind.SERIES: compare_series,
    ImportKind.CLOSES: compare_closes,
    ImportKind.SETTLEMENTS: compare_settlements,
    ImportKind.PRODUCTS: compare_products,
}


@dataclass(frozen=True)
class Comparison:
    kind: ImportKind
    markets: list[str]
    findings: Findings
    writes: PendingRows
    last_entry: int  # the audit log and the adjustments, as they stood when it began
    adjustments: int

    @property
    def summary(self) -> str:
        """Completes "Store …". Empty if there is nothing to store."""
        return self.writes.summary

    @property
    def fingerprint(self) -> str:
        """Names all that would be written, what it would replace, and how many rows stay out."""
        replaced = [each.stored for each in self.findings.of(RowOutcome.CHANGED)]
        return sha256(canonical([self.writes.digest(), replaced, self.findings.rows]))

    def is_current(self) -> bool:
        """Whether no reference data has been written since. Inside a `write`, that stays so."""
        names = [model._meta.model_name for model in apps.get_app_config("refdata").get_models()]
        written = Entry.objects.filter(number__gt=self.last_entry).values_list("subject_type")
        # New terms are recorded under their action, so they are counted by themselves.
        return Adjustment.objects.count() == self.adjustments and not any(
            name in names for (name,) in written
        )


def compare(table: ParsedTable[Any], market: Market | None = None) -> Comparison:
    kind, findings, writes = ImportKind(table.layout.name), Findings(), PendingRows()
    last_entry, adjustments = latest_number(), Adjustment.objects.count()
    markets = _COMPARERS[kind](table, market, findings, writes)
    return Comparison(kind, markets, findings, writes, last_entry, adjustments)
