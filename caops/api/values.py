"""Reads the API's JSON strictly: nothing is coerced, and no number is ever a float."""

import datetime
import json
import re
from collections import Counter
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from django.http import HttpRequest
from ninja.parser import Parser
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from caops.figures import digits, figure

_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
DECIMAL = {"type": "string", "format": "decimal", "pattern": _PLAIN}

# PostgreSQL answers a NUL in a query with an error.
NO_NUL = r"^[^\x00]*$"
MARKET_CODE = "^[A-Z0-9]{1,8}$"


class ExactParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(
            request.body,
            parse_float=Decimal,
            parse_constant=_refuse_constant,
            object_pairs_hook=_without_repeats,
        )


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        ((name, _),) = Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"an object has {name!r} twice")
    return found


def _figure(given: object) -> Decimal:
    if isinstance(given, str) and not re.fullmatch(_PLAIN, given):
        raise ValueError("must be plain digits with a decimal point, such as 48.50")
    return figure(given)


def _day(given: object) -> datetime.date:
    if not (isinstance(given, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", given, re.ASCII)):
        raise ValueError("must be a date such as 2027-03-19")
    return datetime.date.fromisoformat(given)


Figure = Annotated[
    Decimal,
    PlainValidator(_figure),
    PlainSerializer(digits),
    WithJsonSchema(DECIMAL),
]
Day = Annotated[
    datetime.date,
    PlainValidator(_day),
    PlainSerializer(datetime.date.isoformat),
    WithJsonSchema({"type": "string", "format": "date"}),
]
