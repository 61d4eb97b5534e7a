"""The four things that can be done to a contract. Every event comes down to one of them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal

from caops.engine.formula import CLOSE, Formula

MethodName = Literal["ratio", "package", "fair_value", "none"]

# Stands for a spun-off company that the event does not name.
SPUN_OFF = "spun_off"


@dataclass(frozen=True)
class Entitlement:
    """Shares of a spun-off company that come with each share held."""

    share: str
    quantity: Formula


@dataclass(frozen=True)
class Ratio:
    """Strikes and prices are multiplied by a ratio, and lots divided by it."""

    name: ClassVar[MethodName] = "ratio"
    formula: Formula
    # The value of what holders are offered. At zero or less there is nothing to adjust for.
    benefit: Formula | None = None
    # The share that the contracts move onto.
    bidder: str | None = None
    # What leaves the package, where this ratio ends one.
    unpacks: tuple[Entitlement, ...] = ()
    # What one unit of the contracts is worth before the adjustment.
    cum_price: Formula = CLOSE


@dataclass(frozen=True)
class Package:
    """Strikes and lots stay; a unit becomes the share plus its entitlements."""

    name: ClassVar[MethodName] = "package"
    entitlements: tuple[Entitlement, ...]


@dataclass(frozen=True)
class FairValue:
    """The contracts end early, at a theoretical value."""

    name: ClassVar[MethodName] = "fair_value"
    formula: Formula  # the value of one share
    intrinsic: bool
    rates: tuple[tuple[int, Decimal], ...]
    dividends: tuple[tuple[date, Decimal], ...]


@dataclass(frozen=True)
class NoAdjustment:
    """The contracts keep their terms."""

    name: ClassVar[MethodName] = "none"


Method = Ratio | Package | FairValue | NoAdjustment
