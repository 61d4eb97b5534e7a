"""The Celery application, and the message that wakes its worker after a write."""

import logging
import logging.config
import os
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")

app = Celery("caops", include=["caops.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")

logger = logging.getLogger(__name__)

_sender = ThreadPoolExecutor(1, "nudge")
_is_wanted = Event()


@signals.setup_logging.connect
def _log_as_the_web_does(**_: object) -> None:
    """Gives Celery the logging of the web server. Otherwise it installs handlers of its own."""
    logging.config.dictConfig(settings.LOGGING)


def nudge() -> None:
    """Asks the worker to look for due work now.

    A lost message only delays the work until the next periodic sweep. A thread sends the message,
    so that no write waits for the broker. Requests that pile up are sent as one.
    """
    if not _is_wanted.is_set():
        _is_wanted.set()
        _sender.submit(_send_nudge)


def _send_nudge() -> None:
    _is_wanted.clear()
    try:
        app.send_task("caops.sweep", retry=False, expires=30)
    except Exception as error:
        logger.warning("The worker could not be nudged: %s", error)
