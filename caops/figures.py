"""Exact figures: how they are read, calculated with, rounded and written."""

import re
from collections.abc import Callable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal, Inexact, getcontext, setcontext
from fractions import Fraction
from functools import cache

Exact = Decimal | Fraction

# A figure that is given must be below the limit, and have no more decimals than these.
LIMIT = 10**12
MOST_DECIMALS = 30

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)

# This many decimals show which way a figure of eight decimals was rounded, and why.
_WORKING_DECIMALS = 16

_NEVER_ROUNDING = Context(prec=100)
_NEVER_ROUNDING.traps[Inexact] = True
_HALF_UP = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


def figure(value: object) -> Decimal:
    """Reads a figure from its digits.

    Raises ValueError otherwise, with a message that completes "The figure …".
    """
    if type(value) is int or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        value = Decimal(value)
    if not isinstance(value, Decimal) or not value.is_finite():
        raise ValueError("must be a finite number in plain digits, such as 0.80")
    if value.copy_abs() >= LIMIT:
        raise ValueError(f"is too large: the limit is {LIMIT:,}")
    if abs(int(value.as_tuple().exponent)) > MOST_DECIMALS:
        raise ValueError(f"has more than {MOST_DECIMALS} decimals")
    return value


def exactly(arithmetic: Callable[..., Exact], *inputs: Exact) -> Exact:
    """Does the arithmetic without losing a digit.

    Decimals are tried first, as they are ten times quicker than fractions.
    """
    usual = getcontext()
    setcontext(_NEVER_ROUNDING)
    try:
        return arithmetic(*inputs)
    except (Inexact, TypeError):  # A TypeError means that a decimal has met a fraction.
        return arithmetic(*(Fraction(each) for each in inputs))
    finally:
        setcontext(usual)


def round_half_up(value: Exact, decimals: int) -> Decimal:
    """Rounds to so many decimals.

    Halves go away from zero, so that payer and payee round alike. Zero has no sign.
    """
    if isinstance(value, Decimal):
        rounded = _HALF_UP.quantize(value, _unit(decimals))
        return rounded or rounded.copy_abs()
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**decimals + denominator) // (2 * denominator)
    # The result is built from text, as Decimal arithmetic would round to its context's precision.
    return Decimal(f"{units if numerator >= 0 else -units}E-{decimals}")


def digits(value: Decimal) -> str:
    """All the digits of a figure, never with an exponent."""
    text = str(value)  # four times quicker than `format`
    return format(value, "f") if "E" in text else text


def trimmed(value: Decimal) -> Decimal:
    """The same value without trailing zeros."""
    text = digits(value)
    return Decimal(text.rstrip("0").rstrip(".")) if "." in text else Decimal(text)


def scaled(value: Decimal, power: int) -> Decimal:
    """The value times a power of ten. Unlike `Decimal.scaleb`, this never rounds."""
    sign, figures, exponent = value.as_tuple()
    return Decimal((sign, figures, int(exponent) + power))


def unrounded(value: Exact) -> str:
    """A value's decimal digits, ending in an ellipsis where there are more."""
    if isinstance(value, Decimal):
        text = digits(value) if value else "0"
        if "." not in text:
            return text
        text = text.rstrip("0")
        if len(text) - text.index(".") <= _WORKING_DECIMALS + 1:
            return text.rstrip(".")
    numerator, denominator = value.as_integer_ratio()
    units, rest = divmod(abs(numerator) * 10**_WORKING_DECIMALS, denominator)
    shown = Decimal(f"{'-' if numerator < 0 else ''}{units}E-{_WORKING_DECIMALS}")
    return f"{digits(shown)}…" if rest else digits(trimmed(shown))


@cache
def _unit(decimals: int) -> Decimal:
    return Decimal(f"1E-{decimals}")
