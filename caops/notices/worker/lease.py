"""A worker's hold on a job: short, so that its death is soon made good, and renewed as it works."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from threading import Event, Thread

from django.db import Error, connection
from django.db.models import QuerySet

from caops import clock
from caops.notices.models import Job, Pulse
from caops.notices.worker.heartbeat import record_heartbeat

LEASE = timedelta(seconds=8)
RENEW_EVERY = timedelta(seconds=2)
# A job that takes longer has hung, and is left to another worker.
LONGEST_RUN = timedelta(minutes=10)

logger = logging.getLogger(__name__)


@contextmanager
def renewing(held: QuerySet[Job]) -> Iterator[None]:
    """`held` must match the job only for as long as this worker holds it."""
    finished = Event()
    # No other connection, the thread's included, can see a lease that has not been committed.
    if not connection.in_atomic_block:
        Thread(target=_renew, args=(held.all(), finished), name="lease", daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _renew(held: QuerySet[Job], finished: Event) -> None:
    deadline = time.monotonic() + LONGEST_RUN.total_seconds()
    while not finished.wait(RENEW_EVERY.total_seconds()) and time.monotonic() < deadline:
        try:
            held.update(leased_until=clock.now() + LEASE)
            record_heartbeat(Pulse.Part.WORKER)
        except Error as error:
            logger.warning("A lease could not be renewed: %s", error)
            connection.close()
    connection.close()
