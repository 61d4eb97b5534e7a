"""The ratio method in words: the formula, then what it does to options and to futures."""

from collections.abc import Iterator

from caops.documents.blocks import Block, Heading, Paragraph, Point, Points
from caops.documents.composing.lepo_rules import lepo_rules
from caops.documents.composing.listing_rules import listing_rules
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import StepWording
from caops.engine.formula import Named, Term
from caops.engine.listings import gets_standard_series, runs_off
from caops.engine.methods import Ratio
from caops.engine.request import Product


def ratio_rules(scope: StepWording, method: Ratio) -> Iterator[Block]:
    typesetter = Typesetter(scope)
    yield from _formula(scope, method, typesetter)
    if scope.is_worthless:
        return
    if naming := list(_naming(scope, method)):
        yield Paragraph(" ".join(naming))
    options = [product for product in scope.products if product.kind == "option"]
    futures = [product for product in scope.products if product.kind != "option"]
    if options:
        yield Heading(scope.say("heading.options"))
        yield Points([*_options(scope, options), *_either(scope, options)])
        yield from lepo_rules(scope, method, typesetter)
    if futures:
        yield Heading(scope.say("heading.futures"))
        yield Points([*_futures(scope, futures, bool(options)), *_either(scope, futures)])
    if scope.products:
        closing = [scope.say("rule.expired")]
        go_on = [each for each in scope.products if not runs_off(scope.request, each)]
        if method.bidder is None and go_on and not scope.rulebook.lists_successors:
            closing.append(scope.say("rule.maturities"))
        if not scope.step.result:
            closing.append(scope.say("rule.publication"))
            if scope.issuer.message_channel:
                closing.append(scope.say("rule.channel"))
        yield Paragraph(" ".join(closing))


def _formula(scope: StepWording, method: Ratio, typesetter: Typesetter) -> Iterator[Block]:
    formula, result, ratio = method.formula, scope.step.result, scope.ratio
    if scope.is_worthless and method.benefit:
        yield from typesetter.introduce(method.benefit)
        yield Paragraph(scope.say("ratio.was_worthless"))
        return
    opening = "formula" if formula.prices() else "given" if isinstance(formula, Term) else "fixed"
    yield Paragraph(scope.say(f"ratio.{opening}"))
    yield from typesetter.introduce(formula)
    name = typesetter.ratio_symbol
    if ratio:
        yield typesetter.rounded(name, formula, ratio, scope.wording.number(ratio))
    else:
        yield typesetter.equation(name, formula, None)
    notes = [scope.say("ratio.rounding", decimals=scope.rulebook.ratio_decimals)]
    if any(isinstance(part, Named) for part in typesetter.symbols):
        notes.insert(0, scope.say("ratio.intermediates"))
    if scope.products:
        notes.append(scope.say("ratio.rounded_counts"))
    if method.benefit and not result and scope.rulebook.worthless_offer == "no_adjustment":
        notes.append(scope.say("ratio.worthless"))
    yield Paragraph(" ".join(notes))


def _naming(scope: StepWording, method: Ratio) -> Iterator[str]:
    if not scope.products:
        return
    if method.bidder:
        bidder = scope.step.companies[method.bidder]
        yield scope.say("ratio.moves", bidder=bidder.name, isin=bidder.isin)
    if scope.step.contract_name:
        yield scope.say("ratio.named", name=scope.step.contract_name)
    elif method.unpacks:
        yield scope.say("ratio.unpacked")


def _options(scope: StepWording, options: list[Product]) -> Iterator[Point]:
    rulebook, say = scope.rulebook, scope.say
    rounding = scope.roundings(options, lambda product: product.decimals_of_strikes(rulebook))
    yield scope.point("strikes", say("rule.strikes", rounding=rounding))
    yield _lots(scope, options, rulebook.option_lot_decimals)
    if rulebook.raises_version:
        yield scope.point("version", say("rule.version"))
    if rulebook.option_remainder == "equalisation":
        rule = say("rule.equalisation", rounding=scope.rounding(rulebook.equalisation_decimals))
        is_split = any(product.lot_treatment != "single" for product in options)
        yield scope.point("equalisation", rule, say("rule.equalisation_lot") if is_split else "")
    elif rulebook.option_remainder == "cash_at_exercise":
        report = scope.issuer.exercise_report
        where = report and say("rule.exercise_report", report=report)
        yield scope.point("exercise", say("rule.cash_at_exercise"), where)
    if listed := [product for product in options if gets_standard_series(scope.request, product)]:
        lots = scope.standard_lots(listed)
        yield scope.point("standard_series", say("rule.standard_series", lots=lots))


def _futures(scope: StepWording, futures: list[Product], beside_options: bool) -> Iterator[Point]:
    say, rulebook = scope.say, scope.rulebook
    same = say("rule.same_ratio") if beside_options else ""
    yield _lots(scope, futures, rulebook.future_lot_decimals, same)
    delivered = [each.code for each in futures if scope.step.products[each.code].is_delivered]
    if delivered and rulebook.future_lot_decimals:
        yield scope.point("delivery", say("rule.delivery", codes=delivered))
    rounding = scope.roundings(futures, lambda product: product.decimals_of_prices(rulebook))
    yield scope.point("margin", say("rule.margin", rounding=rounding))
    if on_dividends := [each.code for each in futures if each.kind == "dividend_future"]:
        yield scope.point("dividends", *(_dividends_paid(scope, code) for code in on_dividends))


def _dividends_paid(scope: StepWording, code: str) -> str:
    amount = scope.step.products[code].dividends_paid
    if amount is None:
        return scope.say("rule.dividends_unknown", code=code)
    if not amount:
        return scope.say("rule.dividends_none", code=code)
    paid = scope.wording.money(amount, scope.request.currency)
    return scope.say("rule.dividends", code=code, amount=paid)


def _either(scope: StepWording, products: list[Product]) -> Iterator[Point]:
    """The rules that options and futures have in common."""
    if any(scope.step.products[product.code].has_flexible_positions for product in products):
        yield scope.point("flexible", scope.say("rule.flexible"))
    if scope.rulebook.deletes_orders:
        yield scope.point("orders", scope.say("rule.orders"))
    yield from listing_rules(scope, products)


def _lots(scope: StepWording, products: list[Product], decimals: int, note: str = "") -> Point:
    treatments = [_treatment(scope, each) for each in products if each.lot_treatment != "single"]
    rule = scope.say("rule.lots", rounding=scope.rounding(decimals))
    return scope.point("lots", rule, note, *treatments)


def _treatment(scope: StepWording, product: Product) -> str:
    key: str = product.lot_treatment
    outcome = scope.outcomes.get(product.code)
    if key == "o_class" and outcome and not outcome.o_class_code:
        key = "o_class_unneeded"
    return scope.say(
        f"rule.{key}", code=product.code, lot=product.standard_lot, o_class=product.o_class_code
    )
