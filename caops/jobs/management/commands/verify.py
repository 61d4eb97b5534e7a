from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError

from caops.jobs.database import require_database
from caops.operations.verification import verify


class Command(BaseCommand):
    help = "Check the audit log, the files' hashes and the numbering, and recompute each final."

    def handle(self, *args: Any, **options: Any) -> None:
        require_database()
        try:
            verdict = verify()
        except DatabaseError as error:
            raise CommandError(f"The database cannot be read: {error}") from None
        if verdict.faults:
            raise CommandError("\n".join(["The desk does not verify.", *verdict.faults]))
        self.stdout.write(f"Verified: {verdict.summary}")
