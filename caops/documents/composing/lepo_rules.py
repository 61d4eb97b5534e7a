"""Low-exercise-price options, which have a ratio of their own."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Equation, Heading, Maths, Over, Paragraph, Point, Points
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import StepWording
from caops.engine.methods import Ratio
from caops.engine.ratio_method import EX_PRICE, EX_PRICE_DECIMALS, lepo_ratio


def lepo_rules(scope: StepWording, method: Ratio, typesetter: Typesetter) -> Iterator[Block]:
    say, wording, request, result = scope.say, scope.wording, scope.request, scope.step.result
    strikes = {
        series.strike
        for product in scope.products
        for series in request.live_series(product)
        if series.lepo and series.strike
    }
    if not strikes:
        return
    sentences = [say("lepo.lots")]
    if scope.rulebook.option_remainder == "equalisation":
        sentences.append(say(f"lepo.equalisation.{scope.rulebook.lepo_equalisation}"))
    yield Heading(say("heading.lepo"))
    yield Paragraph(" ".join(sentences))
    yield from typesetter.introduce(method.cum_price)

    cum = typesetter.symbol(method.cum_price)
    meaning = say(
        "lepo.ex_price", price=cum, symbol=typesetter.ratio_symbol, decimals=EX_PRICE_DECIMALS
    )
    working = result.working if result else ()
    ex_price = next((each.value for each in working if each.figure == EX_PRICE.figure), None)
    if ex_price:
        meaning += f": {wording.number(ex_price)}"
    yield Points([Point("E", meaning), Point("K", say("lepo.strike"))], are_symbols=True)

    formula: Maths = ["R′", "=", Over(["E", "−", "K"], [cum, "−", "K"])]
    if not ex_price:
        yield Equation(formula)
        return
    cum_price = method.cum_price.evaluate(typesetter.prices)
    for strike in sorted(strikes):
        own = lepo_ratio(cum_price, ex_price, strike)
        less = ["−", wording.number(strike)]
        cum_text = typesetter.unrounded(cum_price, as_price=True)
        numbers = Over([wording.number(ex_price), *less], [cum_text, *less])
        yield Equation([*formula, "=", numbers, "=", typesetter.unrounded(own)])
