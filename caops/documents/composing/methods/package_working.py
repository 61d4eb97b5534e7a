"""Shows how a package's quantities follow from the terms, where several events bear on them."""

from collections.abc import Iterator
from decimal import Decimal

from caops.documents.blocks import Block, Equation, Paragraph
from caops.documents.composing.maths import Typesetter
from caops.documents.composing.scope import StepWording
from caops.engine import (
    FairValue,
    Formula,
    Method,
    Package,
    PackageChange,
    PackageExit,
    ProductTreatment,
    Ratio,
    Rounding,
    Term,
)
from caops.figures import trimmed

# The key under which a unit's cash stands beside its shares.
_CASH = ""


def entitlements_worked_out(
    scope: StepWording, method: Package, rounding: Rounding
) -> Iterator[Block]:
    """Works out each quantity of a new package that more than one event's terms enter."""
    formulas = {k: v for k, v in method.package_quantities.items() if _spans_events(v)}
    if formulas:
        yield Paragraph(scope.say("package.entitlements"))
    typesetter = Typesetter(scope)
    for share, formula in formulas.items():
        yield from typesetter.introduce(formula)
        name = _name(scope, share)
        if set(formula.prices()) <= scope.prices.keys():
            quantity = trimmed(rounding(formula.evaluate(scope.prices)))
            yield typesetter.rounded(name, formula, quantity, scope.wording.number(quantity))
        else:
            yield typesetter.equation(name, formula, None)


def changes_worked_out(scope: StepWording, treatment: ProductTreatment) -> Iterator[Block]:
    """Works out each quantity that changes in a product's package, for a final notice."""
    product, typesetter = treatment.product, Typesetter(scope)
    held = {each.share: each.quantity for each in product.package}
    held |= {_CASH: product.package_cash} if product.package_cash else {}
    for method in treatment.methods:
        if isinstance(method, PackageExit):
            ratio, rounding = (
                _rounded_ratio(scope, method),
                treatment.rounding("remaining_quantity"),
            )
            held = {k: v for k, v in held.items() if k not in method.leaving}
            formulas = {k: _figure(v) / ratio for k, v in held.items()}
        elif isinstance(method, PackageChange):
            formulas = _after_events(scope, treatment, method, held)
            rounding = treatment.rounding("package")
        else:
            continue
        yield Paragraph(scope.say(f"package.working.{method.name}"))
        for share, formula in formulas.items():
            held[share] = trimmed(rounding(formula.evaluate(scope.prices)))
            yield from typesetter.introduce(formula)
            yield _line(scope, treatment, share, formula, held[share])


def _after_events(
    scope: StepWording, treatment: ProductTreatment, change: PackageChange, held: dict[str, Decimal]
) -> dict[str, Formula]:
    """The formula of each quantity that the events on the share lead to."""
    share = scope.request.share
    count: Formula = _figure(held[share])
    received: dict[str, Formula] = {}
    for method in change.methods:
        if isinstance(method, Ratio):
            count /= _rounded_ratio(scope, method) if method.formula.prices() else method.formula
            received[method.bidder or share] = count
        elif isinstance(method, Package):
            received |= {k: count * each for k, each in method.package_quantities.items()}
        elif isinstance(method, FairValue):
            value = scope.outcomes[treatment.product.code].share_value
            if value is None:
                value = method.figures_at(scope.prices, scope.rulebook)["share_value"]
            received[_CASH] = count * Term("share_value", value, treatment.currency)
    return {
        name: _figure(held[name]) + formula if name in held and name != share else formula
        for name, formula in received.items()
    }


def _line(
    scope: StepWording, treatment: ProductTreatment, share: str, formula: Formula, figure: Decimal
) -> Equation:
    wording = scope.wording
    text = wording.money(figure, treatment.currency) if share == _CASH else wording.number(figure)
    return Typesetter(scope).rounded(_name(scope, share), formula, figure, text)


def _name(scope: StepWording, share: str) -> str:
    if share == _CASH:
        return scope.say("symbol.cash")
    return scope.say("symbol.quantity_of", company=scope.step.companies[share].name)


def _rounded_ratio(scope: StepWording, method: Method) -> Term:
    return _figure(method.figures_at(scope.prices, scope.rulebook)["ratio"])


def _figure(value: Decimal) -> Term:
    return Term("figure", value)


def _spans_events(formula: Formula) -> bool:
    return len({part.event for part in formula.parts() if isinstance(part, Term)} - {None}) > 1
