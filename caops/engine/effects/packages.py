"""Effects on the package that an earlier spin-off has put contracts on."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

from caops.engine.effects.base import Effect, Entitlement
from caops.engine.effects.exchanges import Exchange
from caops.engine.formula import Formula, Named


@dataclass(frozen=True, eq=False)
class EndOfPackage(Exchange):
    """A package of the share and its entitlements is exchanged for the share alone."""

    kind: ClassVar[str] = "end_of_package"
    comes_first: ClassVar[bool] = True

    # What the package holds beside one share. With none, each package is valued as it stands.
    entitlements: Sequence[Entitlement] = ()
    # The price of one product's package, which the method works out where there are none.
    price_as_held: Formula | None = None

    def package_price(self, cum: Formula) -> Formula:
        if self.price_as_held:
            return self.price_as_held
        values = (each.value for each in self.entitlements)
        return Named("package", reduce(operator.add, values, cum))

    def ratio(self, cum: Formula) -> Formula:
        return cum / self.package_price(cum)

    def ex_price(self, cum: Formula) -> Formula:
        return cum  # The share itself went ex when the package was made.


@dataclass(frozen=True, eq=False)
class ExitFromPackage(Effect):
    """One company leaves the packages that hold it, and the rest stays a package."""

    kind: ClassVar[str] = "exit_from_package"
    comes_first: ClassVar[bool] = True

    leaving: str

    @property
    def shares(self) -> list[str]:
        return [self.leaving]
