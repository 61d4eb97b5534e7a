"""The result of a calculation. Like the request, a format to add to and never change."""

import dataclasses
from dataclasses import MISSING, dataclass
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from caops.engine.fields import Amount, Day, Positive, Strict, Text
from caops.engine.methods import MethodName

# Why a series keeps its terms.
Reason = Literal["expired", "no_open_interest", "no_package", "worthless_offer", "no_adjustment"]


class Output(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Component(Strict):
    """One share in a package, and how much of it is in a unit."""

    share: Text
    quantity: Positive


class Successor(Strict):
    code: Text
    standard_lot: Positive


class Caution(Output):
    """A warning: the figures stand, but a supervisor must acknowledge it."""

    code: str
    message: str


# These three come by the ten thousand, and a dataclass is made in a fifth of a model's time.
@dataclass(slots=True)
class Working:
    """How one figure came about. Series that share its inputs share the entry."""

    figure: str
    product: str | None
    formula: str
    inputs: dict[str, str]
    unrounded: str
    rounding: str
    value: Amount


@dataclass(slots=True)
class ContractValue:
    """Price × lot before and after. The residue is what rounding gave or took."""

    product: str
    price: Amount
    lot: Amount
    before: Amount
    after: Amount
    residue: Amount


@dataclass(init=False, kw_only=True)
class SeriesResult:
    """It holds only the fields that apply to it, and those alone are written."""

    id: str
    adjusted: bool
    reason: Reason | None = None
    lot: Amount
    strike: Amount | None = None
    version: int | None = None
    equalisation: Amount | None = None
    reference_price: Amount | None = None
    dividends_paid: Amount | None = None
    position_factor: int | None = None
    o_class_lot: Amount | None = None
    suspended: bool = False
    closed: bool = False
    fair_value: Amount | None = None

    def __init__(self, fields: dict[str, Any]) -> None:
        self.__dict__ = fields

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        fields = {
            each.name: core_schema.typed_dict_field(
                handler.generate_schema(each.type), required=each.default is MISSING
            )
            for each in dataclasses.fields(cls)
        }
        as_dict = core_schema.typed_dict_schema(fields)
        written = core_schema.plain_serializer_function_ser_schema(vars, return_schema=as_dict)
        return core_schema.no_info_after_validator_function(cls, as_dict, serialization=written)


class StandardSeries(Output):
    """A call and a put for each expiry and strike, with version 0."""

    lot: Amount
    expiries: list[Day]
    strikes: list[Amount]


class ProductResult(Output):
    code: str
    adjusted: bool
    reason: Reason | None = None
    new_code: str | None = None
    o_class_code: str | None = None
    runs_off: bool = False
    closed: bool = False
    successor: Successor | None = None
    standard_series: StandardSeries | None = None
    package: list[Component] | None = None  # where it changes; empty where it ends
    package_cash: Amount | None = None

    def including(self, **fields: Any) -> Self:
        """Adds those fields that have a value, so that the others stay out of the JSON."""
        return self.model_copy(update={name: value for name, value in fields.items() if value})


class Result(Output):
    rulebook: str
    method: MethodName
    ratio: Amount | None
    indicative_ratio: Amount | None = None
    share_value: Amount | None = None
    series: list[SeriesResult]
    products: list[ProductResult]
    incomplete: list[str]
    warnings: list[Caution]
    working: list[Working]
    contract_values: list[ContractValue]

    def as_json(self) -> str:
        return self.as_utf_8().decode()

    def as_utf_8(self, indent: int | None = None) -> bytes:
        """Fields that do not apply are left out: a future has no strike, not a null one."""
        return self.__pydantic_serializer__.to_json(self, exclude_unset=True, indent=indent)
