"""Keeps an uploaded file between pages, with its sender's answers to questions about it.

An upload changes no reference data, so it takes no write lock and leaves no audit entry.
"""

import zlib
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from caops import clock
from caops.accounts.models import User
from caops.audit.hashing import sha256
from caops.reader import LAYOUTS, Options, ParsedTable, read
from caops.refdata.models import Market, RememberedHeading, Source, Upload
from caops.refdata.models.imports import ImportKind

from .comparison import Comparison
from .storing import ImportOrigin, store

KEPT_FOR = timedelta(hours=24)


def receive_upload(
    *,
    user: User,
    kind: str,
    content: bytes,
    file_name: str = "",
    market: Market | None = None,
    is_reconciliation: bool = False,
) -> Upload:
    """Keeps a file for the import screens. Pasted cells have no `file_name`, and come as UTF-8."""
    discard_old_uploads()
    return Upload.objects.create(
        user=user,
        kind=kind,
        is_reconciliation=is_reconciliation,
        file_name=file_name,
        sha256=sha256(content),
        answers={"market": market.code} if market else {},
        packed=zlib.compress(content, level=1),
    )


def discard_old_uploads() -> None:
    Upload.objects.filter(received_at__lt=clock.now() - KEPT_FOR).delete()


def uploads_of(user: User) -> QuerySet[Upload]:
    return Upload.objects.filter(user=user, received_at__gte=clock.now() - KEPT_FOR)


def read_upload(upload: Upload) -> ParsedTable[Any]:
    """Reads an upload with the answers given so far. Raises a Question or a FileRefusal."""
    content = zlib.decompress(upload.packed)
    answers = {name: value for name, value in upload.answers.items() if name != "market"}
    options = Options(**answers | {"headings": _chosen_headings(upload)})
    return read(content if upload.file_name else content.decode(), LAYOUTS[upload.kind], options)


def market_of(upload: Upload) -> Market | None:
    return Market.objects.filter(code=upload.answers.get("market", "")).first()


def store_upload(*, upload: Upload, shown: str) -> Comparison:
    return store(
        user=upload.user,
        table=read_upload(upload),
        origin=ImportOrigin(_source_of(upload), str(upload), upload.sha256),
        market=market_of(upload),
        shown=shown,
    )


def answer_question(*, upload: Upload, option: str, value: str) -> None:
    """Stores an answer for this file alone, since the next file may be written differently."""
    upload.answers[option] = value
    upload.save(update_fields=["answers"])


def has_answers(upload: Upload) -> bool:
    return bool(upload.answers) or _remembered(upload).exists()


@transaction.atomic
def map_headings(
    *, upload: Upload, decided: Mapping[str, str | None], mapping: Mapping[str, str | None]
) -> None:
    """Stores which column each heading stands for, and remembers it for the user's later files.

    `mapping` covers the whole file, and `decided` is the part of it that the user chose.
    """
    upload.answers["headings"] = upload.answers.get("headings", {}) | dict(decided)
    upload.save(update_fields=["answers"])

    # A column that is ignored today may say "indicative" tomorrow. So an ignored heading is
    # remembered only if the file also has every column that could say so.
    telling = {column.name for column in LAYOUTS[upload.kind].columns if column.telltales}
    may_ignore = telling <= set(mapping.values())
    _remembered(upload).filter(heading__in=decided).delete()
    RememberedHeading.objects.bulk_create(
        (
            RememberedHeading(
                user=upload.user, kind=upload.kind, heading=heading, column=name or ""
            )
            for heading, name in decided.items()
            if name or may_ignore
        ),
        ignore_conflicts=True,
    )


@transaction.atomic
def forget_answers(*, upload: Upload) -> None:
    """Forgets the answers for this file, and the headings remembered for its kind of file."""
    upload.answers = {}
    upload.save(update_fields=["answers"])
    _remembered(upload).delete()


def _remembered(upload: Upload) -> QuerySet[RememberedHeading]:
    return RememberedHeading.objects.filter(user=upload.user_id, kind=upload.kind)


def _chosen_headings(upload: Upload) -> dict[str, str | None]:
    """Returns the user's choices of column by heading, from earlier files and from this one."""
    remembered = {each.heading: each.column or None for each in _remembered(upload).order_by("id")}
    chosen: dict[str, str | None] = upload.answers.get("headings", {})
    return remembered | chosen


def _source_of(upload: Upload) -> Source:
    """Returns the source of an upload's prices.

    Pasted closes count as typed, and so are re-keyed, because they may have been typed in the box.
    """
    return (
        Source.TYPED if upload.kind == ImportKind.CLOSES and not upload.file_name else Source.UPLOAD
    )
