from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from caops.jobs.calculating import print_result


class Command(BaseCommand):
    help = "Calculate one adjustment from a JSON request. Needs no database and writes no file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="the request, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        print_result(file)
