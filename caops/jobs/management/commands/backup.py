from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from caops.jobs.database import require_database
from caops.operations.backups import BackupError, back_up


class Command(BaseCommand):
    help = "Write the whole desk to one file. It is safe while the desk runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a new file, such as desk.zip")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        require_database()
        try:
            rows = back_up(file)
        except (BackupError, DatabaseError, OSError) as error:
            raise CommandError(f"No backup was made. {error}") from None
        self.stdout.write(f"Backed up {rows:,} rows to {file}.")
