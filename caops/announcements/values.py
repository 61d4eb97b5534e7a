"""Reads dates, cash and ratios in a message. A value that is absent or ambiguous raises a Gap."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal
from xml.etree.ElementTree import Element

from caops.announcements.parsing import text_at
from caops.currencies import currency_code
from caops.figures import digits, figure, trimmed

# This precision holds the product of any two figures, so nothing is rounded.
EXACTLY = Context(prec=100)

NEW_FOR_OLD, ADDITIONAL = "RateDtls/NewToOd", "RateDtls/AddtlQtyForExstgScties"
# The name of this element differs between versions of the standard.
_GROSS_RATES = ("RateAndAmtDtls/GrssDstrbtnRate", "RateAndAmtDtls/GrssDvddRate")
# These options, such as doing nothing, trading the rights or oversubscribing, say nothing about the
# terms.
_OPTIONS_WITHOUT_TERMS = {"NOAC", "LAPS", "SLLE", "BUYA", "OVER", "ABST", "CONN", "CONY"}
_PENCE = {("GBP", "GBX"): 2, ("GBX", "GBP"): -2}

NOT_GIVEN = "the message does not give it"
_UNKNOWN = "the message says that it is not yet known"


class Gap(Exception):
    """The message does not settle a term. The text tells the operator why it is left blank."""


@dataclass(frozen=True)
class Money:
    amount: Decimal
    currency: str

    def __str__(self) -> str:
        return f"{digits(self.amount)} {self.currency}"

    def in_unit_of(self, currency: str) -> "Money":
        """Turns pounds into pence, or pence into pounds. Any other amount stays as it is."""
        if shift := _PENCE.get((self.currency, currency)):
            return Money(trimmed(self.amount.scaleb(shift, EXACTLY)), currency)
        return self


def day_at(body: Element, *names: str) -> date:
    """Reads the first of these dates that the message has. Raises a Gap if that one is unknown."""
    for name in names:
        for element in body.iterfind(f"CorpActnDtls/DtDtls/{name}"):
            if element.find("DtCd") is not None:
                raise Gap(_UNKNOWN)
            text = text_at(element, "Dt", "Dt/Dt", "Dt/DtTm", "DtTm")
            if match := re.fullmatch(r"(\d{4}-\d\d-\d\d)([TZ+-].*)?", text):
                try:
                    return date.fromisoformat(match[1])
                except ValueError:
                    pass
            raise Gap(f"“{text[:40]}” is not a date")
    raise Gap(NOT_GIVEN)


def number(text: str) -> Decimal:
    try:
        if (value := figure(text)) > 0:
            return value
    except ValueError:
        pass
    raise Gap(f"“{text[:40]}” is not a figure above zero")


def options_of(body: Element) -> list[Element]:
    """Returns the options that a holder can take up."""
    return [
        option
        for option in body.iterfind("CorpActnOptnDtls")
        if text_at(option, "OptnTp/Cd") not in _OPTIONS_WITHOUT_TERMS
        and text_at(option, "OptnAvlbtySts/Cd") not in ("CANC", "INTV")
    ]


def movements(option: Element, name: str, direction: str = "CRDT") -> list[Element]:
    return [each for each in option.iterfind(name) if text_at(each, "CdtDbtInd") == direction]


def isin_of(movement: Element) -> str:
    return text_at(movement, "SctyDtls//ISIN").upper()


def cash_received(option: Element) -> Money:
    paid_out = movements(option, "CshMvmntDtls")
    for holders in (paid_out, [option]):
        for paths in (_GROSS_RATES, ("PricDtls/GncCshPricRcvdPerPdct",)):
            found = [e for holder in holders for path in paths for e in holder.iterfind(path)]
            if len(found) > 1 or (found and len(paid_out) > 1):
                listed = " and ".join(str(_cash(each)) for each in found[:5])
                raise Gap(f"the message has several payments, giving {listed}")
            if found:
                return _cash(found[0])
    if any(option.find(f".//{name}") is not None for name in ("NetDstrbtnRate", "NetDvddRate")):
        raise Gap("the message gives only the amount after tax")
    raise Gap(NOT_GIVEN)


def price_paid(option: Element) -> Money:
    """Reads the subscription price, which may be given with the cash, the shares or both."""
    prices = {_cash(each) for each in option.iterfind(".//GncCshPricPdPerPdct")}
    if len(prices) > 1:
        raise Gap("the message gives several prices")
    if not prices:
        raise Gap(NOT_GIVEN)
    return prices.pop()


def ratio_at(holder: Element, path: str) -> tuple[Decimal, Decimal] | None:
    """Reads a ratio as (shares received, shares held), or returns None if there is none."""
    element = holder.find(path)
    if element is None:
        return None
    if element.find("NotSpcfdRate") is not None:
        raise Gap(_UNKNOWN)
    if element.find(".//Qty1") is None:
        raise Gap("the message gives it in amounts of money, not in shares")
    return number(text_at(element, ".//Qty1")), number(text_at(element, ".//Qty2"))


def _cash(element: Element) -> Money:
    if code := text_at(element, "NotSpcfdRate", "NotSpcfdPric"):
        raise Gap("the message says that nothing is paid" if code == "NILP" else _UNKNOWN)
    is_plain_price = text_at(element, "AmtPric/AmtPricTp") == "ACTU"
    paths = ["AmtPric/PricVal"] if is_plain_price else ["Amt", "*[Amt]/Amt"]
    amount = next((found for path in paths for found in element.iterfind(path)), None)
    if amount is None or (not is_plain_price and element.find(".//PricVal") is not None):
        raise Gap("the message does not give it as an amount per share")
    try:
        cash = Money(number(text_at(amount, ".")), currency_code(amount.get("Ccy", "").strip()))
    except ValueError:
        raise Gap("the message names no valid currency for it") from None
    if text_at(element, "*/RateSts", "*/RateSts/Cd") == "INDI":
        raise Gap(f"the message calls {cash} only indicative")
    return cash
