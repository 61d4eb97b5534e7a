"""Checks that nothing on record has been altered, and that each final notice is still right."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from caops.actions.models import Attachment, Calculation
from caops.announcements.models import Announcement
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import entry_hash
from caops.audit.models import Entry, Head, has_code
from caops.documents.data_files import adjustments_csv
from caops.engine import Refusal, Request, Result, calculate, figure_changes, successions
from caops.notices.models import Content, Notice, NoticeFile
from caops.numbering.models import NumberGap
from caops.operations.snapshot import snapshot
from caops.refdata.models import Market, Terms

_FILES_AT_ONCE = 20
_GAP = ("year", "first_serial", "last_serial")


@dataclass(frozen=True)
class VerificationReport:
    faults: list[str]
    summary: str


def verify() -> VerificationReport:
    with snapshot():
        checks = (_chain, _hashes, _publications, _numbering, _finals)
        faults = [fault for check in checks for fault in check()]
        head, published = Head.objects.first() or Head(), Notice.objects.published()
        summary = (
            f"{head.number:,} audit entries, {published.count():,} published notices with "
            f"{NoticeFile.objects.count():,} files, and "
            f"{published.exclude(calculation=None).count():,} calculations made again."
        )
        if head.hash:
            summary += f"\nThe audit log ends in {head.hash}."
    return VerificationReport(faults, summary)


def _chain() -> Iterator[str]:
    last = Entry(number=0, hash="")
    for entry in Entry.objects.iterator():
        if entry.number != last.number + 1:
            yield f"The audit log jumps from entry {last.number} to {entry.number}."
        elif entry.hash != entry_hash(entry, last.hash):
            yield f"Audit entry {entry.number} does not match its hash."
        last = entry
    head = Head.objects.first() or Head()
    if (head.number, head.hash) != (last.number, last.hash):
        yield f"The audit log should end in entry {head.number}, with another hash than it does."


def _hashes() -> Iterator[str]:
    stored = {
        "Signed content": Content.objects.values_list("pk", "sha256", "text"),
        "Published file": NoticeFile.objects.values_list("pk", "sha256", "content"),
        "Attachment": Attachment.objects.values_list("pk", "sha256", "content"),
        "Message": Announcement.objects.values_list("pk", "sha256", "content"),
    }
    for kind, rows in stored.items():
        for pk, expected, content in rows.iterator(_FILES_AT_ONCE):
            if sha256(content) != expected:
                yield f"{kind} {pk} does not match its hash."


def _publications() -> Iterator[str]:
    """Checks each notice's files and approval against the log, so its hashes cover them too."""
    files: dict[int, dict[str, str]] = defaultdict(dict)
    for notice_id, suffix, digest in NoticeFile.objects.values_list("notice", "suffix", "sha256"):
        files[notice_id][suffix] = digest
    entries = Entry.objects.filter(subject_type="action")
    publications = entries.filter(has_code(AuditCode.NOTICE_PUBLISHED))
    logged = dict(publications.values_list("number", "after"))
    approvals = entries.filter(has_code(AuditCode.NOTICE_APPROVED)).values_list("actor", "after")
    signed = {(actor, after["content"]) for actor, after in approvals.iterator()}
    for notice in Notice.objects.published().select_related("decided_by").iterator():
        entry = logged.pop(notice.sequence or 0, {})
        if (entry.get("number"), entry.get("files")) != (notice.number, files[notice.pk]):
            yield f"Notice {notice.slug} lacks the number or the files that the log gives it."
        if (str(notice.decided_by), notice.content_id) not in signed:
            yield f"The log has no approval of the content of notice {notice.slug}."
    for entry in logged.values():
        yield f"Notice {entry['number']} was published, and is gone."


def _numbering() -> Iterator[str]:
    """Checks that each year's numbers run on, apart from the gaps that the log records."""
    serials: dict[tuple[int, int], list[int]] = defaultdict(list)
    for market_id, year, serial in Notice.objects.published().values_list(
        "market", "year", "serial"
    ):
        serials[market_id, year or 0].append(serial or 0)
    entries = Entry.objects.filter(has_code(AuditCode.NUMBERS_LOST), subject_type="market")
    logged = {
        each.number: (each.subject_id, *(each.after.get(name) for name in _GAP)) for each in entries
    }
    for gap in NumberGap.objects.all():
        if logged.pop(gap.sequence, None) == (gap.market_id, *(getattr(gap, n) for n in _GAP)):
            serials[gap.market_id, gap.year] += gap.serials
        else:
            yield f"The log does not record {gap} as lost."
    for number in logged:
        yield f"The lost numbers that audit entry {number} records are no longer skipped."
    markets = Market.objects.in_bulk()
    for (market_id, year), found in serials.items():
        market = markets[market_id]
        # Only the latest year in which the numbers did not start at 1 is kept.
        first = min(found) if year < (market.first_year or 0) else market.first_serial_of(year)
        if sorted(found) != list(range(first, first + len(found))):
            yield f"The numbers of {market} in {year} do not run from {first} without a gap."


def _finals() -> Iterator[str]:
    finals = Notice.objects.published().exclude(calculation=None).select_related("calculation")
    for notice in finals.iterator(_FILES_AT_ONCE):
        if notice.calculation:
            for fault in _recomputed(notice, notice.calculation):
                yield f"Notice {notice.slug}: {fault}."


def _recomputed(notice: Notice, calculation: Calculation) -> Iterator[str]:
    stored = notice.files.filter(suffix__in=["csv", "request.json"])
    files = {file.suffix: bytes(file.content).decode(errors="replace") for file in stored}
    if files.get("request.json") != calculation.request_json:
        yield "its calculation is not of the request that it published"
        return
    try:
        request = calculation.request
        result = calculate(request)
    except Refusal as refusal:
        yield f"its request is now refused: {refusal}"
        return
    published, again = _rows(files.get("csv", "")), _rows(adjustments_csv(request, result))
    # A later release may have more columns.
    if len(published) != len(again) or not all(
        old.items() <= new.items() for old, new in zip(published, again, strict=True)
    ):
        yield "its published figures are not what its request gives"
    if figure_changes(calculation.result, request, result):
        yield "its stored result is not what its request gives"
    # The terms are compared with the stored result, because a later release may end a series that
    # the publishing release left as it was.
    yield from _applied(notice, request, calculation.result)


def _applied(notice: Notice, request: Request, result: Result) -> Iterator[str]:
    applied = Terms.objects.filter(adjustment__notice_slug=notice.slug)
    terms = applied.values_list("series__identifier", "strike", "lot")
    expected = {
        (new.id, new.strike, new.lot) for new in result.series if new.adjusted or new.closed
    }
    expected |= {
        (contract.series_id, contract.strike, contract.lot)
        for series in successions(request, result)
        for contract in series.contracts
        if contract.is_o_class
    }
    if set(terms) != expected:
        yield "the terms that it gave the series are not its figures"


def _rows(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text, newline="")))
