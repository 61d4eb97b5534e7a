"""Packages: a spin-off makes one, and a later event on a component changes only its contents."""

from decimal import Decimal
from fractions import Fraction

from caops.engine.fields import LIMIT
from caops.engine.methods import SPUN_OFF, Entitlement, Package, Ratio
from caops.engine.refusal import refusal
from caops.engine.request import Product, Request
from caops.engine.result import Component, ProductResult
from caops.engine.rounding import round_half_up, trimmed
from caops.engine.worksheet import Rule, Worksheet

ADDED = Rule(
    "package_quantity",
    "held + quantity × received",
    ("held", "quantity", "received"),
    lambda held, quantity, received: held + quantity * received,
)
CASH = Rule(
    "package_cash",
    "cash + quantity × share_value",
    ("cash", "quantity", "share_value"),
    ADDED.apply,
)


def changes_package(request: Request, product: Product) -> bool:
    """Whether the event changes what a unit holds, rather than strikes and lots."""
    method = request.method
    if isinstance(method, Ratio) and method.unpacks:
        return False
    return isinstance(method, Package) or (bool(product.package) and method.name != "none")


def repackage(
    request: Request, product: Product, figure: Decimal | None, sheet: Worksheet
) -> ProductResult:
    """The unit after the event. `figure` is the ratio, or the share's value in a close-out."""
    method, share, decimals = request.method, request.share, request.rulebook.package_decimals
    unit = {each.share: each.quantity for each in product.package} or {share: Decimal(1)}
    if share not in unit:
        raise refusal("share", f"must name a component of the package of {product.code}")
    quantity, cash = unit[share], product.package_cash

    received: dict[str, Fraction] = {}
    if isinstance(method, Package):
        received = {each.share: each.quantity.evaluate({}) for each in method.entitlements}
        if share in received:
            raise refusal("event.components", f"{share} cannot be spun off from itself")
        if SPUN_OFF in received and SPUN_OFF in unit:
            raise refusal("event.components", "must name the company, as this is a second spin-off")
    elif figure is not None and isinstance(method, Ratio):
        unit[share] = Decimal(0)
        # Where terms alone decide, a unit gets just what a shareholder gets: 3, not 3.00003.
        ratio = Fraction(figure) if method.formula.prices() else method.formula.evaluate({})
        received = {method.bidder or share: 1 / ratio}
    elif figure is not None:
        unit[share] = Decimal(0)
        cash = trimmed(sheet.figure(CASH, product, decimals, cash or Decimal(0), quantity, figure))
        if cash >= LIMIT:
            raise refusal(f"product {product.code}", "the cash in its package grows too large")
    for name, count in received.items():
        held = unit.get(name, Decimal(0))
        unit[name] = trimmed(sheet.figure(ADDED, product, decimals, held, quantity, count))
        if not 0 < unit[name] < LIMIT:
            message = f"the quantity of {name} in its package rounds to zero or grows too large"
            raise refusal(f"product {product.code}", message)

    components = [Component(share=name, quantity=held) for name, held in unit.items() if held]
    if not components:
        raise refusal(f"product {product.code}", "its package would hold no share")
    outcome = ProductResult(code=product.code, adjusted=True, package=components)
    return outcome.including(new_code=product.new_code, package_cash=cash)


def check_unpacking(request: Request, product: Product, leaving: tuple[Entitlement, ...]) -> None:
    """A ratio that ends a package must value exactly what the package holds."""
    held = {each.share: each.quantity for each in product.package}
    if not held:
        return
    if request.share not in held:
        raise refusal("share", f"must name a component of the package of {product.code}")
    decimals = request.rulebook.package_decimals
    valued = {each.share: round_half_up(each.quantity.evaluate({}), decimals) for each in leaving}
    parent = held.pop(request.share)
    if list(valued) == [SPUN_OFF] and len(held) == 1:
        valued = dict.fromkeys(held, valued[SPUN_OFF])
    if parent != 1 or held != valued or product.package_cash:
        message = "its package no longer holds what the event's terms describe"
        raise refusal(f"product {product.code}", message)
