"""Closes series out at their fair or intrinsic value. Floats go no further than `model`."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from caops.engine.fields import LIMIT
from caops.engine.methods import FairValue
from caops.engine.model import Economy, ModelError, Option, value_future, value_options
from caops.engine.refusal import refusal
from caops.engine.request import LONGEST_DIVIDEND_PERIOD, Product, Request, Series
from caops.engine.result import SeriesResult
from caops.engine.rounding import Exact
from caops.engine.worksheet import Rule, Worksheet, series_result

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


def economy(method: FairValue, day: date, spot: Decimal) -> Economy:
    return Economy(
        spot=float(spot),
        rates=tuple((days, float(percent) / 100) for days, percent in method.rates),
        dividends=tuple(((ex - day).days, float(amount)) for ex, amount in method.dividends),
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


@dataclass(frozen=True)
class Valuer:
    request: Request
    method: FairValue
    product: Product
    share_value: Decimal
    sheet: Worksheet

    def close_out(self, live: list[Series]) -> dict[str, SeriesResult]:
        if self.product.kind == "dividend_future":
            values = {series.id: self._dividend_future(series) for series in live}
        elif self.product.kind == "future":
            values = {series.id: self._future(series) for series in live}
        elif self.method.intrinsic:
            values = {series.id: self._intrinsic(series) for series in live}
        else:
            values = self._options(live)
        for name, value in values.items():
            if value >= LIMIT:
                raise refusal(f"series {name}", "its fair value is too large")
        rulebook = self.request.rulebook
        return {
            series.id: series_result(
                series, self.product, rulebook, closed=True, fair_value=values.get(series.id)
            )
            for series in live
        }

    @property
    def _day(self) -> date:
        if self.request.last_cum_day is None:
            raise refusal("last_cum_day", "is needed: it is the day of the valuation")
        return self.request.last_cum_day

    def _figure(self, rule: Rule, *inputs: Exact) -> Decimal:
        decimals = self.product.decimals_of_prices(self.request.rulebook)
        return self.sheet.figure(rule, self.product, decimals, *inputs)

    def _intrinsic(self, series: Series) -> Decimal:
        return self._figure(INTRINSIC, _sign(series), self.share_value, series.strike or Decimal(0))

    def _options(self, live: list[Series]) -> dict[str, Decimal]:
        valued = [(s, s.volatility_percent) for s in live if s.volatility_percent is not None]
        for series in live:
            if series.volatility_percent is None:
                self.sheet.lacks_input(series)
        options = [model_option(self.product, series, self._day) for series, _ in valued]
        try:
            values = value_options(
                economy(self.method, self._day, self.share_value),
                options,
                [float(percent) / 100 for _, percent in valued],
                self.request.rulebook.tree_steps,
            )
        except ModelError as error:
            where = "event" if error.index is None else f"series {valued[error.index][0].id}"
            raise refusal(where, str(error)) from None
        return {
            series.id: self._figure(
                TREE,
                _sign(series),
                self.share_value,
                series.strike or Decimal(0),
                Decimal(option.days),
                percent,
                Fraction(value),
            )
            for (series, percent), option, value in zip(valued, options, values, strict=True)
        }

    def _future(self, series: Series) -> Decimal:
        if self.method.intrinsic or self.request.rulebook.futures_fair_value == "share_value":
            return self._figure(SHARE_VALUE, self.share_value)
        days = (series.expiry - self._day).days
        try:
            value = value_future(economy(self.method, self._day, self.share_value), days)
        except ModelError as error:
            raise refusal(f"series {series.id}", str(error)) from None
        return self._figure(CARRY, self.share_value, Decimal(days), Fraction(value))

    def _dividend_future(self, series: Series) -> Decimal:
        earlier = [
            other.expiry
            for other in self.product.series
            if timedelta(0) < series.expiry - other.expiry <= LONGEST_DIVIDEND_PERIOD
        ]
        start = max(earlier, default=series.expiry - _DIVIDEND_PERIOD)
        if start < self._day and series.dividends_paid is None:
            message = "dividends_paid is needed, as its period has begun; give 0 if there were none"
            raise refusal(f"series {series.id}", message)
        forecast = sum(
            Fraction(amount)
            for ex_date, amount in self.method.dividends
            if max(start, self._day) < ex_date <= series.expiry and not self.method.intrinsic
        )
        return self._figure(DIVIDENDS, series.dividends_paid or Decimal(0), Fraction(forecast))


def _sign(series: Series) -> Decimal:
    return Decimal(1 if series.put_call == "C" else -1)
