from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from caops.accounts.models import User
from caops.accounts.second_factor import recover_administrator
from caops.accounts.users import password_link
from caops.jobs.database import require_database
from caops.secret_key import require_secret_key


class Command(BaseCommand):
    help = "Remove a locked-out administrator's password and second factor, and print a way in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        require_secret_key()  # The link needs the key, so it is checked before anything is removed.
        require_database()
        administrators = User.objects.filter(is_administrator=True, is_active=True)
        if (user := administrators.filter(username=username).first()) is None:
            names = ", ".join(map(str, administrators)) or "nobody yet"
            raise CommandError(f"{username} is not an administrator. These are: {names}.")
        recover_administrator(user=user)
        self.stdout.write(
            f"{user} can choose a password at this link, once, within "
            f"{settings.PASSWORD_RESET_TIMEOUT // 60} minutes:\n  {password_link(user)}"
        )
