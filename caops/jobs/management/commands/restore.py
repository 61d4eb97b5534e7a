import os
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from caops.jobs.data_directory import DataDirectory, DirectoryInUseError
from caops.operations.backups import BackupError, restore


class Command(BaseCommand):
    help = "Load a backup into an empty database of either kind, then migrate and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `backup` wrote")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        os.umask(0o077)
        try:
            with DataDirectory(settings.DATA_ROOT, demo=settings.DEMO).claim():
                rows = restore(file)
        except (BackupError, DatabaseError, DirectoryInUseError, OSError) as error:
            raise CommandError(f"Nothing was restored. {error}") from None
        self.stdout.write(f"Restored {rows:,} rows.")
        call_command("verify", stdout=self.stdout)
