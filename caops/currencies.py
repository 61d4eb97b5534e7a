"""Currency codes, and the trouble with pence.

London quotes shares in pence (GBX), while exchange rates are quoted for pounds (GBP).
"""

import re

from babel.numbers import is_currency


def currency_code(value: object) -> str:
    """Reads a currency's code. `GBp` becomes GBX, as upper-casing would turn pence into pounds."""
    if value == "GBp":
        return "GBX"
    if not isinstance(value, str) or not re.fullmatch("[A-Z]{3}", value):
        raise ValueError("must be three capital letters, such as EUR, or GBX for pence")
    if value != "GBX" and not is_currency(value):
        raise ValueError(f"must be an ISO 4217 code or GBX, and {value} is neither")
    return value


def major(currency: str) -> str:
    """The currency in which exchange rates are quoted: pounds for pence, and any other itself."""
    return currency.replace("GBX", "GBP")


def rate_scale(contracts: str, paid_in: str | None) -> int:
    """The power of ten that turns a quoted rate into units of `paid_in` for one of `contracts`."""
    return 2 * (paid_in == "GBX") - 2 * (contracts == "GBX")
