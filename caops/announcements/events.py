"""Maps a message's event code to an event of caops, and reads that event's terms."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element

from django.core.exceptions import ValidationError

from caops.announcements.extracted_terms import ExtractedTerms
from caops.announcements.parsing import Message, text_at
from caops.announcements.values import (
    ADDITIONAL,
    EXACTLY,
    NEW_FOR_OLD,
    NOT_GIVEN,
    Gap,
    cash_received,
    day_at,
    isin_of,
    movements,
    number,
    options_of,
    price_paid,
    ratio_at,
)
from caops.refdata.models import Share

Pair = tuple[Decimal, Decimal]

_MOST_SPUN_OFF = 20
_FOR_THE_DESK = "the desk decides this"


class Unsupported(ValidationError):
    """The message announces an event that no drafting form can hold."""


def read_terms(message: Message, share: Share) -> ExtractedTerms:
    require_supported(message)
    extracted = ExtractedTerms(message, share)
    extracted.event_type, read = _EVENTS[message.event_code]
    read(extracted)
    if name := text_at(message.body, "CorpActnDtls/AddtlInf/NewCpnyNm"):
        extracted.take(lambda: [name], new_name="New name of the company")
    extracted.take(
        lambda: [day_at(message.body, "ExDvddDt", "FctvDt")], effective_date="Effective date"
    )
    return extracted


def require_supported(message: Message) -> None:
    if message.event_code not in _EVENTS:
        raise Unsupported(
            f"The event {message.event_code} is not supported. "
            f"caops reads {', '.join(sorted(_EVENTS))}."
        )


def _dividend(extracted: ExtractedTerms) -> None:
    code = text_at(extracted.body, "CorpActnDtls/DvddTp/Cd", "CorpActnDtls/DvddTp/Prtry/Id")
    if code != "SPEC":
        marked = f"is marked {code[:10]}" if code else "has no DvddTp"
        raise Unsupported(
            f"An ordinary dividend is not supported, as it adjusts nothing. This one {marked}; "
            "a special dividend is marked SPEC."
        )
    _distribution(extracted)


def _distribution(extracted: ExtractedTerms) -> None:
    extracted.take_cash("amount", "Amount per share")
    if any(each.find(NEW_FOR_OLD) is not None for each in extracted.credits()):
        extracted.take(
            lambda: _before_and_after(extracted.credit()),
            shares_before="Consolidation: shares before",
            shares_after="Consolidation: shares after",
        )
        extracted.notes.append("Check that the amount is per old share, as the form takes it.")
        extracted.take_new_isin()


def _share_count(extracted: ExtractedTerms) -> None:
    is_exchange = any(each.find(NEW_FOR_OLD) is not None for each in extracted.credits())
    is_exchange &= extracted.event_type != "bonus_issue"

    def read() -> Pair:
        credit = extracted.credit()
        if not is_exchange and not extracted.is_the_share(credit):
            raise Gap(f"the new shares are another security, {isin_of(credit)[:12]}")
        before, after = _before_and_after(credit)
        if before == after or (after < before) != (extracted.event_type == "reverse_split"):
            raise Gap(f"{before:f} shares would become {after:f}, which does not fit the event")
        return before, after

    extracted.take(read, shares_before="Shares before", shares_after="Shares after")
    if is_exchange:
        extracted.take_new_isin()


def _before_and_after(credit: Element) -> Pair:
    found = []
    if ratio := ratio_at(credit, NEW_FOR_OLD):
        found.append((ratio[1], ratio[0]))
    if ratio := ratio_at(credit, ADDITIONAL):
        found.append((ratio[1], EXACTLY.add(*ratio)))
    if len({EXACTLY.divide(*pair) for pair in found}) != 1:
        raise Gap("the message gives two ratios that disagree" if found else NOT_GIVEN)
    return found[0]


def _received_for_held(credit: Element) -> Pair:
    """Reads how many shares of another company are received, and for how many held.

    For another company's shares, "new for old" and "additional for existing" mean the same.
    """
    found = [ratio for path in (ADDITIONAL, NEW_FOR_OLD) if (ratio := ratio_at(credit, path))]
    if len({EXACTLY.divide(*pair) for pair in found}) != 1:
        raise Gap("the message gives two ratios that disagree" if found else NOT_GIVEN)
    return found[0]


def _rights(extracted: ExtractedTerms) -> None:
    extracted.take(
        lambda: _new_for_held(extracted), new_shares="New shares", per_held="For shares held"
    )
    extracted.take_price(
        "subscription_price", "Subscription price", price_paid, "Currency of the subscription price"
    )


def _new_for_held(extracted: ExtractedTerms) -> Pair:
    """Reads how many new shares a rights issue offers, and for how many held.

    The message's ratio may count rights instead of shares, and a share need not get one right.
    """
    credit = extracted.credit()
    received, given = _received_for_held(credit)
    if not extracted.is_the_share(credit) or (
        extracted.message.event_code == "RHDI" and not isin_of(credit)
    ):
        raise Gap(f"the message gives {received:f} for {given:f} in rights or another security")
    on_rights = extracted.message.isin != (isin_of(credit) or extracted.message.isin)
    if credit.find(ADDITIONAL) is not None and not on_rights:
        return received, given
    if rights := ratio_at(extracted.body, "IntrmdtScty/IntrmdtSctiesToUndrlygRatio"):
        return EXACTLY.multiply(received, rights[0]), EXACTLY.multiply(given, rights[1])
    if (
        on_rights
        or extracted.body.find("IntrmdtScty") is not None
        or movements(extracted.option(), "SctiesMvmntDtls", "DBIT")
    ):
        raise Gap(f"{given:f} rights buy {received:f}, but the rights per share are not given")
    if received > given:
        raise Gap(f"{received:f} new for {given:f} old may or may not count the shares held")
    return received, given


def _spin_off(extracted: ExtractedTerms) -> None:
    def spun_off(index: int) -> Element:
        credits = movements(extracted.option(), "SctiesMvmntDtls")
        if not 0 < len(credits) <= _MOST_SPUN_OFF:
            raise Gap(f"the message names {len(credits) or 'no'} companies")
        return credits[index]

    def ratio(index: int) -> Pair:
        return _received_for_held(spun_off(index))

    count = len(extracted.credits()) if len(options_of(extracted.body)) == 1 else 1
    for index in range(count if 0 < count <= _MOST_SPUN_OFF else 1):
        row, nth = f"components_{index}", f" ({index + 1})" if index else ""
        extracted.take_other_share(
            f"{row}_share", f"Company spun off{nth}", partial(spun_off, index)
        )
        labels = {
            f"{row}_new_shares": f"Its shares{nth}",
            f"{row}_per_held": f"For shares held{nth}",
        }
        extracted.take(partial(ratio, index), **labels)
    extracted.notes.append("The method is the desk's choice. The message has no say in it.")


def _offer(extracted: ExtractedTerms) -> None:
    body = extracted.body
    sought = text_at(body, "CorpActnDtls/RateAndAmtDtls/PctgSght/Rate")
    is_partial = body.find("CorpActnDtls/OfferTp[Cd='PART']") is not None
    is_partial |= bool(sought) and not _is_everything(sought)
    options = options_of(body)
    kinds = {text_at(option, "OptnTp/Cd") for option in options}
    in_shares = bool(extracted.credits()) or bool(kinds & {"SECU", "CASE"})
    in_cash = any(movements(o, "CshMvmntDtls") for o in options) or bool(kinds & {"CASH", "CASE"})

    if is_partial or extracted.event_type == "partial_tender":
        if in_shares:
            raise Unsupported("A partial offer that is paid in shares is not supported.")
        _partial_tender(extracted, sought)
    elif in_cash and not in_shares:
        extracted.event_type = "cash_takeover"
        extracted.take_cash("cash", "Cash per share")
        _close_out(extracted)
    else:
        _share_offer(extracted, in_cash)
        if len(options) != 1:
            extracted.notes.append("Check the event: an offer of mostly cash is a cash takeover.")


def _is_everything(percent: str) -> bool:
    try:
        return number(percent) >= 100
    except Gap:
        return False


def _partial_tender(extracted: ExtractedTerms, sought: str) -> None:
    def part() -> Pair:
        if not sought or _is_everything(sought):
            raise Gap("the message does not give the part that is sought")
        return number(sought), Decimal(100)

    extracted.event_type = "partial_tender"
    extracted.take(part, tendered="Shares that may be tendered", per_held="Of shares held")
    extracted.take_price("tender_price", "Tender price", cash_received)


def _share_offer(extracted: ExtractedTerms, with_cash: bool) -> None:
    extracted.take_other_share("bidder", "Bidder", extracted.credit)
    extracted.take(
        lambda: _received_for_held(extracted.credit()),
        shares_after="Bidder's shares given",
        shares_before="For target's shares",
    )
    if with_cash:
        extracted.take_price("cash", "Cash per share", cash_received)


def _close_out(extracted: ExtractedTerms) -> None:
    extracted.take(lambda: [day_at(extracted.body, "AnncmntDt")], announced_on="Announced on")
    extracted.leave(_FOR_THE_DESK, rates_0_percent="Interest rates and forecast dividends")


def _change(extracted: ExtractedTerms) -> None:
    extracted.take_new_isin()
    if extracted.terms or text_at(extracted.body, "CorpActnDtls/AddtlInf/NewCpnyNm"):
        return
    if extracted.body.find("CorpActnDtls/ChngTp[Cd='NAME']") is None:
        raise Unsupported("A change (CHAN) is supported only if it is of the name or the ISIN.")
    extracted.leave(NOT_GIVEN, new_name="New name of the company")


_EVENTS: dict[str, tuple[str, Callable[[ExtractedTerms], None]]] = {
    "DVCA": ("special_dividend", _dividend),
    **dict.fromkeys(["CAPD", "DECR", "SHPR"], ("capital_repayment", _distribution)),
    "SPLF": ("split", _share_count),
    "SPLR": ("reverse_split", _share_count),
    "BONU": ("bonus_issue", _share_count),
    **dict.fromkeys(["RHDI", "EXRI", "RHTS"], ("rights_issue", _rights)),
    "SOFF": ("spin_off", _spin_off),
    **dict.fromkeys(["TEND", "EXOF", "MRGR"], ("takeover", _offer)),
    "BIDS": ("partial_tender", _offer),
    "DLST": ("delisting", _close_out),
    "CHAN": ("name_change", _change),
}
