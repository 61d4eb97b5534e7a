import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from caops.engine.adjustment import calculate
from caops.engine.parsing import read_request
from caops.engine.refusal import Refusal


class Command(BaseCommand):
    help = "Calculate one adjustment from a JSON request. Needs no database and writes no file."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="the request, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            source = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
            result = calculate(read_request(source))
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}") from None
        except Refusal as refusal:
            raise CommandError(f"The request is refused.\n{refusal}") from None
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # JSON is UTF-8, whatever the locale
        self.stdout.write(result.as_json(indent=2))
