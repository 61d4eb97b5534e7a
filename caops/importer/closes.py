"""Compares closing prices. An official close and an indicative price never replace each other."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from caops.reader import CloseRow, ParsedTable
from caops.refdata.models import Close, Market, Share

from .batches import batches_by
from .findings import Finding, Findings, RowOutcome
from .pending_rows import PendingRows
from .shares import UNKNOWN_SHARE, shares_by_isin
from .trading_days import TradingDays

Key = tuple[int, date, bool]  # A share's id, a day, and whether the price is official.


def compare_closes(
    table: ParsedTable[CloseRow], market: Market | None, findings: Findings, writes: PendingRows
) -> list[str]:
    """Compares a file of closes. Returns no markets, since a close belongs to a share."""
    shares, days = shares_by_isin(table.column("isin")), TradingDays()
    for rows in batches_by(table, "date"):
        stored = _stored({shares[row.isin] for row in rows if row.isin in shares}, rows)
        firsts: dict[Key, CloseRow] = {}
        for row in rows:
            if (share := shares.get(row.isin)) is None:
                findings.add_row([_wrong(row, row.isin, "isin", UNKNOWN_SHARE)])
                continue
            key = share.pk, row.date, row.kind == "official"
            first = firsts.setdefault(key, row)
            found = _faults(row, first, share, days)
            if not found and row is first:
                found = _record(row, share, stored.get(key), writes)
            findings.add_row(found)
    return []


def _stored(shares: Iterable[Share], rows: Sequence[CloseRow]) -> dict[Key, Decimal]:
    closes = Close.objects.filter(share__in=shares, day__range=(rows[0].date, rows[-1].date))
    newest_last = closes.order_by("id").values_list("share_id", "day", "is_official", "price")
    return {(share, day, is_official): price for share, day, is_official, price in newest_last}


def _record(row: CloseRow, share: Share, old: Decimal | None, writes: PendingRows) -> list[Finding]:
    if row.close == old:
        return []
    writes.close(share.pk, row.date, row.close, row.kind == "official")
    writes.replaced_prices += old is not None
    outcome = RowOutcome.NEW if old is None else RowOutcome.CHANGED
    reason = f"{share.currency}, {row.kind}"
    return [Finding(outcome, row.line, row.date, share.name, "close", row.close, old, reason)]


def _faults(row: CloseRow, first: CloseRow, share: Share, days: TradingDays) -> list[Finding]:
    reasons = {
        "date": _fault_in_date(row, share.home_market, days),
        "currency": _fault_in_currency(row.currency, share),
    }
    if row.close != first.close:
        reasons["close"] = f"differs from line {first.line}, which has another ISIN of this share"
    return [_wrong(row, share.name, column, reason) for column, reason in reasons.items() if reason]


def _fault_in_date(row: CloseRow, venue: str, days: TradingDays) -> str:
    fault = days.fault(venue, row.date)
    if fault or row.kind != "official":
        return fault
    return days.fault_before_the_close(venue, row.date)


def _fault_in_currency(currency: str | None, share: Share) -> str:
    """Says what is wrong with a row's currency, or returns "".

    Nothing is converted: in a file with the wrong unit, the price may be wrong as well.
    """
    unit = {"GBX": "pence (GBX)", "GBP": "pounds (GBP)"}.get(share.currency)
    if currency is None:
        return f"is blank, but must be stated for a share priced in {unit}" if unit else ""
    if currency != share.currency:
        return f"is not the unit of {share}, which is priced in {unit or share.currency}"
    return ""


def _wrong(row: CloseRow, subject: str, column: str, reason: str) -> Finding:
    value = getattr(row, column)
    return Finding(RowOutcome.WRONG, row.line, row.date, subject, column, value, None, reason)
