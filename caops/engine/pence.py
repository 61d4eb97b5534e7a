"""Markets quote exchange rates for pounds, while a request has them for its own units."""

from decimal import Decimal


def major(currency: str) -> str:
    return currency.replace("GBX", "GBP")


def rate_scale(contracts: str, paid_in: str | None) -> int:
    """The power of ten from the quoted rate to the request's."""
    return 2 * (paid_in == "GBX") - 2 * (contracts == "GBX")


def scaled(figure: Decimal, power: int) -> Decimal:
    """Unlike `scaleb`, it never rounds."""
    sign, figures, exponent = figure.as_tuple()
    return Decimal((sign, figures, int(exponent) + power))
