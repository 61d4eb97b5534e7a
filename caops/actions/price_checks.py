"""Checks a close against the contracts on the share, which needs no earlier close."""

from collections.abc import Iterator
from decimal import Decimal

from caops.engine import Request
from caops.figures import digits

# Strikes are listed around the share's price, so a close beyond them by this factor is suspect.
_FURTHEST = 3


def doubts_about_close(close: Decimal | None, request: Request) -> Iterator[str]:
    """Warns if the close is far from every strike and every stock future's price."""
    levels = sorted(_levels(request))
    if close and levels and not levels[0] <= close * _FURTHEST <= levels[-1] * _FURTHEST**2:
        span = " to ".join(dict.fromkeys(map(digits, (levels[0], levels[-1]))))
        yield (
            f"The close, {digits(close)}, is far from the strikes and futures prices on the share, "
            f"which are at {span}. Check its decimal point and its unit."
        )


def _levels(request: Request) -> Iterator[Decimal]:
    for product in request.products:
        if product.package or product.currency not in (None, request.currency):
            continue
        for series in request.live_series(product):
            level = series.settlement_price if product.kind == "future" else series.strike
            if level and not series.lepo:
                yield level
