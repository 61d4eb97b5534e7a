"""Rounding. Arithmetic is done in exact fractions, and each figure is rounded once."""

from decimal import Decimal
from fractions import Fraction

# Enough to show which way a figure of eight decimals was rounded, and why.
_WORKING_DECIMALS = 16


def round_half_up(value: Fraction, decimals: int) -> Decimal:
    """Halves go away from zero, so that payer and payee round alike."""
    units = (2 * abs(value.numerator) * 10**decimals + value.denominator) // (2 * value.denominator)
    # Built from text, as Decimal arithmetic would round to its context's precision.
    return Decimal(f"{units if value >= 0 else -units}E-{decimals}")


def digits(value: Decimal) -> str:
    """All the digits of a figure, never with an exponent."""
    return format(value, "f")


def trimmed(value: Decimal) -> Decimal:
    """The same value without trailing zeros."""
    text = digits(value)
    return Decimal(text.rstrip("0").rstrip(".")) if "." in text else Decimal(text)


def unrounded(value: Fraction) -> str:
    """A fraction's decimal digits, ending in an ellipsis where there are more."""
    units, rest = divmod(abs(value.numerator) * 10**_WORKING_DECIMALS, value.denominator)
    shown = Decimal(f"{'-' if value < 0 else ''}{units}E-{_WORKING_DECIMALS}")
    return f"{digits(shown)}…" if rest else digits(trimmed(shown))
