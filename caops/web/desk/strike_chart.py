"""Charts old and new strikes around the close.

The scale is logarithmic, so strikes that were adjusted by one ratio give parallel lines.
"""

from dataclasses import dataclass
from decimal import Decimal
from math import log

from caops.engine import Request, Result

WIDTH = 560
_MARGIN = 36
_MOST_STRIKES = 11
_LABEL_WIDTH = 7  # of one character


@dataclass(frozen=True)
class Mark:
    x: int
    value: Decimal
    is_labelled: bool = True


@dataclass(frozen=True)
class Chart:
    product: str
    strikes: list[tuple[Mark, Mark]]  # each old one with its new one
    close: list[Mark]  # before the event, and times the ratio
    width: int = WIDTH


def strike_chart(request: Request, result: Result) -> Chart | None:
    """Charts the option product that has the most series with a new strike."""
    new = {series.id: series.strike for series in result.series}
    moved = {
        product.code: [
            (old.strike, strike)
            for old in product.series
            if old.strike and (strike := new[old.id]) and strike != old.strike
        ]
        for product in request.products
    }
    product = max(moved, key=lambda code: len(moved[code]), default="")
    if not moved.get(product) or result.ratio is None:
        return None
    pairs, close = sorted(set(moved[product])), request.prices.close
    centre = close or pairs[len(pairs) // 2][0]
    pairs = sorted(sorted(pairs, key=lambda pair: abs(pair[0] - centre))[:_MOST_STRIKES])
    closes = (close, close * result.ratio) if close else ()
    values = [*closes, *(value for pair in pairs for value in pair)]
    low, span = min(values), log(max(values) / min(values))

    def marks(row: list[Decimal]) -> list[Mark]:
        found, free_from = [], 0
        for value in row:
            x = _MARGIN + round(log(value / low) / span * (WIDTH - 2 * _MARGIN))
            half = (len(str(value)) + 1) * _LABEL_WIDTH // 2
            found.append(Mark(x, value, is_labelled=x - half >= free_from))
            free_from = x + half if found[-1].is_labelled else free_from
        return found

    rows = [marks([pair[side] for pair in pairs]) for side in (0, 1)]
    return Chart(product, list(zip(*rows, strict=True)), [marks([each])[0] for each in closes])
