"""Values series by the model, for a close-out. Floats go no further than `valuation`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from caops.engine.methods.base import ProductWork
from caops.engine.methods.intrinsic_values import sign_of, valuation_day
from caops.engine.refusal import refusal
from caops.engine.request import Product, Series
from caops.engine.rounding import Rounding
from caops.engine.valuation import Economy, ModelError, Option, value_future, value_options
from caops.engine.worksheet import Rule

CARRY = Rule(
    "fair_value",
    "model_value: (share_value − present value of dividends) × e^(rate × days / 365)",
    ("share_value", "days", "model_value"),
    lambda *inputs: inputs[-1],
)
TREE = Rule(
    "fair_value",
    "model_value: Cox-Ross-Rubinstein tree",
    ("sign", "share_value", "strike", "days", "volatility_percent", "model_value"),
    CARRY.apply,
)

Curve = Sequence[tuple[int, Decimal]]  # terms in days, with their rates in percent
Forecast = Sequence[tuple[date, Fraction]]  # ex-dates, with their dividends


def economy(day: date, spot: Decimal | Fraction, rates: Curve, dividends: Forecast) -> Economy:
    return Economy(
        spot=float(spot),
        rates=tuple((days, float(percent) / 100) for days, percent in rates),
        dividends=tuple(((ex - day).days, float(amount)) for ex, amount in dividends),
    )


def model_option(product: Product, series: Series, day: date) -> Option:
    if product.exercise_style is None:
        raise refusal(f"product {product.code}", "exercise_style is needed for a fair value")
    return Option(
        strike=float(series.strike or 0),
        days=(series.expiry - day).days,
        is_call=series.put_call == "C",
        is_american=product.exercise_style == "american",
    )


def option_values(
    work: ProductWork, spot: Decimal, rates: Curve, dividends: Forecast, rounding: Rounding
) -> dict[str, Decimal]:
    """The value of each option that has a volatility, by its id."""
    valued = [(s, s.volatility_percent) for s in work.live if s.volatility_percent is not None]
    for series in work.live:
        if series.volatility_percent is None:
            work.lacks_input(series)
    day = valuation_day(work)
    options = [model_option(work.product, series, day) for series, _ in valued]
    try:
        values = value_options(
            economy(day, spot, rates, dividends),
            options,
            [float(percent) / 100 for _, percent in valued],
            work.request.rulebook.tree_steps,
        )
    except ModelError as error:
        where = "event" if error.index is None else f"series {valued[error.index][0].id}"
        raise refusal(where, str(error)) from None
    return {
        series.id: work.figure(
            TREE,
            rounding,
            *(sign_of(series), spot, series.strike or Decimal(0)),
            *(Decimal(option.days), percent, Fraction(value)),
        )
        for (series, percent), option, value in zip(valued, options, values, strict=True)
    }


def future_values(
    work: ProductWork, spot: Decimal, rates: Curve, dividends: Forecast, rounding: Rounding
) -> dict[str, Decimal]:
    """The value of each future, by its id."""
    values = {}
    for series in work.live:
        day = valuation_day(work)
        days = (series.expiry - day).days
        try:
            value = value_future(economy(day, spot, rates, dividends), days)
        except ModelError as error:
            raise refusal(f"series {series.id}", str(error)) from None
        values[series.id] = work.figure(CARRY, rounding, spot, Decimal(days), Fraction(value))
    return values
