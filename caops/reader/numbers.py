"""Numbers as people write them, read exactly."""

import re
from decimal import Decimal

from .errors import BadValue
from .options import DecimalMark

MARKS: tuple[DecimalMark, ...] = ("point", "comma")

_LONGEST = 60
_MINUS = "-−–"


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    # Thousands come in threes and never after a zero, so 1,50 and 0,125 cannot be 150 and 125.
    return re.compile(
        rf"""(?=[{decimal}]?\d)
        (?P<whole>\d* | [1-9]\d{{0,2}} (?P<gap>[{thousands}'’\ \xa0\u2009\u202f]) \d{{3}}
            (?:(?P=gap)\d{{3}})* )
        (?:[{decimal}](?P<fraction>\d+))?
        (?:[eE](?P<exponent>[-+]?\d{{1,3}}))?""",
        re.VERBOSE | re.ASCII,
    )


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def parse_number(text: str, mark: DecimalMark) -> Decimal:
    """Reads a number that is written with this decimal mark, and drops its trailing zeros."""
    sign, digits = ("", text) if text[:1].isdigit() and text[-1].isdigit() else _split_sign(text)
    match = _SPELLINGS[mark].fullmatch(digits) if len(digits) <= _LONGEST else None
    if match is None:
        if any(spelling.fullmatch(digits[: _LONGEST + 1]) for spelling in _SPELLINGS.values()):
            raise BadValue(f"is not a number with a decimal {mark}, as this file is read")
        raise BadValue("is not a number")
    whole, gap, fraction, exponent = match.groups("")
    if gap:
        whole = whole.replace(gap, "")
    if exponent:
        if int(exponent) > len(fraction):
            raise BadValue("may have lost digits; write it out in full")
        return Decimal(plain(Decimal(f"{sign}{whole or 0}.{fraction}e{exponent}")))
    return Decimal(f"{sign}{whole or 0}.{fraction.rstrip('0')}") or Decimal(0)


def has_mark(text: str) -> bool:
    return "." in text or "," in text


def plain(number: Decimal) -> str:
    """Writes a number with a decimal point, no exponent and no trailing zeros."""
    text = f"{number:f}" if number else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _split_sign(text: str) -> tuple[str, str]:
    """Splits a number into its sign and its digits. Ledgers also write -5 as (5) and as 5-."""
    if text.startswith("(") and text.endswith(")"):
        return "-", text[1:-1]
    if text.startswith(tuple(_MINUS)):
        return "-", text[1:]
    if text.endswith(tuple(_MINUS)):
        return "-", text[:-1]
    return "", text.removeprefix("+")
