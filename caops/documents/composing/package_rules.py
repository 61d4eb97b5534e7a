"""The package method in words, and what other events do to a package."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from caops.documents.blocks import Block, Equation, Heading, Maths, Paragraph
from caops.documents.composing.scope import Scope, codes
from caops.engine.methods import Package, Ratio
from caops.engine.packages import repackage
from caops.engine.request import Product
from caops.engine.result import Component, ProductResult
from caops.engine.worksheet import Worksheet


def package_rules(scope: Scope) -> Iterator[Block]:
    """For the products that a spin-off turns into contracts on a package."""
    products = [product for product in scope.repackaged if not product.package]
    if not products:
        return
    say, contracts = scope.say, scope.step.contracts
    unit = repackage(scope.request, products[0], None, Worksheet()).package or []
    sentences = [say("package.unit", contents=_contents(scope, unit, None))]
    if scope.step.contract_name:
        sentences.append(say("package.named", name=scope.step.contract_name))
    sentences.append(say("package.unchanged", lots=scope.standard_lots(products)))
    yield Paragraph(" ".join(sentences))

    if delivered := [product for product in products if contracts[product.code].is_delivered]:
        sentences = [say("package.delivered", codes=codes(delivered))]
        options = [product for product in delivered if product.kind == "option"]
        if options and scope.step.blocks_exercise:
            sentences.append(say("package.blocked", codes=codes(options)))
        yield Paragraph(" ".join(sentences))
    if in_cash := [p for p in products if p not in delivered and p.kind != "dividend_future"]:
        yield from _edsp(scope, in_cash, unit, None)


def component_rules(scope: Scope) -> Iterator[Block]:
    """For the products whose package already holds the share."""
    products = [product for product in scope.repackaged if product.package]
    if not products:
        return
    method, say = scope.method, scope.say
    if isinstance(method, Ratio):
        bidder = method.bidder and scope.step.companies[method.bidder].name
        by_price, exact = ("bidder", "exact_bidder") if bidder else ("ratio", "exact")
        change = say(
            f"package.change.{by_price if method.formula.prices() else exact}", bidder=bidder
        )
    else:
        change = say(f"package.change.{method.name}")
    if not isinstance(method, Package):
        yield Heading(say("heading.packages"))
    yield Paragraph(say("package.component", codes=codes(products), change=change))

    alike: dict[tuple[object, ...], list[tuple[Product, ProductResult]]] = defaultdict(list)
    outcomes = {each.code: each for each in scope.step.result.products} if scope.step.result else {}
    for product in products:
        if outcome := outcomes.get(product.code):
            alike[(*(outcome.package or ()), outcome.package_cash)].append((product, outcome))
    for group in alike.values():
        unit, cash = group[0][1].package or [], group[0][1].package_cash
        members = [product for product, _ in group]
        yield Paragraph(
            say("package.now", codes=codes(members), contents=_contents(scope, unit, cash))
        )
        if in_cash := [p for p in members if not scope.step.contracts[p.code].is_delivered]:
            yield from _edsp(scope, in_cash, unit, cash)


def _contents(scope: Scope, unit: Sequence[Component], cash: Decimal | None) -> list[str]:
    companies = scope.step.companies
    parts = [
        scope.say("name.shares", quantity=each.quantity, company=companies[each.share].name)
        for each in unit
    ]
    if cash:
        parts.append(
            scope.say("name.cash", amount=scope.wording.money(cash, scope.request.currency))
        )
    return parts


def _edsp(
    scope: Scope, products: list[Product], unit: Sequence[Component], cash: Decimal | None
) -> Iterator[Block]:
    sources: list[str] = []
    parts: Maths = [scope.say("symbol.edsp")]
    for each in unit:
        company = scope.step.companies[each.share]
        sources.append(scope.say("package.source", company=company.name, venue=company.venue))
        price = scope.say("symbol.price_of", company=company.name)
        parts += [
            "+" if len(parts) > 1 else "=",
            f"{scope.wording.number(each.quantity)} × {price}",
        ]
    if cash:
        parts += ["+", scope.wording.money(cash, scope.request.currency)]
    yield Paragraph(scope.say("package.edsp", codes=codes(products), sources=sources))
    yield Equation(parts)
