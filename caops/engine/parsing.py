"""Reads a request, and words what is wrong with one."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from functools import lru_cache, partial
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from caops.engine.events import Event
from caops.engine.refusal import Problem, Refusal, refusal
from caops.engine.request import Request, validate_event

_MESSAGES = {
    "missing": "is missing",
    "extra_forbidden": "is not a known field",
    "model_type": "must be a JSON object",
    "dict_type": "must be a JSON object",
    "list_type": "must be a JSON array",
    "string_type": "must be text, in quotes",
    "bool_type": "must be true or false",
}
_LONGEST_INT = 20
_NAMED_BY = {"products": ("product", "code"), "series": ("series", "id")}


def read_request(source: str | bytes) -> Request:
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
    with refusing(data):
        return Request.model_validate(data)


def parse_event(data: Any) -> Event:
    with refusing(data, "event"):
        return validate_event(data)


@contextmanager
def refusing(data: Any, *root: str) -> Iterator[None]:
    """Turns pydantic's errors about `data` into a refusal."""
    try:
        yield
    except ValidationError as invalid:
        raise Refusal(*(_problem(error, data, root) for error in invalid.errors())) from None


def _read_json(source: str | bytes) -> Any:
    """Numbers are read as their digits. NaN is let through so that its field can be named."""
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
    # Each field has its colon, so none is repeated unless colons are left over. Looking is slow.
    return data if sum(sizes) == text.count(":") else read(object_pairs_hook=_without_repeats)


def _number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # an exponent beyond even Decimal's range
        return Decimal("NaN")


@lru_cache(maxsize=4096)
def _whole_number(text: str) -> int | Decimal:
    """One that is far too long stays a Decimal, as `int` would refuse it without its field."""
    return int(text) if len(text) < _LONGEST_INT else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(repeated, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise refusal(repeated, "is a duplicate: it is given twice in one object")
    return fields


def _problem(error: ErrorDetails, data: Any, root: tuple[str, ...]) -> Problem:
    """Names a series by its id, as nobody wants to count to `series[4711]`."""
    path, owner, parent = list(root), "", ""
    for key in error["loc"]:
        if isinstance(key, int):
            data = data[key]
            path[-1] += f"[{key}]"
            noun, name = _NAMED_BY.get(parent, ("", ""))
            if isinstance(data, dict) and isinstance(data.get(name), str):
                owner = f" ({noun} {data[name]})"
        else:
            data = data.get(key) if isinstance(data, dict) else None
            path.append(parent := key)
    message = _MESSAGES.get(error["type"], error["msg"])
    message = message.removeprefix("Value error, ").replace("Input should", "must")
    return Problem((".".join(path) or "request") + owner, message)
