"""Lists the series of a file that the desk does not know."""

from collections.abc import Sequence
from datetime import date

from caops.dates import in_words
from caops.reader import SeriesRow
from caops.refdata.fields import IDENTIFIER, validate_identifier
from caops.refdata.models import Product
from caops.refdata.models.contracts import Status

from . import series_findings
from .findings import Finding, Findings, RowOutcome
from .pending_rows import PendingRows
from .product_lookup import ProductLookup
from .series_findings import about, broken, wrong
from .stored_series import SeriesBatch, StoredSeries


class NewSeries:
    def __init__(self, catalogue: ProductLookup, findings: Findings, writes: PendingRows) -> None:
        self._catalogue = catalogue
        self._findings = findings
        self._writes = writes
        # Whether a series may be listed turns on these alone, and thousands of rows share them.
        self._admitted: dict[tuple[str, date, date, bool], Product] = {}

    def take_plain(self, rows: Sequence[SeriesRow], batch: SeriesBatch) -> list[SeriesRow]:
        """Lists together those about which there is nothing to say, and gives the others."""
        products, plain, others = [], [], []
        for row in rows:
            if row.series_id in batch.entangled or not IDENTIFIER.match(row.series_id):
                others.append(row)
                continue
            likeness = row.product, row.date, row.expiry, row.strike is None
            if (product := self._admitted.get(likeness)) is None:
                found = self._product_of(row)
                if isinstance(found, Finding) or self._catalogue.why_no_prices(*likeness[:2]):
                    others.append(row)
                    continue
                product = self._admitted[likeness] = found
            products.append(product)
            plain.append(row)
        if plain:
            self._writes.list_series(products, plain)
            self._findings.add_new(len(plain), map(_listed, plain))
        return others

    def take(self, row: SeriesRow, batch: SeriesBatch) -> Finding:
        if namesake := batch.namesake_with_zeros(row):
            return series_findings.lost_zeros(row, namesake)
        if not IDENTIFIER.match(row.series_id):
            return wrong(row, "series_id", f"is not a series id. {validate_identifier.message}")
        if isinstance(product := self._product_of(row), Finding):
            return product
        (pk,) = self._writes.list_series([product], [row])
        batch.add(row, StoredSeries.listed_by(row, pk, product))
        return _listed(row)

    def _product_of(self, row: SeriesRow) -> Product | Finding:
        """The one that takes this series, or else why none does."""
        if (product := self._catalogue.find(row.product, row.date)) is None:
            return wrong(row, "product", self._catalogue.why_not_found(row.product, row.date))
        return _fault(row, product) or _obstacle(row, product, self._catalogue) or product


def _listed(row: SeriesRow) -> Finding:
    return about(row, RowOutcome.NEW, "product", row.product, None, "gets this as a new series")


def _fault(row: SeriesRow, product: Product) -> Finding | None:
    """What listing it by hand would refuse, beyond what the reader has checked."""
    if product.is_option and row.strike is None:
        return wrong(row, "strike", f"is blank, but {product} is an option")
    if not product.is_option and row.strike is not None:
        return wrong(row, "strike", f"is given, but {product} is a future")
    if row.expiry < row.date:
        return wrong(row, "expiry", "is before the row's date, from which it would be listed")
    return None


def _obstacle(row: SeriesRow, product: Product, catalogue: ProductLookup) -> Finding | None:
    """What a published notice says against listing it."""
    if adjustment := catalogue.adjustment_between(product.pk, row.date, row.expiry):
        return broken(row, "series_id", None, series_findings.missed(adjustment))
    if (listing := product.listed_by) and row.date < listing.effective_date:
        reason = f"is listed only from {in_words(listing.effective_date)}, by notice {listing}"
        return broken(row, "product", None, reason)
    if product.status == Status.CLOSED:
        return broken(row, "product", None, "is closed, so it takes no new series")
    if product.status == Status.RUNNING_OFF and not product.is_option:
        return broken(row, "product", None, "is running off, so it takes no new expiries")
    return None
