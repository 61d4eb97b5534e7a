"""The Celery application, and the hint that wakes its worker."""

import logging
import logging.config
import os

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")

app = Celery("caops", include=["caops.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")

logger = logging.getLogger(__name__)


@signals.setup_logging.connect
def _log_as_the_web_does(**_: object) -> None:
    """Without a receiver, Celery puts handlers of its own in place of ours."""
    logging.config.dictConfig(settings.LOGGING)


def nudge() -> None:
    """Ask for a sweep now. Losing the message only delays the work until the next periodic one."""
    try:
        app.send_task("caops.sweep", retry=False, expires=30)
    except Exception as error:
        logger.warning("The worker could not be nudged: %s", error)
