"""Compares a series file. It lists series and brings prices, but never changes a term."""

from caops.refdata.models import Market
from caops.refdata.models.contracts import Status
from caops.refdata.reader import SeriesRow, Table

from . import verdicts
from .batches import batches_by
from .catalogue import Catalogue
from .findings import Finding, Findings, Outcome, spelled
from .newcomers import Newcomers
from .settlements import settle
from .stored import Batch, StoredSeries, StoredTerms
from .verdicts import about, broken, wrong
from .writes import Writes


def compare_series(
    table: Table[SeriesRow], market: Market | None, findings: Findings, writes: Writes
) -> list[str]:
    """A series' rows are taken oldest first, so that a new one is listed from its first day."""
    catalogue = Catalogue(table.column("product"), market)
    newcomers = Newcomers(catalogue, findings, writes)
    for rows in batches_by(table, "series_id"):
        batch = Batch(rows, catalogue)
        batch.fetch_figures()
        for row in newcomers.take_plain(rows, batch):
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
