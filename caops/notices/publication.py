"""Publishes an approved notice: its number, its files and its new terms, together or not at all."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from caops import clock
from caops.actions.application import apply_calculation
from caops.actions.late_series import listing_mark
from caops.actions.models import Action
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import latest_number, record, write
from caops.documents.exports import exports
from caops.documents.html import Imprint, render_page
from caops.documents.pdf import render_pdf
from caops.notices.ex_dates import announce_ex_dates
from caops.notices.models import Content, Keyword, Notice, NoticeFile
from caops.notices.search import keywords_of
from caops.notices.staleness import retire_if_stale
from caops.numbering.holds import is_on_hold, may_publish, note_publication
from caops.refdata.calendars import calendar_of
from caops.refdata.markets import next_serial
from caops.refdata.models import Market

# A `Report` tells the board what long work is under way.
Report = Callable[[str], None]


@dataclass(frozen=True)
class _NextNumber:
    """The number and the issue date that a market's next notice gets."""

    issued_on: date
    serial: int
    number: str
    slug: str


def unreported(activity: str) -> None:
    """Discards a report of progress, for a caller whose progress nobody watches."""


def publish_notice(notice: Notice, report: Report = unreported) -> None:
    """Renders an approved notice for the market's next number, and then commits it.

    Rendering is slow, so it runs outside the transaction. If another notice takes the number
    meanwhile, this one is rendered again. No number is ever reserved, so a crash leaves no gap.
    """
    while Notice.objects.filter(pk=notice.pk, state=Notice.State.APPROVED).exists():
        if not may_publish(notice.market):
            return
        numbering = _next_number(notice.market_id)
        files = _render(notice.content, numbering, report)
        report("Storing the notice and the new terms")
        _commit(notice.pk, numbering, files)


def _next_number(market_id: int) -> _NextNumber:
    market = Market.objects.get(pk=market_id)
    today = calendar_of(market.calendar).today()
    serial = next_serial(market, today.year)
    number = market.notice_number(today.year, serial)
    return _NextNumber(today, serial, number, market.notice_slug(number))


def _render(content: Content, numbering: _NextNumber, report: Report) -> dict[str, bytes]:
    data_files: dict[str, str] = content.data["files"]
    files = {suffix: text.encode() for suffix, text in data_files.items()}
    attachments = {f"{numbering.slug}.{suffix}": text for suffix, text in data_files.items()}
    documents = content.data["documents"]
    imprint = Imprint(numbering.number, numbering.issued_on)
    files |= exports(data_files, documents[min(documents)], imprint)
    for count, (language, document) in enumerate(documents.items(), start=1):
        report(f"Laying out the PDF ({count} of {len(documents)})")
        page = render_page(document, imprint)
        files[f"{language}.html"] = page.encode()
        files[f"{language}.pdf"] = render_pdf(page, attachments)
    return files


@write
def _commit(notice_id: int, numbering: _NextNumber, files: dict[str, bytes]) -> None:
    notice = Notice.objects.get(pk=notice_id)
    if notice.state != Notice.State.APPROVED or numbering != _next_number(notice.market_id):
        return
    if is_on_hold(notice.market_id) or retire_if_stale(notice):
        return

    hashes = {suffix: sha256(content) for suffix, content in files.items()}
    NoticeFile.objects.bulk_create(
        NoticeFile(notice=notice, suffix=suffix, content=content, sha256=hashes[suffix])
        for suffix, content in files.items()
    )
    notice.state, notice.published_at = Notice.State.PUBLISHED, clock.now()
    notice.issued_on, notice.year = numbering.issued_on, numbering.issued_on.year
    notice.serial, notice.number, notice.slug = numbering.serial, numbering.number, numbering.slug
    notice.sequence = latest_number() + 1
    notice.save()
    note_publication(notice.market, notice.year, notice.serial, notice.number, notice.title)
    kind = notice.get_kind_display().lower()
    record(
        None,
        AuditCode.NOTICE_PUBLISHED,
        notice.action,
        naming=kind,
        after={"number": numbering.number, "files": hashes},
    )

    Keyword.objects.bulk_create(keywords_of(notice))
    announce_ex_dates(notice)
    if notice.calculation:
        apply_calculation(
            notice.calculation, notice_number=numbering.number, notice_slug=numbering.slug
        )
    if notice.kind == Notice.Kind.WITHDRAWAL:
        state = Action.State.WITHDRAWN
    else:
        state = (
            Action.State.ANNOUNCED
            if Plan.of(notice.action_id).open_step
            else Action.State.COMPLETED
        )
    announced = notice.content.data["terms"] | listing_mark()
    Action.objects.filter(pk=notice.action_id).update(state=state, announced_terms=announced)
