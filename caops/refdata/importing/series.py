"""Compares a series file. It lists series and brings prices, but never changes a term."""

from datetime import date

from caops.refdata.fields import IDENTIFIER, validate_identifier
from caops.refdata.models import Market, Product
from caops.refdata.models.contracts import Status
from caops.refdata.reader import SeriesRow, Table

from . import verdicts
from .batches import batches_by
from .catalogue import Catalogue
from .findings import Finding, Findings, Outcome, in_words, spelled
from .settlements import settle
from .stored import Batch, StoredSeries, StoredTerms
from .verdicts import about, broken, wrong
from .writes import Writes


def compare_series(
    table: Table[SeriesRow], market: Market | None, findings: Findings, writes: Writes
) -> list[str]:
    """A series' rows are taken oldest first, so that a new one is listed from its first day."""
    catalogue = Catalogue(table.column("product"), market)
    newcomers = _Newcomers(catalogue, writes)
    for rows in batches_by(table, "series_id"):
        batch = Batch(rows, catalogue)
        batch.fetch_figures()
        for row in rows:
            if finding := verdicts.untimely_prices(row, catalogue):
                found = [finding]
            elif series := batch.series_of(row):
                found = _known(row, series, catalogue, writes)
            else:
                found = [newcomers.take(row, batch)]
            findings.add_row(found)
    return catalogue.market_names


def _known(
    row: SeriesRow, series: StoredSeries, catalogue: Catalogue, writes: Writes
) -> list[Finding]:
    if finding := verdicts.other_product(row, series, catalogue):
        if series.pk < 0:
            return [wrong(row, "series_id", f"is also in this file under {finding.stored}")]
        return [finding]
    if (terms := series.terms_on(row.date)) is None:
        return _before_its_listing(row, series, catalogue, writes)
    if terms.status == Status.CLOSED:
        return [verdicts.closed(row, terms)]
    return _differences(row, series, terms) or settle(row, series, writes)


def _before_its_listing(
    row: SeriesRow, series: StoredSeries, catalogue: Catalogue, writes: Writes
) -> list[Finding]:
    if not series.terms or series.terms[0].notice_number:
        return [verdicts.not_yet_listed(row, series)]
    listing = series.terms[0]
    listed = listing.effective_from
    if adjustment := catalogue.adjustment_between(series.product_id, row.date, listed):
        return [broken(row, "series_id", None, verdicts.missed(adjustment))]
    if breaks := _differences(row, series, listing):
        return breaks
    writes.move_listing(listing.pk, row.date)
    series.terms[0] = listing._replace(effective_from=row.date)
    moved = about(row, Outcome.CHANGED, "date", row.date, listed, "is its new listing date")
    return [moved, *settle(row, series, writes)]


def _differences(row: SeriesRow, series: StoredSeries, terms: StoredTerms) -> list[Finding]:
    found = []
    for column, _, stored in series.differences(terms, row):
        basis = f"set by notice {terms.notice_number}" if terms.notice_number else "as listed"
        reason = f"differs from {spelled(stored) or 'none'}, {basis}"
        found.append(broken(row, column, stored, reason))
    return found


class _Newcomers:
    """Lists the series that the desk does not know."""

    def __init__(self, catalogue: Catalogue, writes: Writes) -> None:
        self._catalogue = catalogue
        self._writes = writes
        # Whether a series may be listed turns on these alone, and thousands of rows share them.
        self._admitted: dict[tuple[str, date, date, bool], Product] = {}

    def take(self, row: SeriesRow, batch: Batch) -> Finding:
        if namesake := batch.namesake_with_zeros(row):
            return verdicts.lost_zeros(row, namesake)
        if not IDENTIFIER.match(row.series_id):
            return wrong(row, "series_id", f"is not a series id. {validate_identifier.message}")
        likeness = row.product, row.date, row.expiry, row.strike is None
        if (product := self._admitted.get(likeness)) is None:
            if (product := self._catalogue.find(row.product, row.date)) is None:
                return wrong(row, "product", self._catalogue.why_not_found(row.product, row.date))
            if finding := _fault(row, product) or _obstacle(row, product, self._catalogue):
                return finding
            self._admitted[likeness] = product

        pk = self._writes.list_series(product, row)
        if row.settlement_price is not None or row.open_interest is not None:
            self._writes.settle(pk, row.date, row.settlement_price, row.open_interest)
        if batch.has_repeats:
            batch.add(row, StoredSeries.listed_by(row, pk, product))
        return about(row, Outcome.NEW, "product", row.product, None, "gets this as a new series")


def _fault(row: SeriesRow, product: Product) -> Finding | None:
    """What listing it by hand would refuse, beyond what the reader has checked."""
    if product.is_option and row.strike is None:
        return wrong(row, "strike", f"is blank, but {product} is an option")
    if not product.is_option and row.strike is not None:
        return wrong(row, "strike", f"is given, but {product} is a future")
    if row.expiry < row.date:
        return wrong(row, "expiry", "is before the row's date, from which it would be listed")
    return None


def _obstacle(row: SeriesRow, product: Product, catalogue: Catalogue) -> Finding | None:
    """What a published notice says against listing it."""
    if adjustment := catalogue.adjustment_between(product.pk, row.date, row.expiry):
        return broken(row, "series_id", None, verdicts.missed(adjustment))
    if (listing := product.listed_by) and row.date < listing.effective_date:
        reason = f"is listed only from {in_words(listing.effective_date)}, by notice {listing}"
        return broken(row, "product", None, reason)
    if product.status == Status.CLOSED:
        return broken(row, "product", None, "is closed, so it takes no new series")
    if product.status == Status.RUNNING_OFF and not product.is_option:
        return broken(row, "product", None, "is running off, so it takes no new expiries")
    return None
