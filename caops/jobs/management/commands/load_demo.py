from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from caops.jobs.demo import load_demo


class Command(BaseCommand):
    help = "Fill the demo's database. `serve --demo` runs this."

    def handle(self, *args: Any, **options: Any) -> None:
        if not (settings.DEMO and settings.DEMO_PASSWORD):
            raise CommandError("The demo has its own data. Start it with `serve --demo`.")
        load_demo(settings.DEMO_PASSWORD)
