"""Collects the terms that are read from a message, and reads those that several events share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from stdnum import isin

from caops.announcements.models import AnnouncedTerm
from caops.announcements.parsing import Message, text_at
from caops.announcements.values import (
    NOT_GIVEN,
    Gap,
    Money,
    cash_received,
    isin_of,
    movements,
    options_of,
)
from caops.audit.hashing import plain
from caops.refdata.history import share_by_isin
from caops.refdata.models import Share

_MOST_NARRATIVES = 20
_OF_THE_PAYMENT = "Currency of the payment"
_STATUSES = {
    ".//EvtConfSts[.='UCON']": "The sender has not confirmed that the event will take place.",
    ".//EvtCmpltnsSts[.='INCO']": "The sender calls the details incomplete.",
    ".//EvtStag[Cd='LAPS']": "The sender says that the offer has lapsed.",
    ".//EvtStag[Cd='SUAP']": "The event is subject to approval: consider a condition.",
    ".//CxlRsnCd[.='WITH']": "The company has withdrawn the event.",
    ".//CxlRsnCd[.='PROC']": "The sender cancels it for an error of its own. The event may stand.",
}


@dataclass
class ExtractedTerms:
    """The terms that have been read from one message so far, with notes for the operator."""

    message: Message
    share: Share
    event_type: str = ""
    terms: list[AnnouncedTerm] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def body(self) -> Element:
        return self.message.body

    def take(self, read: Callable[[], Sequence[object]], **labels: str) -> None:
        """Adds the terms that `read` returns, under these field names and labels.

        If `read` raises a Gap, all of these terms are left blank, because they belong together.
        """
        try:
            values = plain(read())
        except Gap as gap:
            self.leave(str(gap), **labels)
        else:
            pairs = zip(labels.items(), values, strict=True)
            self.terms += [AnnouncedTerm(name, label, value) for (name, label), value in pairs]

    def leave(self, gap: str, **labels: str) -> None:
        """Adds terms that are left blank, with the reason."""
        self.terms += [AnnouncedTerm(name, label, gap=gap) for name, label in labels.items()]

    def option(self) -> Element:
        """Returns the one option that holders have. Raises a Gap unless there is exactly one."""
        page = self.body.find("Pgntn")
        if page is not None and (
            text_at(page, "PgNb").lstrip("0") != "1"
            or text_at(page, "LastPgInd") not in ("true", "1")
        ):
            raise Gap("the message is one page of several")
        options = options_of(self.body)
        if len(options) > 1:
            raise Gap(f"holders can choose among {len(options)} options")
        if not options:
            raise Gap(NOT_GIVEN)
        return options[0]

    def credits(self) -> list[Element]:
        """Returns the movements of securities that holders receive, under any option."""
        options = options_of(self.body)
        return [each for option in options for each in movements(option, "SctiesMvmntDtls")]

    def credit(self) -> Element:
        credits = movements(self.option(), "SctiesMvmntDtls")
        if len(credits) != 1:
            raise Gap("holders receive several securities" if credits else NOT_GIVEN)
        return credits[0]

    def is_the_share(self, movement: Element) -> bool:
        named = isin_of(movement)
        return not named or share_by_isin(named) == self.share

    def take_cash(self, name: str, label: str) -> None:
        """Adds the cash that holders receive, in the currency that the message gives."""
        self._take_money(lambda: cash_received(self.option()), name, label, _OF_THE_PAYMENT)

    def take_price(
        self,
        name: str,
        label: str,
        read: Callable[[Element], Money],
        currency_label: str = _OF_THE_PAYMENT,
    ) -> None:
        """Adds a price from the holders' option. Pounds or pence take the unit of the share."""
        self._take_money(
            lambda: read(self.option()).in_unit_of(self.share.currency), name, label, currency_label
        )

    def _take_money(
        self, read: Callable[[], Money], name: str, label: str, currency_label: str
    ) -> None:
        self.take(lambda: [read().amount], **{name: label})
        if self.terms[-1].value:
            self.terms.append(AnnouncedTerm("currency", currency_label, read().currency))

    def take_other_share(self, name: str, label: str, movement: Callable[[], Element]) -> None:
        """Adds the ISIN of another company's share, such as a bidder's.

        An unknown ISIN is kept, so that the form finds the share once it has been added.
        """
        self.take(lambda: [_valid_isin(movement())], **{name: label})
        if named := self.terms[-1].value:
            other, gap = share_by_isin(named), ""
            if other is None:
                gap = f"the desk had no share with the ISIN {named}. Add it before you draft"
            elif other == self.share:
                gap = "the message names the share itself"
            self.terms[-1] = AnnouncedTerm(name, label, other.isin if other else named, gap)

    def take_new_isin(self) -> None:
        """Adds the new ISIN, if new shares take the place of the old ones."""
        lasting = [
            each
            for each in self.credits()
            if text_at(each, "TempFinInstrmInd/TempInd") not in ("true", "1")
        ]
        if any(isin_of(each) not in ("", self.message.isin) for each in lasting):
            self.take(lambda: [_valid_isin(self.credit())], new_isin="New ISIN")


def remarks_in(body: Element) -> Iterator[str]:
    """Yields the statuses and the free text that the sender gives beside the terms."""
    yield from (words for path, words in _STATUSES.items() if body.find(path) is not None)
    paths = (".//AddtlInf", "AddtlTxt", ".//CxlRsn")
    texts = (text_at(each, ".") for path in paths for each in body.iterfind(path))
    narratives = list(dict.fromkeys(filter(None, texts)))
    yield from (f"The sender writes: “{text}”" for text in narratives[:_MOST_NARRATIVES])
    if len(narratives) > _MOST_NARRATIVES:
        yield "The sender writes more than is shown here. Download the message to read it."


def _valid_isin(movement: Element) -> str:
    named = isin_of(movement)
    if not isin.is_valid(named):
        raise Gap(f"“{named[:40]}” is not a valid ISIN" if named else "the message gives no ISIN")
    return isin.compact(named)
