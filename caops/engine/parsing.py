"""Reads a request from JSON, with every number as its digits."""

import json
from collections import Counter
from decimal import Decimal, InvalidOperation
from functools import lru_cache, partial
from typing import Any

from caops.engine.events import Event
from caops.engine.refusal import refusal, refusing
from caops.engine.request import Request, validate_event, validate_events

_LONGEST_INT = 20


def read_request(source: str | bytes) -> Request:
    """Reads a request from the text of a JSON file. Raises Refusal if anything is wrong with it."""
    try:
        data = _read_json(source)
    except UnicodeDecodeError as error:
        raise refusal(
            "request", f"cannot be read at byte {error.start}: save it as UTF-8"
        ) from None
    except RecursionError:
        raise refusal("request", "is nested too deeply") from None
    except ValueError as error:
        raise refusal("request", f"is not valid JSON: {error}") from None
    return parse_request(data)


def parse_request(data: Any) -> Request:
    """Reads a request from dicts and lists, whose figures are text, integers or decimals."""
    with refusing(data):
        return Request.model_validate(data)


def parse_event(data: Any) -> Event:
    with refusing(data, "event"):
        return validate_event(data)


def parse_events(data: Any) -> list[Event]:
    """Reads what a request has as its `event` or as its `events`."""
    return validate_events(data) if isinstance(data, list) else [parse_event(data)]


def _read_json(source: str | bytes) -> Any:
    """Parses JSON, with each number as its digits.

    NaN is let through, so that the refusal can name its field.
    """
    if isinstance(source, bytes):
        source = source.decode(json.detect_encoding(source), "surrogatepass")
    text, sizes = source.removeprefix("\N{BYTE ORDER MARK}"), []

    def counted(fields: dict[str, Any]) -> dict[str, Any]:
        sizes.append(len(fields))
        return fields

    read = partial(
        json.loads, text, parse_float=_number, parse_int=_whole_number, parse_constant=Decimal
    )
    data = read(object_hook=counted)
    # Looking for repeated fields is slow. Each field has its colon, so none can be repeated unless
    # the text has more colons than the objects have fields.
    return data if sum(sizes) == text.count(":") else read(object_pairs_hook=_without_repeats)


def _number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # an exponent beyond even Decimal's range
        return Decimal("NaN")


@lru_cache(maxsize=4096)
def _whole_number(text: str) -> int | Decimal:
    """Reads an integer. A very long one stays a Decimal, as `int` would not name its field."""
    return int(text) if len(text) < _LONGEST_INT else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(repeated, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise refusal(repeated, "is a duplicate: it is given twice in one object")
    return fields
