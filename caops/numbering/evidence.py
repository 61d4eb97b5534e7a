"""Finds out which numbers have been issued, from outside the database in use.

Each publication adds a line to a file in the data directory, which a restore does not put back.
A line names its installation by the hash of the first audit entry, so a new database in an old
directory is not taken for a restored one.
"""

import json
import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from caops.audit.models import Entry

_FILE = "issued-numbers.jsonl"
_DATABASE = "caops.sqlite3"
_IN_A_DATABASE = """
    SELECT (SELECT hash FROM audit_entry WHERE number = 1), market.code, year, serial, number, title
    FROM notices_notice JOIN refdata_market market ON market.id = market_id
    WHERE state = 'published'
"""

logger = logging.getLogger(__name__)


class EvidenceError(Exception):
    """A path holds nothing from which issued numbers can be read."""


class IssuedNumber(NamedTuple):
    """A notice that went out."""

    installation: str  # The hash of the first audit entry.
    market: str  # The market's code.
    year: int
    serial: int
    number: str
    title: str


def this_installation() -> str:
    return Entry.objects.filter(number=1).values_list("hash", flat=True).first() or ""


def note_issued(issued: Iterable[IssuedNumber]) -> None:
    """Adds numbers to the file. A failure is only logged, because the notices are already out."""
    # The leading line break ends any line that a crash cut short.
    text = "".join(f"\n{json.dumps(each._asdict())}" for each in issued)
    try:
        with open(settings.DATA_DIR / _FILE, "a", opener=_privately) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        logger.warning("An issued number could not be noted beside the data: %s", error)


def noted_numbers() -> list[IssuedNumber]:
    """Returns the numbers in this data directory's file, whichever installation issued them."""
    try:
        return list(_in_file(settings.DATA_DIR / _FILE))
    except FileNotFoundError:
        return []
    except OSError as error:
        logger.warning("The issued numbers beside the data cannot be read: %s", error)
        return []


def numbers_in(path: Path) -> list[IssuedNumber]:
    """Reads the numbers in an old data directory, an SQLite database or a file of numbers."""
    files = [path / _FILE, path / _DATABASE] if path.is_dir() else [path]
    found: list[IssuedNumber] = []
    failures = []
    for file in filter(Path.exists, files):
        try:
            found += _in_file(file) if file.suffix == ".jsonl" else _in_database(file)
        except (OSError, sqlite3.Error) as error:
            failures.append(f"{file} cannot be read: {error}.")
    if not found:
        raise EvidenceError(" ".join(failures) or f"{path} shows no published notice.")
    for failure in failures:
        logger.warning("%s", failure)
    return found


def _in_file(path: Path) -> Iterator[IssuedNumber]:
    for line in path.read_bytes().split(b"\n"):
        try:
            issued = IssuedNumber(**json.loads(line))
        except (ValueError, TypeError):
            continue  # The line is blank, or a crash cut it short.
        yield issued


def _in_database(path: Path) -> list[IssuedNumber]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
        return [IssuedNumber(*row) for row in database.execute(_IN_A_DATABASE)]


def _privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
