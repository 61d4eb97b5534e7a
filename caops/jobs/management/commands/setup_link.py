from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser
from django.urls import reverse

from caops.accounts.users import setup_token
from caops.jobs.database import require_database
from caops.secret_key import require_secret_key


class Command(BaseCommand):
    help = "Print the one-time link for the first administrator, unless a user exists."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--base-url", default=settings.BASE_URL)

    def handle(self, *args: Any, base_url: str, **options: Any) -> None:
        require_secret_key()
        require_database()
        if token := setup_token():
            link = base_url + reverse("setup", args=[token])
            self.stdout.write(f"Create the first administrator at this one-time link:\n  {link}")
