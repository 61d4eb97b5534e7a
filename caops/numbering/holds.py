"""Puts a market's publication on hold, and ends the hold once the last number is stated."""

from collections.abc import Iterable
from functools import partial

from django.core.exceptions import ValidationError
from django.db import transaction

from caops.accounts.models import Role, User
from caops.audit.codes import AuditCode
from caops.audit.log import latest_number, record, write
from caops.numbering.evidence import IssuedNumber, note_issued, noted_numbers, this_installation
from caops.numbering.models import NumberGap, PublicationHold, UncheckedRestore
from caops.refdata.calendars import calendar_of
from caops.refdata.markets import next_serial
from caops.refdata.models import Market

# A longer gap is taken for a slip of the finger, since a gap can never be taken back.
LONGEST_GAP = 5_000


def is_on_hold(market_id: int) -> bool:
    return PublicationHold.objects.filter(market=market_id).exists()


def may_publish(market: Market) -> bool:
    """Whether the market may issue a number. It is put on hold if a notice turns out to be lost.

    The file is read before every publication, and not only by `restore`, because a database also
    goes back in time when its file is copied back or its server is recovered.
    """
    if is_on_hold(market.pk):
        return False
    if lost := lost_notices(market):
        hold_publication(market, lost[-1])
    return not lost


def note_publication(market: Market, year: int, serial: int, number: str, title: str) -> None:
    """Notes a number beside the data, once the transaction that issues it has committed."""
    issued = IssuedNumber(this_installation(), market.code, year, serial, number, title)
    transaction.on_commit(partial(note_issued, [issued]))


def lost_notices(market: Market, elsewhere: Iterable[IssuedNumber] = ()) -> list[IssuedNumber]:
    """Returns the market's notices that went out after the last one on record, oldest first."""
    # The file is read first, so that a notice which is published meanwhile does not look lost.
    issued = {*noted_numbers(), *elsewhere}
    own, last = (this_installation(), market.code), last_on_record(market)
    return sorted(
        each
        for each in issued
        if (each.installation, each.market) == own and (each.year, each.serial) > last
    )


def last_on_record(market: Market) -> tuple[int, int]:
    """Returns the year and serial of the last number that a notice or a gap has, or two zeros."""
    published = market.notices.exclude(slug="").order_by("year", "serial")
    gaps = market.number_gaps.order_by("year", "last_serial")
    found = (
        published.values_list("year", "serial").last(),
        gaps.values_list("year", "last_serial").last(),
    )
    return max(((each[0] or 0, each[1] or 0) for each in found if each), default=(0, 0))


@write
def hold_publication(market: Market, lost: IssuedNumber | None = None) -> None:
    """Puts a market on hold. `lost` is the latest notice known to be missing from the database."""
    hold, is_new = PublicationHold.objects.get_or_create(market=market)
    if lost and (lost.year, lost.serial) > (hold.year or 0, hold.serial or 0):
        hold.year, hold.serial, hold.number = lost.year, lost.serial, lost.number
        hold.save()
    elif not is_new:
        return
    UncheckedRestore.objects.filter(market=market).delete()
    record(None, AuditCode.PUBLICATION_HELD, market, after={"lost": lost.number} if lost else {})


@write
def state_last_number(
    *, administrator: User | None, market: Market, year: int, serial: int, source: str
) -> NumberGap | None:
    """Records the last number that really went out, and lets publication go on after it.

    Returns the gap, or None if no notice was lost. `source` says how the number is known, and
    `administrator` is None on the command line.
    """
    if administrator:
        administrator.require(Role.ADMINISTRATOR)
    market.refresh_from_db()
    if not source.strip():
        raise ValidationError({"source": "Say how you know."})
    if year > calendar_of(market.calendar).today().year:
        raise ValidationError({"year": f"{year} is still to come."})
    first, known = next_serial(market, year), last_known(market)
    if (year, serial) < known or (serial < first and known > last_on_record(market)):
        number = market.notice_number(*known)
        raise ValidationError({"serial": f"Notice {number} is known to have gone out."})
    if serial >= first + LONGEST_GAP:
        raise ValidationError({"serial": f"That would skip over {LONGEST_GAP:,} numbers."})

    PublicationHold.objects.filter(market=market).delete()
    UncheckedRestore.objects.filter(market=market).delete()
    if serial < first:
        record(administrator, AuditCode.NO_NOTICE_LOST, market, after={"source": source})
        return None
    numbers = {"year": year, "first_serial": first, "last_serial": serial}
    gap = NumberGap.objects.create(
        market=market, number_format=market.number_format, sequence=latest_number() + 1, **numbers
    )
    record(administrator, AuditCode.NUMBERS_LOST, market, after=numbers | {"source": source})
    # The file must know of the gap too, in case the same backup is restored again.
    note_publication(market, year, serial, gap.number(serial), "")
    return gap


def last_known(market: Market) -> tuple[int, int]:
    """Returns the year and serial of the last number that anything shows to have gone out."""
    held = PublicationHold.objects.filter(market=market).values_list("year", "serial")
    return max(
        [
            last_on_record(market),
            *((year or 0, serial or 0) for year, serial in held),
            *((each.year, each.serial) for each in lost_notices(market)),
        ]
    )
