"""Each option's volatility, implied by its settlement prices before an offer was announced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from caops.engine.fair_value import economy, model_option
from caops.engine.methods import FairValue
from caops.engine.model import ModelError, imply_volatilities
from caops.engine.refusal import refusal
from caops.engine.request import Product
from caops.engine.rounding import round_half_up
from caops.engine.rulebooks import Rulebook

_DAILY_DECIMALS = 4
_MEAN_DECIMALS = 2


@dataclass(frozen=True)
class TradingDay:
    day: date
    close: Decimal
    settlement_prices: Mapping[str, Decimal]  # by series id


@dataclass(frozen=True)
class Observation:
    """Without a price, or with one that implies no volatility, `percent` is None."""

    day: date
    price: Decimal | None
    percent: Decimal | None


def observe(
    product: Product, method: FairValue, history: Sequence[TradingDay], rulebook: Rulebook
) -> dict[str, list[Observation]]:
    """Each series' implied volatility on each day."""
    observations: dict[str, list[Observation]] = {series.id: [] for series in product.series}
    for today in history:
        prices = today.settlement_prices
        priced = [s for s in product.series if s.id in prices and s.expiry > today.day]
        try:
            implied = imply_volatilities(
                economy(method, today.day, today.close),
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
