"""Warnings: what a supervisor should look at before trusting figures that are right as such."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from caops.engine.methods import FairValue, Ratio
from caops.engine.request import LONGEST_DIVIDEND_PERIOD, Product, Request
from caops.engine.result import Caution, SeriesResult
from caops.engine.rounding import digits, round_half_up

# A price between 50 and 200 times the previous one is more likely in the wrong unit than real.
_HUNDREDFOLD = (50, 200)


def check_prices(request: Request) -> Iterator[Caution]:
    previous = request.previous_prices.quotes()
    for name, price in request.prices.quotes().items():
        if name not in previous:
            continue
        factor = Fraction(price) / Fraction(previous[name])
        noun = name.replace("component_closes.", "close of ").replace("_", " ")
        subject, before = f"The {noun}, {digits(price)},", digits(previous[name])
        if _HUNDREDFOLD[0] <= max(factor, 1 / factor) <= _HUNDREDFOLD[1]:
            message = (
                f"{subject} is off by a factor of about 100 from the previous one, {before}. "
                "Check for pence taken as pounds, or a lost decimal point."
            )
            yield Caution(code="close_hundredfold", message=message)
        elif (move := _percent(factor)) > request.rulebook.close_tolerance_percent:
            message = f"{subject} is {round_half_up(move, 1)}% from the previous one, {before}."
            yield Caution(code="close_moved", message=message)


def check_rate(request: Request) -> Iterator[Caution]:
    """A rate that nothing uses suggests an amount whose currency was dropped."""
    method = request.method
    used = isinstance(method, Ratio | FairValue) and "fx_rate" in method.formula.prices()
    if request.prices.fx_rate and not used:
        message = "An exchange rate was given, but no amount is in a currency that needs one."
        yield Caution(code="unused_rate", message=message)


def check_ratio(request: Request, ratio: Decimal, indicative: Decimal | None) -> Iterator[Caution]:
    if ratio == 1:
        yield Caution(code="ratio_is_one", message="The ratio rounds to 1: is an adjustment due?")
    if indicative:
        move = _percent(Fraction(ratio) / Fraction(indicative))
        if move > request.rulebook.ratio_tolerance_percent:
            message = (
                f"The ratio, {digits(ratio)}, is {round_half_up(move, 1)}% from the indicative "
                f"one, {digits(indicative)}."
            )
            yield Caution(code="ratio_moved", message=message)


def check_product(product: Product, results: Sequence[SeriesResult]) -> Iterator[Caution]:
    """`results` are in the order of its series."""
    if not product.series:
        yield Caution(code="no_series", message=f"{product.code} has no series.")
    sources: dict[tuple[Decimal, int | None], set[Decimal]] = defaultdict(set)
    adjusted = (
        (old.strike, new.strike, new.version)
        for old, new in zip(product.series, results, strict=True)
        if new.adjusted
    )
    for old_strike, strike, version in set(adjusted):
        if old_strike and strike:
            sources[strike, version].add(old_strike)
    for (strike, version), old in sorted(sources.items()):
        if len(old) > 1:
            message = (
                f"In {product.code}, the strikes {', '.join(map(digits, sorted(old)))} collide: "
                f"each becomes {digits(strike)}, version {version}. The series stay distinct."
            )
            yield Caution(code="strikes_collide", message=message)


def check_dividends_paid(request: Request, product: Product) -> Iterator[Caution]:
    """Left blank is not the same as none paid, once a period may have begun."""
    if product.kind != "dividend_future":
        return
    day = request.last_cum_day or request.effective_date
    paid = [
        series.dividends_paid
        for series in request.live_series(product)
        if not day or series.expiry - day < LONGEST_DIVIDEND_PERIOD
    ]
    if paid and all(each is None for each in paid):
        message = (
            f"The dividends already paid in the running period of {product.code} are not given, "
            "so no adjusted amount is published. Give them, or 0 if there were none."
        )
        yield Caution(code="dividends_paid_unknown", message=message)


def _percent(factor: Fraction) -> Fraction:
    return 100 * abs(factor - 1)
