"""Rounding. Arithmetic is exact, and each figure is rounded once."""

from collections.abc import Callable
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal, Inexact, getcontext, setcontext
from fractions import Fraction
from functools import cache

Exact = Decimal | Fraction

# Enough to show which way a figure of eight decimals was rounded, and why.
_WORKING_DECIMALS = 16

_NEVER_ROUNDING = Context(prec=100)
_NEVER_ROUNDING.traps[Inexact] = True
_HALF_UP = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)


def exactly(arithmetic: Callable[..., Exact], *inputs: Exact) -> Exact:
    """In decimals, which are ten times quicker, unless a digit would be lost. Then in fractions."""
    usual = getcontext()
    setcontext(_NEVER_ROUNDING)
    try:
        return arithmetic(*inputs)
    except (Inexact, TypeError):  # the second where a decimal meets a fraction
        return arithmetic(*(Fraction(each) for each in inputs))
    finally:
        setcontext(usual)


def round_half_up(value: Exact, decimals: int) -> Decimal:
    """Halves go away from zero, so that payer and payee round alike. Zero has no sign."""
    if isinstance(value, Decimal):
        rounded = _HALF_UP.quantize(value, _unit(decimals))
        return rounded or rounded.copy_abs()
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**decimals + denominator) // (2 * denominator)
    # Built from text, as Decimal arithmetic would round to its context's precision.
    return Decimal(f"{units if numerator >= 0 else -units}E-{decimals}")


def digits(value: Decimal) -> str:
    """All the digits of a figure, never with an exponent."""
    text = str(value)  # four times quicker than `format`
    return format(value, "f") if "E" in text else text


def trimmed(value: Decimal) -> Decimal:
    """The same value without trailing zeros."""
    text = digits(value)
    return Decimal(text.rstrip("0").rstrip(".")) if "." in text else Decimal(text)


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
