"""The arithmetic of what one unit of a package holds."""

import operator
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce

from caops.engine.effects import Entitlement
from caops.engine.effects.base import SPUN_OFF
from caops.engine.formula import CLOSE, Formula, Named, Term, close_of
from caops.engine.methods.base import Context, Proceeds, ProductWork
from caops.engine.refusal import refusal
from caops.engine.request import Product, Request
from caops.engine.result import Component
from caops.engine.worksheet import Rule
from caops.figures import LIMIT, trimmed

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

Contents = dict[str, Decimal]  # the quantity of each share in one unit


def contents_of(work: ProductWork) -> Contents:
    """What a unit holds after the methods applied so far. It is empty without a package."""
    return {each.share: each.quantity for each in work.outcome.get("package", work.product.package)}


def repackage(work: ProductWork, contents: Contents, share: str, proceeds: Proceeds) -> None:
    """Replaces one share in a unit with what it has turned into."""
    where, rounding = f"product {work.product.code}", work.treatment.rounding("package")
    if share not in contents:
        raise refusal("share", f"must name a component of the package of {work.product.code}")
    if proceeds.share in proceeds.others:
        raise refusal("event.components", f"{proceeds.share} cannot be spun off from itself")
    if SPUN_OFF in proceeds.others and SPUN_OFF in contents:
        raise refusal("event.components", "must name the company, as this is a second spin-off")

    quantity, received = contents[share], dict(proceeds.others)
    cash = work.outcome.get("package_cash", work.product.package_cash)
    if proceeds.count is not None:
        contents[share] = Decimal(0)
        received = {proceeds.share: proceeds.count} | received if proceeds.count else received
    if proceeds.cash is not None:
        cash = trimmed(work.figure(CASH, rounding, cash or Decimal(0), quantity, proceeds.cash))
        if cash >= LIMIT:
            raise refusal(where, "the cash in its package grows too large")
    for name, count in received.items():
        held = contents.get(name, Decimal(0))
        contents[name] = trimmed(work.figure(ADDED, rounding, held, quantity, count))
        check_quantity(work, name, contents[name])
    set_contents(work, contents, cash)
    if proceeds.package_isin:
        work.outcome["package_isin"] = proceeds.package_isin


def check_quantity(work: ProductWork, share: str, quantity: Decimal) -> None:
    if not 0 < quantity < LIMIT:
        message = f"the quantity of {share} in its package rounds to zero or grows too large"
        raise refusal(f"product {work.product.code}", message)


def set_contents(work: ProductWork, contents: Contents, cash: Decimal | None) -> None:
    components = [Component(share=name, quantity=held) for name, held in contents.items() if held]
    if not components:
        raise refusal(f"product {work.product.code}", "its package would hold no share")
    isin = work.product.package_isin if contents_of(work) else None
    work.outcome |= {"package": components, "package_cash": cash, "package_isin": isin}


def values_held(product: Product, context: Context) -> dict[str, Formula]:
    """The value of each holding in one unit, in the request's currency. Cash has a blank key."""
    request, converter = context.request, context.converter
    values: dict[str, Formula] = {}
    for each in product.package:
        price: Formula = CLOSE
        if each.share != request.share:
            currency = request.quoted_in.get(each.share, request.currency)
            price = converter.from_currency(currency, close_of(each.share, currency))
        values[each.share] = Term("quantity", each.quantity, share=each.share) * price
    if product.package_cash:
        currency = product.currency or request.currency
        cash = Term("package_cash", product.package_cash, currency)
        values[""] = converter.from_currency(currency, cash)
    return values


def price_as_held(product: Product, context: Context) -> Formula:
    """The price of one unit of a product's package."""
    return Named("package", reduce(operator.add, values_held(product, context).values()))


def holds_just(product: Product, others: Sequence[Entitlement], request: Request) -> bool:
    """Whether a product's package is one of the request's shares, these others and nothing else."""
    held = {each.share: each.quantity for each in product.package}
    rounding = request.rulebook.rounding("package_quantity")
    valued = {each.share: rounding(each.quantity.evaluate({})) for each in others}
    parent = held.pop(request.share, None)
    if list(valued) == [SPUN_OFF] and len(held) == 1:
        valued = dict.fromkeys(held, valued[SPUN_OFF])
    return parent == 1 and held == valued and not product.package_cash


def check_unpacking(work: ProductWork, leaving: Sequence[Entitlement]) -> None:
    """A ratio that ends a package must value exactly what the package holds."""
    held, request, product = contents_of(work), work.request, work.product
    if held and request.share not in held:
        raise refusal("share", f"must name a component of the package of {product.code}")
    if held and not holds_just(product, leaving, request):
        message = "its package no longer holds what the event's terms describe"
        raise refusal(f"product {product.code}", message)
