"""The package method in words, and what other events do to a package."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from caops.documents.blocks import Block, Equation, Heading, Maths, Paragraph
from caops.documents.composing.scope import StepWording, codes
from caops.engine.methods import Package, Ratio
from caops.engine.packages import repackage
from caops.engine.request import Product
from caops.engine.result import Component, ProductResult
from caops.engine.worksheet import Worksheet


def package_rules(scope: StepWording) -> Iterator[Block]:
    """For the products that a spin-off turns into contracts on a package."""
    products = [product for product in scope.repackaged if not product.package]
    if not products:
        return
    say = scope.say
    unit = repackage(scope.request, products[0], None, Worksheet()).package or []
    sentences = [say("package.unit", contents=_contents(scope, unit, None))]
    if isinstance(scope.method, Package):
        exact = [each.quantity.evaluate({}) for each in scope.method.entitlements]
        if exact != [Fraction(each.quantity) for each in unit[1:]]:
            sentences.append(say("package.rounding", decimals=scope.rulebook.package_decimals))
    if scope.step.contract_name:
        sentences.append(say("package.named", name=scope.step.contract_name))
    sentences.append(say("package.unchanged", lots=scope.standard_lots(products)))
    yield Paragraph(" ".join(sentences))
    yield from _settlement(scope, products, unit, None)


def component_rules(scope: StepWording) -> Iterator[Block]:
    """For the products whose package already holds the share."""
    products = [product for product in scope.repackaged if product.package]
    if not products:
        return
    method, say = scope.method, scope.say
    if isinstance(method, Ratio):
        bidder = method.bidder and scope.step.companies[method.bidder].name
        by_price, exact = ("bidder", "exact_bidder") if bidder else ("ratio", "exact")
        key = by_price if method.formula.prices() else exact
        change = say(f"package.change.{key}", bidder=bidder, **_counts(scope))
    else:
        change = say(f"package.change.{method.name}")
    if not isinstance(method, Package):
        yield Heading(say("heading.packages"))
    sentences = [
        say("package.component", codes=codes(products), change=change),
        say("package.from_published"),
        say("package.rounding", decimals=scope.rulebook.package_decimals),
    ]
    yield Paragraph(" ".join(sentences))

    alike: dict[tuple[object, ...], list[tuple[Product, ProductResult]]] = defaultdict(list)
    for product in products:
        if outcome := scope.outcomes.get(product.code):
            before = (*product.package, product.package_cash)
            alike[before].append((product, outcome))
    for group in alike.values():
        unit, cash = group[0][1].package or [], group[0][1].package_cash
        members = [product for product, _ in group]
        was = _contents(scope, members[0].package, members[0].package_cash)
        now = _contents(scope, unit, cash)
        yield Paragraph(say("package.now", codes=codes(members), before=was, contents=now))
        yield from _settlement(scope, members, unit, cash)


def _counts(scope: StepWording) -> dict[str, Decimal]:
    """What a quantity is multiplied and divided by, where the terms alone give the ratio."""
    event = scope.request.event
    before = getattr(event, "shares_before", None) or getattr(event, "ratio", None)
    return {
        "before": before or Decimal(1),
        "after": getattr(event, "shares_after", None) or Decimal(1),
    }


def _settlement(
    scope: StepWording, products: list[Product], unit: Sequence[Component], cash: Decimal | None
) -> Iterator[Block]:
    delivered = [each for each in products if scope.step.products[each.code].is_delivered]
    if delivered:
        sentences = [scope.say("package.delivered", codes=codes(delivered))]
        options = [product for product in delivered if product.kind == "option"]
        if options and scope.step.blocks_exercise:
            sentences.append(scope.say("package.blocked", codes=codes(options)))
        yield Paragraph(" ".join(sentences))
    if in_cash := [p for p in products if p not in delivered and p.kind != "dividend_future"]:
        yield from _edsp(scope, in_cash, unit, cash)


def _contents(scope: StepWording, unit: Sequence[Component], cash: Decimal | None) -> list[str]:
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
    scope: StepWording, products: list[Product], unit: Sequence[Component], cash: Decimal | None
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
