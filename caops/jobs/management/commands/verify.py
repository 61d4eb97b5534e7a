from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from caops.jobs.database import require_database
from caops.operations.verification import verify


class Command(BaseCommand):
    help = "Check the audit log, the files' hashes and the numbering, and replay every notice."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--since",
            metavar="HASH",
            help="the hash that an earlier run printed, which the audit log must still have",
        )

    def handle(self, *args: Any, since: str | None = None, **options: Any) -> None:
        require_database()
        try:
            verdict = verify(since and since.strip(" .").lower())
        except DatabaseError as error:
            raise CommandError(f"The database cannot be read: {error}") from None
        if verdict.faults:
            raise CommandError("\n".join(["The desk does not verify.", *verdict.faults]))
        self.stdout.write(f"Verified: {verdict.summary}")
