"""Writes data as JSON in one fixed way, so that equal content has an equal hash."""

import hashlib
import json
from datetime import date
from decimal import Decimal
from typing import Any

from caops.figures import digits


def canonical(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"), default=as_text)


def in_key_order(data: Any) -> Any:
    """Sorts the keys at every depth, since each database returns stored JSON in its own order."""
    return json.loads(canonical(data))


def plain(data: Any) -> Any:
    """Returns the data as it would come back from JSON: figures and dates become text."""
    return json.loads(json.dumps(data, default=as_text))


def as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return digits(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def sha256(content: str | bytes | memoryview) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
