"""What is listed, renamed or run off beside the series that a ratio adjusts."""

from decimal import Decimal
from fractions import Fraction

from caops.engine.methods import Ratio
from caops.engine.request import Product, Request
from caops.engine.result import StandardSeries
from caops.engine.rounding import round_half_up


def runs_off(request: Request, product: Product) -> bool:
    """Whether the product takes no new expiries once it has been adjusted."""
    if product.successor or product.running_off:
        return True
    return product.kind != "option" and request.rulebook.lists_successors


def gets_standard_series(request: Request, product: Product) -> bool:
    """After a takeover the bidder's own products serve, and flexible series are made on demand."""
    method = request.method
    return (
        request.rulebook.lists_standard_series
        and isinstance(method, Ratio)
        and method.bidder is None
        and product.kind == "option"
        and not (product.flexible or runs_off(request, product))
    )


def standard_series(
    request: Request, product: Product, method: Ratio, ratio: Decimal
) -> StandardSeries | None:
    """Strikes on the product's grid around the share's ex price, for every live expiry."""
    if not (
        gets_standard_series(request, product) and product.strike_interval and product.standard_lot
    ):
        return None
    interval = Fraction(product.strike_interval)
    ex_price = method.cum_price.evaluate(request.prices.quotes()) * Fraction(ratio)
    nearest = int(round_half_up(ex_price / interval, 0))
    reach = request.rulebook.standard_strikes_each_side
    decimals = product.decimals_of_strikes(request.rulebook)
    steps = range(nearest - reach, nearest + reach + 1)
    strikes = {round_half_up(step * interval, decimals) for step in steps}
    return StandardSeries(
        lot=product.standard_lot,
        expiries=sorted({series.expiry for series in request.live_series(product)}),
        strikes=sorted(strike for strike in strikes if strike > 0),
    )
