"""The package method: strikes and lots stay, and a unit becomes the share plus its entitlements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import ClassVar, Self

from caops.engine.effects import Effect, Entitlement, Exchange, SharesReceived, stages_of
from caops.engine.formula import Formula
from caops.engine.methods.base import Context, Method, Proceeds, ProductTreatment, ProductWork
from caops.engine.methods.package_contents import repackage


@dataclass(frozen=True, eq=False)
class Package(Method):
    """Puts contracts on a package. A ratio for the day's other events is applied first."""

    name: ClassVar[str] = "package"
    takes: ClassVar[tuple[type[Effect], ...]] = (SharesReceived,)

    entitlements: tuple[Entitlement, ...]  # for one share as it stands after the day's events
    isin: str | None = None  # of the package

    @classmethod
    def of(cls, effects: Sequence[Effect], context: Context) -> Self:
        entitlements: list[Entitlement] = []
        isin = None
        for stage in stages_of(effects):
            effect = stage.effect
            if effect.method == cls.name and isinstance(effect, SharesReceived):
                entitlements += effect.entitlements
                isin = effect.package_isin or isin
            elif isinstance(effect, Exchange):
                # After a split into two, each new share carries half of the entitlement.
                ratio = effect.ratio(stage.cum)
                entitlements = [replace(e, quantity=e.quantity * ratio) for e in entitlements]
        return cls(tuple(entitlements), isin)

    @property
    def package_quantities(self) -> Mapping[str, Formula]:
        quantities: dict[str, Formula] = {}
        for each in self.entitlements:
            earlier = quantities.get(each.share)
            quantities[each.share] = earlier + each.quantity if earlier else each.quantity
        return quantities

    @classmethod
    def follows(cls, treatment: ProductTreatment) -> bool:
        """Whether the product is put on a package, after whatever else is done to it."""
        return isinstance(treatment.methods[-1], cls)

    def treat(self, treatment: ProductTreatment, context: Context) -> ProductTreatment:
        product, rulebook = treatment.product, context.rulebook
        treatment = self.treat_in_package(treatment, context)
        treatment = treatment.with_rules(package=rulebook.rounding("package_quantity"))
        treatment = treatment.with_choices(successor=rulebook.lists_successors, new_code=True)
        return replace(treatment, runs_off=treatment.runs_off or bool(product.successor))

    def treat_in_package(self, treatment: ProductTreatment, context: Context) -> ProductTreatment:
        for each in self.entitlements:
            treatment = treatment.with_prices(each.quantity)
        if treatment.product.was_packaged and "lot" in treatment.rules:
            return treatment  # It is coming off an earlier package, whoever still holds it.
        return treatment.if_held(context.rulebook)

    def apply(self, work: ProductWork) -> None:
        share = work.treatment.new_underlying or work.request.share
        repackage(work, {share: Decimal(1)}, share, self.proceeds(Proceeds(share), work))
        work.outcome["package_isin"] = self.isin

    def proceeds(self, so_far: Proceeds, work: ProductWork) -> Proceeds:
        count, prices = so_far.count or 1, work.sheet.prices
        others = {k: count * v.evaluate(prices) for k, v in self.package_quantities.items()}
        return replace(so_far, others=others)

    def as_effects(self) -> list[Effect]:
        return [SharesReceived(self.entitlements, package_isin=self.isin, method=self.name)]
