"""Records and checks the heartbeats that show the scheduler and the worker to be running."""

from datetime import datetime, timedelta

from caops import clock
from caops.notices.models import Pulse

# Both record a heartbeat every five seconds. One that is silent for this long counts as stopped.
QUIET_AFTER = timedelta(seconds=45)


def record_heartbeat(part: Pulse.Part) -> None:
    pulse = Pulse(part=part, at=clock.now())
    Pulse.objects.bulk_create(
        [pulse], update_conflicts=True, update_fields=["at"], unique_fields=["part"]
    )


def quiet_parts() -> dict[str, datetime | None]:
    """Returns the parts that have stopped, each with its last heartbeat if it had one."""
    heard = dict(Pulse.objects.values_list("part", "at"))
    return {
        part: heard.get(part)
        for part in Pulse.Part.values
        if part not in heard or clock.now() - heard[part] > QUIET_AFTER
    }
