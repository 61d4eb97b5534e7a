"""The ratio method in words: the formula, then what it does to options and to futures."""

from collections import defaultdict
from collections.abc import Iterator

from caops.documents.blocks import Block, Heading, Paragraph, Point, Points
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import Scope, codes
from caops.engine.formula import Term
from caops.engine.listings import gets_standard_series, runs_off
from caops.engine.methods import Ratio
from caops.engine.request import Product


def ratio_rules(scope: Scope, method: Ratio) -> Iterator[Block]:
    yield from _formula(scope, method)
    if scope.is_worthless:
        return
    if naming := list(_naming(scope, method)):
        yield Paragraph(" ".join(naming))
    options = [product for product in scope.products if product.kind == "option"]
    futures = [product for product in scope.products if product.kind != "option"]
    if options:
        yield Heading(scope.say("heading.options"))
        yield Points([*_options(scope, options), *_either(scope, options)])
    if futures:
        yield Heading(scope.say("heading.futures"))
        yield Points([*_futures(scope, futures, bool(options)), *_either(scope, futures)])
    if scope.products:
        closing = [scope.say("rule.expired")]
        if method.bidder is None and not scope.rulebook.lists_successors:
            closing.append(scope.say("rule.maturities"))
        if not scope.step.result:
            closing.append(scope.say("rule.publication"))
            if scope.issuer.message_channel:
                closing.append(scope.say("rule.channel"))
        yield Paragraph(" ".join(closing))


def _formula(scope: Scope, method: Ratio) -> Iterator[Block]:
    formula, result, ratio = method.formula, scope.step.result, scope.ratio
    if scope.is_worthless and method.benefit:
        yield from Typesetter(scope, method.benefit).definitions()
        yield Paragraph(scope.say("ratio.was_worthless"))
        return
    opening = "formula" if formula.prices() else "given" if isinstance(formula, Term) else "fixed"
    typesetter = Typesetter(scope, formula)
    name = scope.say("symbol.R" if typesetter.in_steps else "symbol.ratio")
    yield Paragraph(scope.say(f"ratio.{opening}"))
    yield from typesetter.definitions()
    yield typesetter.equation(name, formula, scope.wording.number(ratio) if ratio else None)
    notes = [scope.say("ratio.rounding", decimals=scope.rulebook.ratio_decimals)]
    if method.benefit and not result and scope.rulebook.worthless_offer == "no_adjustment":
        notes.append(scope.say("ratio.worthless"))
    yield Paragraph(" ".join(notes))


def _naming(scope: Scope, method: Ratio) -> Iterator[str]:
    if not scope.products:
        return
    if method.bidder:
        bidder = scope.step.companies[method.bidder]
        yield scope.say("ratio.moves", bidder=bidder.name, isin=bidder.isin)
    if scope.step.contract_name:
        yield scope.say("ratio.named", name=scope.step.contract_name)
    elif method.unpacks:
        yield scope.say("ratio.unpacked")


def _options(scope: Scope, options: list[Product]) -> Iterator[Point]:
    rulebook, say = scope.rulebook, scope.say
    by_decimals: dict[int, list[str]] = defaultdict(list)
    for product in options:
        by_decimals[product.decimals_of_strikes(rulebook)].append(product.code)
    roundings = [_rounding(scope, decimals) for decimals in by_decimals]
    if len(roundings) > 1:
        roundings = [
            say("rule.for_codes", rounding=rounding, codes=names)
            for rounding, names in zip(roundings, by_decimals.values(), strict=True)
        ]
    yield scope.point("strikes", say("rule.strikes", rounding=roundings))
    yield _lots(scope, options, rulebook.option_lot_decimals)
    if rulebook.raises_version:
        yield scope.point("version", say("rule.version"))
    if any(series.lepo for product in options for series in product.series):
        yield scope.point("lepo", say("rule.lepo"))
    if rulebook.option_remainder == "equalisation":
        yield scope.point("equalisation", say("rule.equalisation"))
    elif rulebook.option_remainder == "cash_at_exercise":
        report = scope.issuer.exercise_report
        where = report and say("rule.exercise_report", report=report)
        yield scope.point("exercise", say("rule.cash_at_exercise"), where)
    if listed := [product for product in options if gets_standard_series(scope.request, product)]:
        lots = scope.standard_lots(listed)
        yield scope.point("standard_series", say("rule.standard_series", lots=lots))


def _futures(scope: Scope, futures: list[Product], beside_options: bool) -> Iterator[Point]:
    say = scope.say
    same = say("rule.same_ratio") if beside_options else ""
    yield _lots(scope, futures, scope.rulebook.future_lot_decimals, same)
    yield scope.point("margin", say("rule.margin"))
    if on_dividends := [product for product in futures if product.kind == "dividend_future"]:
        paid = [
            say(
                "rule.dividends_paid",
                code=code,
                amount=scope.wording.money(amount, scope.request.currency),
            )
            for code in codes(on_dividends)
            if (amount := scope.step.contracts[code].dividends_paid) is not None
        ]
        yield scope.point("dividends", say("rule.dividends", codes=codes(on_dividends)), *paid)


def _either(scope: Scope, products: list[Product]) -> Iterator[Point]:
    """The rules that options and futures have in common."""
    say, contracts = scope.say, scope.step.contracts
    if any(contracts[product.code].has_flexible_positions for product in products):
        yield scope.point("flexible", say("rule.flexible"))
    if scope.rulebook.deletes_orders:
        yield scope.point("orders", say("rule.orders"))

    ending = [product for product in products if runs_off(scope.request, product)]
    succeeded = [product for product in ending if product.successor or not _moves(scope)]
    if succeeded:
        yield scope.point("successor", *_successors(scope, succeeded))
    if ending:
        end = say("rule.run_off_end" if succeeded else "rule.run_off_alone")
        yield scope.point("run_off", say("rule.run_off", codes=codes(ending)), end)

    tested = [product for product in products if product.needs_open_interest(scope.rulebook)]
    if tested and not scope.step.result:
        sentences = [
            say(
                f"rule.open_interest{'_successor' if product in succeeded else ''}",
                code=product.code,
            )
            for product in tested
        ]
        yield scope.point("open_interest", *sentences)


def _successors(scope: Scope, products: list[Product]) -> Iterator[str]:
    for product in products:
        if successor := product.successor:
            yield scope.say(
                "rule.successor",
                code=product.code,
                successor=successor.code,
                kind=scope.say(f"contract.{product.kind}"),
                lot=successor.standard_lot,
            )
    if unnamed := [product for product in products if not product.successor]:
        yield scope.say("rule.successor_unnamed", codes=codes(unnamed))
    yield scope.say(
        "rule.successor_channel" if scope.issuer.message_channel else "rule.successor_start"
    )


def _lots(scope: Scope, products: list[Product], decimals: int, note: str = "") -> Point:
    treatments = [
        scope.say(
            f"rule.{product.lot_treatment}",
            code=product.code,
            lot=product.standard_lot,
            o_class=product.o_class_code,
        )
        for product in products
        if product.lot_treatment != "single"
    ]
    rule = scope.say("rule.lots", rounding=_rounding(scope, decimals))
    return scope.point("lots", rule, note, *treatments)


def _rounding(scope: Scope, decimals: int) -> str:
    return scope.say("rule.to_decimals" if decimals else "rule.to_whole", decimals=decimals)


def _moves(scope: Scope) -> bool:
    return isinstance(scope.method, Ratio) and scope.method.bidder is not None
