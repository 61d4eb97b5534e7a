"""Compares a products file. The file has no dates, so it may not change what a notice has set."""

from collections.abc import Collection, Iterator
from copy import copy

from django.core.exceptions import ValidationError

from caops.reader import FileRefusal, ParsedTable, ProductRow
from caops.refdata.listings import check_product
from caops.refdata.models import Market, Product, Share

from .findings import Cell, Finding, Findings, RowOutcome
from .pending_rows import PendingRows
from .product_lookup import holders_of, market_question
from .shares import UNKNOWN_SHARE, shares_by_isin

# The field of a product that each column fills.
_FIELDS = {name: name for name in ProductRow._fields if name not in ("line", "isin")} | {
    "flexible": "is_flexible"
}
_COLUMNS = {field: column for column, field in _FIELDS.items()}


def compare_products(
    table: ParsedTable[ProductRow], market: Market | None, findings: Findings, writes: PendingRows
) -> list[str]:
    codes = set(table.column("code"))
    market = market or _market_of(codes)
    holders, shares = holders_of(codes, market), shares_by_isin(table.column("isin"))
    for row in table:
        # The reader allows a row to be repeated, and only its first copy is compared.
        if row.code not in codes:
            findings.add_row([])
            continue
        codes.remove(row.code)
        if (share := shares.get(row.isin)) is None:
            findings.add_row([_about(row, RowOutcome.WRONG, "isin", reason=UNKNOWN_SHARE)])
        elif row.code in holders:
            findings.add_row(_amend(row, share, holders[row.code][-1], writes))
        else:
            findings.add_row(_add(row, Product(market=market, share=share), writes))
    return [market.name]


def _market_of(codes: Collection[str]) -> Market:
    """Returns the only market, or else the only one that already has all of these products."""
    markets = list(Market.objects.all())
    if not markets:
        raise FileRefusal("The desk has no market yet. An administrator must add one first.")
    holders = holders_of(codes, None)
    having_all = [
        market
        for market in markets
        if all(any(p.market_id == market.pk for p in holders.get(code, ())) for code in codes)
    ]
    if len(likely := having_all or markets) == 1:
        return likely[0]
    raise market_question("The codes do not say where these products are listed.", markets)


def _add(row: ProductRow, product: Product, writes: PendingRows) -> list[Finding]:
    if faults := _fill(product, row):
        return faults
    writes.products.append(product)
    return [_about(row, RowOutcome.NEW, "kind", reason=f"on {product.share}")]


def _amend(row: ProductRow, share: Share, stored: Product, writes: PendingRows) -> list[Finding]:
    if breaks := list(_breaks(row, share, stored)):
        return breaks
    product = copy(stored)
    if faults := _fill(product, row):
        return faults
    changes = [
        _about(row, RowOutcome.CHANGED, column, getattr(stored, field))
        for column, field in _FIELDS.items()
        if getattr(product, field) != getattr(stored, field)
    ]
    if changes:
        writes.products.append(product)
    return changes


def _breaks(row: ProductRow, share: Share, stored: Product) -> Iterator[Finding]:
    if row.code != stored.code:
        reason = f"was renamed {stored.code} by a notice. If a new product takes it, add it by hand"
        yield _about(row, RowOutcome.BREAK, "code", stored.code, reason)
        return
    if share.pk != stored.share_id:
        reason = f"is not this product's share, which is {stored.share}"
        yield _about(row, RowOutcome.BREAK, "isin", stored.share.isin, reason)
    if row.kind != stored.kind:
        reason = f"is not this product's kind, which is {stored.kind}"
        yield _about(row, RowOutcome.BREAK, "kind", stored.kind, reason)
    if stored.listed_by and row.standard_lot != stored.standard_lot:
        reason = f"differs from {stored.standard_lot}, set by notice {stored.listed_by}"
        yield _about(row, RowOutcome.BREAK, "standard_lot", stored.standard_lot, reason)


def _fill(product: Product, row: ProductRow) -> list[Finding]:
    """Gives the product the row's values, and returns the faults that a form would find."""
    if row.kind == "dividend_future" and row.settlement == "physical":
        reason = "will not do. A dividend future is always settled in cash."
        return [_about(row, RowOutcome.WRONG, "settlement", reason=reason)]
    for column, field in _FIELDS.items():
        if (value := getattr(row, column)) is not None and value != getattr(product, field):
            setattr(product, field, value)
    # The id is taken away so that the check makes no query. What it would look up cannot differ
    # here.
    pk, product.pk = product.pk, None
    try:
        product.clean_fields(exclude=["market", "share", "listed_by"])
        check_product(product)
    except ValidationError as error:
        return [
            _about(row, RowOutcome.WRONG, _COLUMNS[field], reason=f"will not do. {' '.join(texts)}")
            for field, texts in error.message_dict.items()
        ]
    finally:
        product.pk = pk
    return []


def _about(
    row: ProductRow, outcome: RowOutcome, column: str, stored: Cell = None, reason: str = ""
) -> Finding:
    return Finding(outcome, row.line, None, row.code, column, getattr(row, column), stored, reason)
