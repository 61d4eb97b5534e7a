"""Celery's beat, which also tells the board that it is alive."""

import logging
from typing import Any

from celery import beat
from django.db import DatabaseError, InterfaceError, connection

from caops.notices.models import Pulse
from caops.notices.worker.heartbeat import record_heartbeat

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """It keeps no file: a sweep that is missed or repeated does no harm."""

    def apply_entry(self, entry: beat.ScheduleEntry, producer: Any = None) -> None:
        try:
            record_heartbeat(Pulse.Part.SCHEDULER)
        except (DatabaseError, InterfaceError) as error:
            logger.warning("The scheduler cannot reach the database: %s", error)
            connection.close()
        try:
            self.apply_async(entry, producer=producer, advance=False)
        except beat.SchedulingError as error:
            # Celery's own report is a page long, and would come every two seconds.
            logger.warning("The scheduler could not send a message: %s", error)
