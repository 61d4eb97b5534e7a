"""Companies leave a package. Strikes and lots stay, and the rest grows to the same value."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import ClassVar, Self

from caops.engine.effects import Effect, ExitFromPackage
from caops.engine.formula import Formula, Term
from caops.engine.methods.base import Context, Method, ProductTreatment, ProductWork
from caops.engine.methods.package_contents import (
    check_quantity,
    contents_of,
    price_as_held,
    set_contents,
    values_held,
)
from caops.engine.methods.ratio_series import rounded_ratio
from caops.engine.refusal import refusal
from caops.engine.request import Product
from caops.engine.result import Reason
from caops.engine.rulebooks import Rulebook
from caops.engine.worksheet import Rule, Worksheet
from caops.figures import trimmed

QUANTITY = Rule("package_quantity", "quantity / ratio", ("quantity", "ratio"), operator.truediv)
CASH = Rule("package_cash", "cash / ratio", ("cash", "ratio"), operator.truediv)


@dataclass(frozen=True, eq=False)
class PackageExit(Method):
    """Divides each remaining quantity by the part of the package's value that remains."""

    name: ClassVar[str] = "package_exit"
    takes: ClassVar[tuple[type[Effect], ...]] = (ExitFromPackage,)

    leaving: tuple[str, ...]  # from any package, so this one may hold only some of them
    package_price: Formula
    formula: Formula  # the ratio

    @classmethod
    def of(cls, effects: Sequence[Effect], context: Context) -> Self:
        """The method for the first package that a company leaves, which heads the result."""
        products = context.request.products
        leaving: list[str] = []
        for effect in (each for each in effects if isinstance(each, ExitFromPackage)):
            where = f"{effect.where}.leaving"
            if effect.leaving in leaving:
                raise refusal(where, "leaves in an earlier event already, so remove one of the two")
            if not any(_held(product, [effect.leaving]) for product in products):
                raise refusal(where, "is not in the package of any of these products")
            leaving.append(effect.leaving)
        first = next(product for product in products if _held(product, leaving))
        return cls._of_package(tuple(leaving), first, context)

    @classmethod
    def _of_package(cls, leaving: tuple[str, ...], product: Product, context: Context) -> Self:
        values, held = values_held(product, context), _held(product, leaving)
        if len(product.package) == len(held):
            raise refusal(f"product {product.code}", "its package would hold no share")
        package = price_as_held(product, context)
        rest = reduce(operator.sub, (values[share] for share in held), package)
        return cls(leaving, package, rest / package)

    @property
    def figures(self) -> Mapping[str, Formula]:
        return {"ratio": self.formula, "package_value": self.package_price}

    @property
    def concerns_whole_package(self) -> bool:
        return True

    @property
    def takes_out(self) -> tuple[str, ...]:
        held = {part.share for part in self.package_price.parts() if isinstance(part, Term)}
        return tuple(share for share in self.leaving if share in held)

    def narrowed_for(
        self, product: Product, effects: Sequence[Effect]
    ) -> tuple[list[Effect], Reason] | None:
        if _held(product, self.leaving):
            return None
        return [each for each in effects if each.method != self.name], "no_package"

    def for_product(self, product: Product, context: Context) -> Self:
        return self._of_package(self.leaving, product, context)

    def treat(self, treatment: ProductTreatment, context: Context) -> ProductTreatment:
        rounding = context.rulebook.rounding("remaining_quantity")
        treatment = treatment.with_rules(remaining_quantity=rounding).with_prices(self.formula)
        return treatment.with_choices(new_code=True)

    def headline(
        self, sheet: Worksheet, rulebook: Rulebook, product: str | None = None
    ) -> dict[str, Decimal]:
        ratio = rounded_ratio(self.formula, sheet, rulebook, product)
        rounding = rulebook.rounding("value")
        value = sheet.evaluate("package_value", self.package_price, rounding, product)
        return {"ratio": ratio, "package_value": trimmed(value)}

    def apply(self, work: ProductWork) -> None:
        work.outcome |= self.headline(work.sheet, work.request.rulebook, work.product.code)
        ratio, rounding = work.outcome["ratio"], work.treatment.rounding("remaining_quantity")
        contents = {k: v for k, v in contents_of(work).items() if k not in self.leaving}
        for share, quantity in contents.items():
            contents[share] = trimmed(work.figure(QUANTITY, rounding, quantity, ratio))
            check_quantity(work, share, contents[share])
        cash = work.product.package_cash
        set_contents(work, contents, cash and trimmed(work.figure(CASH, rounding, cash, ratio)))


def _held(product: Product, shares: Sequence[str]) -> list[str]:
    """The shares among these that are in the product's package."""
    return [share for share in shares if any(each.share == share for each in product.package)]
