"""The kinds of value in a request. Nothing is coerced: a doubtful value is refused."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from caops.currencies import currency_code
from caops.figures import digits, figure

_FIRST_YEAR = 1900

_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
# JSON can escape half of a character, which no result could then print.
_SURROGATE = re.compile(r"[\ud800-\udfff]")


class Strict(BaseModel):
    """A model that refuses unknown fields, as a misspelt term would silently change the ratio."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """Drops optional fields that are null, which many clients write for one they leave out."""
        if not isinstance(given, dict) or None not in given.values():
            return given
        optional = {name for name, field in cls.model_fields.items() if not field.is_required()}
        return {k: v for k, v in given.items() if v is not None or k not in optional}


def _positive(value: object) -> Decimal:
    if (number := figure(value)) <= 0:
        raise ValueError("must be more than zero")
    return number


def _not_negative(value: object) -> Decimal:
    if (number := figure(value)) < 0:
        raise ValueError("must not be negative")
    return number


def _count(value: object) -> int:
    number = _not_negative(value)
    if number != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def _day(value: object) -> date:
    if type(value) is date:
        return value
    if not isinstance(value, str) or not _DAY.fullmatch(value):
        raise ValueError("must be a date such as 2027-03-19")
    if (day := date.fromisoformat(value)).year < _FIRST_YEAR:
        raise ValueError(f"must not be before the year {_FIRST_YEAR}")
    return day


def _isin(value: str) -> str:
    from stdnum import isin  # slow to load, and few requests need it

    if not isin.is_valid(value):
        raise ValueError("is not a valid ISIN: check its twelve characters and its check digit")
    return isin.compact(value)


def _text(value: str) -> str:
    if not value.strip():
        raise ValueError("must not be blank")
    if not value.isascii() and _SURROGATE.search(value):
        raise ValueError("must be valid Unicode")
    return value


_AS_DIGITS = PlainSerializer(digits, return_type=str, when_used="json")

# A result's figure is not bounded as an input's is.
Amount = Annotated[Decimal, _AS_DIGITS]
Figure = Annotated[Decimal, PlainValidator(figure), _AS_DIGITS]
Positive = Annotated[Decimal, PlainValidator(_positive), _AS_DIGITS]
NotNegative = Annotated[Decimal, PlainValidator(_not_negative), _AS_DIGITS]
Count = Annotated[int, PlainValidator(_count)]
Decimals = Annotated[Count, Field(le=12)]
Day = Annotated[date, PlainValidator(_day), PlainSerializer(date.isoformat, when_used="json")]
Currency = Annotated[str, PlainValidator(currency_code)]
Isin = Annotated[str, AfterValidator(_isin)]
Text = Annotated[str, AfterValidator(_text)]
