"""One company leaves a package. Strikes and lots stay, and the rest grows to the same value."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar, Self

from caops.engine.effects import Effect, ExitFromPackage
from caops.engine.formula import Formula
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

    leaving: str
    package_price: Formula
    formula: Formula  # the ratio

    @classmethod
    def of(cls, effects: Sequence[Effect], context: Context) -> Self:
        """The method for the first package that holds the company, which heads the result."""
        effect = next(each for each in effects if isinstance(each, ExitFromPackage))
        for product in context.request.products:
            if _holds(product, effect.leaving):
                return cls._of_package(effect.leaving, product, context)
        raise refusal(f"{effect.where}.leaving", "is not in the package of any of these products")

    @classmethod
    def _of_package(cls, leaving: str, product: Product, context: Context) -> Self:
        values = values_held(product, context)
        if len(product.package) == 1:
            raise refusal(f"product {product.code}", "its package would hold no share")
        package = price_as_held(product, context)
        return cls(leaving, package, (package - values[leaving]) / package)

    @property
    def figures(self) -> Mapping[str, Formula]:
        return {"ratio": self.formula, "package_value": self.package_price}

    @property
    def concerns_whole_package(self) -> bool:
        return True

    def narrowed_for(
        self, product: Product, effects: Sequence[Effect]
    ) -> tuple[list[Effect], Reason] | None:
        if _holds(product, self.leaving):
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
        contents = contents_of(work)
        del contents[self.leaving]
        for share, quantity in contents.items():
            contents[share] = trimmed(work.figure(QUANTITY, rounding, quantity, ratio))
            check_quantity(work, share, contents[share])
        cash = work.product.package_cash
        set_contents(work, contents, cash and trimmed(work.figure(CASH, rounding, cash, ratio)))


def _holds(product: Product, share: str) -> bool:
    return any(each.share == share for each in product.package)
