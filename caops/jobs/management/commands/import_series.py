"""Reads a series file."""

import io
import sys
from argparse import ArgumentTypeError
from pathlib import Path
from shlex import quote
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from caops.refdata import reader


class Command(BaseCommand):
    help = "Read a series file (CSV, TSV or XLSX). With --check, print it in the clean form."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--check", action="store_true", help="print the rows; store nothing")
        answers = parser.add_argument_group("where the file does not settle it")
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
        if not given["check"]:
            raise CommandError("Series cannot be stored yet. Use --check to read the file.")
        options = reader.Options(
            date_order=given["date_order"],
            decimal_mark=given["decimal_mark"],
            sheet=given["sheet"],
            encoding=given["encoding"],
            uneven_rows=given["uneven_rows"],
            headings=dict(given["heading"]),
        )
        table = _read(given["file"], options)
        if ignored := table.understood.ignored:
            self.stderr.write(f"Ignored columns: {', '.join(map(repr, ignored))}", style_func=str)
        # The clean form is the same bytes whatever the terminal's locale or line ending.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        self.stdout.write(reader.clean_csv(reader.SERIES, table))


def _heading(argument: str) -> tuple[str, str | None]:
    heading, equals, column = argument.rpartition("=")
    if not equals:
        raise ArgumentTypeError("write HEADING=COLUMN, or HEADING= to ignore it")
    return heading, column or None


def _read(path: Path, options: reader.Options) -> reader.Table[reader.SeriesRow]:
    try:
        with path.open("rb") as file:
            # One byte more than the limit is enough for the reader to refuse it.
            return reader.read(file.read(reader.MAX_FILE_BYTES + 1), reader.SERIES, options)
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from error
    except reader.Question as question:
        raise CommandError(f"{question}\nSettle it with:\n{_remedies(question)}") from question
    except reader.Refusal as refusal:
        raise CommandError(str(refusal)) from refusal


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
