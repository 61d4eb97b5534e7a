"""What the import commands share. They differ only in the kind of file."""

import io
import sys
from argparse import ArgumentTypeError
from pathlib import Path
from shlex import quote
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from caops import reader
from caops.accounts.models import User
from caops.audit.hashing import sha256
from caops.importer import Comparison, ImportOrigin, RowOutcome, store
from caops.jobs.database import require_migrated_database
from caops.refdata.models import Market, Source

_COUNTED = {
    RowOutcome.NEW: "new",
    RowOutcome.CHANGED: "changed",
    RowOutcome.UNCHANGED: "unchanged",
    RowOutcome.BREAK: "left out as breaks",
}


class ImportCommand(BaseCommand):
    layout: reader.AnyLayout
    has_market = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, TSV or XLSX")
        parser.add_argument("--check", action="store_true", help="print the rows; store nothing")
        parser.add_argument(
            "--user",
            metavar="NAME",
            help="the operator who answers for it, and so cannot approve a notice using its prices",
        )
        answers = parser.add_argument_group("where the file does not settle it")
        if self.has_market:
            answers.add_argument("--market", metavar="CODE")
        answers.add_argument("--date-order", choices=["dmy", "mdy", "ymd"])
        answers.add_argument("--decimal-mark", choices=["point", "comma"])
        answers.add_argument("--sheet", metavar="NAME")
        answers.add_argument("--encoding", metavar="NAME")
        answers.add_argument(
            "--uneven-rows",
            choices=["accept"],
            help="take rows that differ from the headings in their blank cells at the end",
        )
        answers.add_argument(
            "--heading",
            action="append",
            default=[],
            type=_heading,
            metavar="HEADING=COLUMN",
            help="read a heading as a column, or ignore it with HEADING=; may be repeated",
        )

    def handle(self, *args: Any, **given: Any) -> None:
        try:
            if given["check"]:
                self._print(self._read(given)[0])
            else:
                self._store(given)
        except reader.Question as question:
            raise CommandError(f"{question}\nSettle it with:\n{_remedies(question)}") from question
        except (reader.FileRefusal, PermissionDenied) as refusal:
            raise CommandError(str(refusal)) from refusal
        except DatabaseError as error:
            raise CommandError(f"Nothing was stored. The database says: {error}") from error

    def _read(self, given: dict[str, Any]) -> tuple[reader.ParsedTable[Any], ImportOrigin]:
        path: Path = given["file"]
        try:
            with path.open("rb") as file:
                # One byte more than the limit is enough for the reader to refuse it.
                content = file.read(reader.MAX_FILE_BYTES + 1)
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from error
        options = reader.Options(
            date_order=given["date_order"],
            decimal_mark=given["decimal_mark"],
            sheet=given["sheet"],
            encoding=given["encoding"],
            uneven_rows=given["uneven_rows"],
            headings=dict(given["heading"]),
        )
        table = reader.read(content, self.layout, options)
        if ignored := table.understood.ignored:
            self._remark(f"Ignored columns: {', '.join(map(repr, ignored))}")
        # A file's name need not be valid text, but the database takes nothing else.
        name = path.name.encode(errors="replace").decode()
        return table, ImportOrigin(Source.COMMAND, name, sha256(content))

    def _print(self, table: reader.ParsedTable[Any]) -> None:
        # The clean form is the same bytes whatever the terminal's locale or line ending.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        self.stdout.write(reader.clean_csv(self.layout, table))

    def _store(self, given: dict[str, Any]) -> None:
        require_migrated_database()
        user, market = _user(given["user"]), _market(given.get("market"))
        table, origin = self._read(given)
        self._report(store(user=user, table=table, origin=origin, market=market))

    def _report(self, comparison: Comparison) -> None:
        findings, summary = comparison.findings, comparison.summary
        for finding in findings.of(RowOutcome.BREAK):
            self._remark(f"Break in {finding.subject}. {finding.problem}")
        self.stdout.write(f"Stored {summary}." if summary else "Nothing new to store.")
        counts = (f"{findings.rows[outcome]:,} {name}" for outcome, name in _COUNTED.items())
        self.stdout.write(f"Rows: {', '.join(counts)}.")

    def _remark(self, text: str) -> None:
        self.stderr.write(text, style_func=str)


def _user(name: str | None) -> User | None:
    if name is None:
        return None
    if user := User.objects.filter(username__iexact=name).first():
        return user
    raise CommandError(f"There is no user {name!r}.")


def _market(code: str | None) -> Market | None:
    if code is None:
        return None
    if market := Market.objects.filter(code=code.upper()).first():
        return market
    codes = ", ".join(Market.objects.values_list("code", flat=True)) or "none yet"
    raise CommandError(f"There is no market {code!r}. The desk has: {codes}.")


def _heading(argument: str) -> tuple[str, str | None]:
    heading, equals, column = argument.rpartition("=")
    if not equals:
        raise ArgumentTypeError("write HEADING=COLUMN, or HEADING= to ignore it")
    return heading, column or None


def _remedies(question: reader.Question) -> str:
    if isinstance(question, reader.HeadingQuestion):
        lines = [f"--heading 'HEADING={column}'" for column in question.unsettled]
        lines.append("--heading 'HEADING='  (to ignore a column)")
    else:
        flag = "--" + question.option.replace("_", "-")
        lines = [
            f"{flag} {quote(value)}" + (f"  ({label})" if label != value else "")
            for value, label in question.answers
        ]
    return "\n".join(f"  {line}" for line in lines)
