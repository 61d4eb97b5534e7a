"""What a series is worth if it ends at once, without any value for its remaining time."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from caops.engine.methods.base import ProductWork
from caops.engine.refusal import refusal
from caops.engine.request import LONGEST_DIVIDEND_PERIOD, Series
from caops.engine.rounding import Rounding
from caops.engine.worksheet import Rule
from caops.figures import trimmed

# A dividend future counts the dividends of the 52 weeks up to its expiry, unless the product's
# previous expiry says exactly where its period starts.
_DIVIDEND_PERIOD = timedelta(weeks=52)

INTRINSIC = Rule(
    "intrinsic_value",
    "max(sign × (share_value − strike), 0)",
    ("sign", "share_value", "strike"),
    lambda sign, share_value, strike: max(sign * (share_value - strike), Fraction(0)),
)
SHARE_VALUE = Rule("fair_value", "share_value", ("share_value",), lambda value: value)
DIVIDENDS = Rule(
    "dividend_value",
    "dividends_paid + dividends_forecast",
    ("dividends_paid", "dividends_forecast"),
    lambda paid, forecast: paid + forecast,
)


def unit_value(work: ProductWork) -> Decimal:
    """The value of one share at which this product's series are closed, in its currency."""
    if "share_value" not in work.outcome:
        assert work.treatment.unit_price
        rounding, code = work.request.rulebook.rounding("value"), work.product.code
        value = work.sheet.evaluate("share_value", work.treatment.unit_price, rounding, code)
        work.outcome["share_value"] = trimmed(value)
    found: Decimal = work.outcome["share_value"]
    return found


def intrinsic_value(
    work: ProductWork, series: Series, share_value: Decimal, rounding: Rounding
) -> Decimal:
    if work.product.kind == "dividend_future":
        return value_of_dividends(work, series, (), rounding)
    if series.strike is None:
        return work.figure(SHARE_VALUE, rounding, share_value)
    return work.figure(INTRINSIC, rounding, sign_of(series), share_value, series.strike)


def value_of_dividends(
    work: ProductWork, series: Series, forecast: Sequence[tuple[date, Fraction]], rounding: Rounding
) -> Decimal:
    """A dividend future's value: what its period has paid, and what it is forecast to pay."""
    day = valuation_day(work)
    earlier = [
        other.expiry
        for other in work.product.series
        if timedelta(0) < series.expiry - other.expiry <= LONGEST_DIVIDEND_PERIOD
    ]
    start = max(earlier, default=series.expiry - _DIVIDEND_PERIOD)
    if start < day and series.dividends_paid is None:
        message = "dividends_paid is needed, as its period has begun; give 0 if there were none"
        raise refusal(f"series {series.id}", message)
    ahead = sum(amount for ex, amount in forecast if max(start, day) < ex <= series.expiry)
    return work.figure(DIVIDENDS, rounding, series.dividends_paid or Decimal(0), Fraction(ahead))


def valuation_day(work: ProductWork) -> date:
    if work.request.last_cum_day is None:
        raise refusal("last_cum_day", "is needed: it is the day of the valuation")
    return work.request.last_cum_day


def sign_of(series: Series) -> Decimal:
    """1 for a call and −1 for a put."""
    return Decimal(1 if series.put_call == "C" else -1)
