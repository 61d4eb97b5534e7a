"""A close-out in words: the share's value, the model and its inputs."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Heading, Paragraph, Point, Points
from caops.documents.brief import OptionVolatility
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import StepWording
from caops.documents.composing.tables import table
from caops.engine.methods import FairValue


def close_out_rules(scope: StepWording, method: FairValue) -> Iterator[Block]:
    typesetter, result = Typesetter(scope), scope.step.result
    name = scope.say("symbol.share_value")
    yield Paragraph(scope.say("close_out.value"))
    yield from typesetter.introduce(method.formula)
    if result and (value := result.share_value) is not None:
        text = scope.wording.money(value, scope.request.currency)
        yield typesetter.rounded(name, method.formula, value, text)
    else:
        yield typesetter.equation(name, method.formula, None)
    if scope.products:
        yield Points(list(_points(scope, method)))
    if scope.step.volatilities and not result:
        yield Heading(scope.say("heading.volatilities"))
        yield table(scope.wording, [_volatility(scope, each) for each in scope.step.volatilities])


def _points(scope: StepWording, method: FairValue) -> Iterator[Point]:
    say, wording, rulebook = scope.say, scope.wording, scope.rulebook
    kinds = {product.kind for product in scope.products}
    suffix = "_intrinsic" if method.intrinsic else ""
    if "option" in kinds:
        yield scope.point("options", say(f"close_out.options{suffix}", steps=rulebook.tree_steps))
    styles = [
        say(f"close_out.{style}", codes=names)
        for style in ("american", "european")
        if (names := [each.code for each in scope.products if each.exercise_style == style])
    ]
    if styles and not method.intrinsic:
        yield scope.point("exercise_style", *styles)
    if "future" in kinds:
        carry = rulebook.futures_fair_value == "carry" and not method.intrinsic
        yield scope.point("futures", say(f"close_out.futures_{'carry' if carry else 'flat'}"))
    if "dividend_future" in kinds:
        yield scope.point("dividend_futures", say(f"close_out.dividend_futures{suffix}"))
    if not method.intrinsic:
        rates = [say("close_out.rate", days=days, percent=rate) for days, rate in method.rates]
        key = "close_out.rates" if len(rates) > 1 else "close_out.one_rate"
        yield scope.point("rates", say(key, rates=rates, percent=method.rates[0][1]))
        dividends = [
            say("close_out.dividend", amount=wording.money(amount, scope.request.currency), day=day)
            for day, amount in method.dividends
        ]
        key = "close_out.forecast" if dividends else "close_out.no_dividends"
        yield scope.point("forecast", say(key, dividends=dividends))
    if days := scope.step.volatility_days:
        extremes = say("close_out.extremes") if rulebook.volatility_drops_extremes else ""
        mean = say("close_out.volatility", first=days[0], last=days[-1])
        yield scope.point("volatility", mean, extremes)
    yield scope.point("end", say("close_out.end"))


def _volatility(scope: StepWording, option: OptionVolatility) -> dict[str, object]:
    if option.override_reason:
        basis = scope.say("close_out.set", reason=option.override_reason)
    else:
        basis = scope.say(
            f"close_out.{'implied' if option.percent else 'missing'}", days=option.days_used
        )
    return {
        "product": option.product,
        "series": option.series_id,
        "expiry": option.expiry,
        "put_call": scope.say(f"name.{option.put_call}"),
        "strike": option.strike,
        "volatility": option.percent,
        "basis": basis,
    }
