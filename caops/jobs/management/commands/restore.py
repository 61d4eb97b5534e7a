import os
import re
from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from caops.jobs.data_directory import DataDirectory, DirectoryInUseError
from caops.numbering.evidence import EvidenceError, numbers_in
from caops.operations.after_restore import Instructions, resume_numbering
from caops.operations.backups import BackupError, made_at, restore

_REFUSED = (BackupError, DatabaseError, DirectoryInUseError, EvidenceError, OSError)


def _last_number(text: str) -> tuple[str, tuple[int, int]]:
    if match := re.fullmatch(r"(\w+)=([0-9]{4})/([0-9]{1,9})", text):
        return match[1].upper(), (int(match[2]), int(match[3]))
    raise ArgumentTypeError("give the market's code, the year and the serial, as in AMS=2027/33")


class Command(BaseCommand):
    help = "Load a backup into an empty database of either kind, then migrate and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `backup` wrote")
        parser.add_argument(
            "--replaces",
            type=Path,
            metavar="PATH",
            help="the old data directory or SQLite file, to learn what was published since",
        )
        parser.add_argument(
            "--last-number",
            type=_last_number,
            action="append",
            metavar="MARKET=YEAR/SERIAL",
            help="the last notice that really went out, such as AMS=2027/33; once for each market",
        )
        others = parser.add_mutually_exclusive_group()
        others.add_argument(
            "--nothing-lost",
            action="store_true",
            help="state that no other market has published since the backup",
        )
        others.add_argument(
            "--hold",
            action="store_true",
            help="publish nothing on any other market until an administrator states its number",
        )

    def handle(self, *args: Any, file: Path, replaces: Path | None, **options: Any) -> None:
        os.umask(0o077)
        state = "Nothing was restored."
        try:
            instructions = Instructions(
                last_numbers=dict(options["last_number"] or []),
                nothing_lost=options["nothing_lost"],
                hold=options["hold"],
                evidence=numbers_in(replaces) if replaces else (),
            )
            with DataDirectory(settings.DATA_ROOT, demo=settings.DEMO).claim():
                rows = restore(file)
                state = "The backup is restored, but its numbering is unchecked."
                resumption = resume_numbering(made_at(file), instructions)
        except _REFUSED as error:
            raise CommandError(f"{state} {error}") from None
        self.stdout.write("\n".join([f"Restored {rows:,} rows.", *resumption.settled]))
        for warning in resumption.warnings:
            self.stderr.write(f"WARNING: {warning}")
        if resumption.warnings:
            self.stderr.write("An administrator states the last number on the market's page.")
        call_command("verify", stdout=self.stdout)
        if resumption.refusals:
            lead = "The backup is restored, but publication is on hold."
            raise CommandError("\n".join([lead, *resumption.refusals]))
