"""Each option's volatility, implied by its settlement prices before an offer was announced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from caops.engine.effects import Valuation
from caops.engine.methods import FairValue
from caops.engine.refusal import refusal
from caops.engine.request import Product
from caops.engine.rulebooks import Rulebook
from caops.figures import round_half_up

_DAILY_DECIMALS = 4
_MEAN_DECIMALS = 2


@dataclass(frozen=True)
class TradingDay:
    """The prices of one day from which volatilities are implied."""

    day: date
    close: Decimal
    settlement_prices: Mapping[str, Decimal]  # by series id
    # Units of the options' currency for one unit of the share's.
    exchange_rate: Fraction = Fraction(1)


@dataclass(frozen=True)
class Observation:
    """The volatility that one series' price implies on one day.

    `percent` is None without a price, or if the price implies none.
    """

    day: date
    price: Decimal | None
    percent: Decimal | None


def observe(
    product: Product,
    method: Valuation | FairValue,
    history: Sequence[TradingDay],
    rulebook: Rulebook,
) -> dict[str, list[Observation]]:
    """Each series' implied volatility on each day. `method` has the rates and dividends."""
    # The import is here because it loads NumPy, which takes longer than most calculations.
    from caops.engine.methods.close_out_series import economy, model_option
    from caops.engine.valuation import ModelError, imply_volatilities

    observations: dict[str, list[Observation]] = {series.id: [] for series in product.series}
    for today in history:
        prices = today.settlement_prices
        priced = [s for s in product.series if s.id in prices and s.expiry > today.day]
        rate = today.exchange_rate
        dividends = [(day, Fraction(amount) * rate) for day, amount in method.dividends]
        try:
            implied = imply_volatilities(
                economy(today.day, Fraction(today.close) * rate, method.rates, dividends),
                [model_option(product, series, today.day) for series in priced],
                [float(prices[series.id]) for series in priced],
                rulebook.tree_steps,
            )
        except ModelError as error:
            raise refusal("event.dividends", f"on {today.day}, {error}") from None
        percents = {
            series.id: round_half_up(100 * Fraction(volatility), _DAILY_DECIMALS)
            for series, volatility in zip(priced, implied, strict=True)
            if volatility is not None
        }
        for name, found in observations.items():
            found.append(Observation(today.day, prices.get(name), percents.get(name)))
    return observations


def mean_volatility(observations: Sequence[Observation], rulebook: Rulebook) -> Decimal | None:
    """The mean over the days that gave a volatility. The others are left out, never filled in."""
    percents = sorted(each.percent for each in observations if each.percent is not None)
    if rulebook.volatility_drops_extremes and len(percents) > 2:
        percents = percents[1:-1]
    if not percents:
        return None
    return round_half_up(sum(map(Fraction, percents), Fraction(0)) / len(percents), _MEAN_DECIMALS)
