"""Finds due work in the database, and runs it under a lease.

An open action is due when anything has been written since its job last ran, or when the close
that it waits for has passed. So a lost message, or a night with the worker down, only delays.
"""

import logging
from datetime import timedelta
from functools import partial

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from caops import clock
from caops.accounts.models import DESK, User
from caops.actions.models import Action
from caops.audit.log import latest_number, record, write
from caops.notices.advancing import advance
from caops.notices.models import Job, Notice, Pulse
from caops.notices.pulse import note_pulse

LEASE = timedelta(seconds=60)
BACKOFF = timedelta(seconds=5)
MOST_ATTEMPTS = 5

logger = logging.getLogger(__name__)


def due_jobs() -> list[int]:
    """Their ids, with those that have an approved notice to publish first."""
    if new := _with_work().filter(job=None):
        Job.objects.bulk_create([Job(action=action) for action in new], ignore_conflicts=True)
    approved = Notice.objects.filter(action=OuterRef("action"), state=Notice.State.APPROVED)
    return list(_due().order_by(Exists(approved).desc(), "id").values_list("id", flat=True))


def run_job(job_id: int) -> None:
    """Does nothing unless this worker is the one that claims the job."""
    # A write that lands while the job runs finds it leased, so it looks again before it leaves.
    while True:
        seen, lease = latest_number(), clock.now() + LEASE
        # Counted before the work starts, so that a job which kills its worker is given up too.
        if not _due().filter(pk=job_id).update(leased_until=lease, attempts=F("attempts") + 1):
            return
        job = Job.objects.get(pk=job_id)
        ours = Job.objects.filter(pk=job_id, leased_until=lease)
        done = {"activity": "", "active_since": None}
        try:
            outlook = advance(job.action_id, partial(_report, ours))
        except Exception as error:
            logger.exception("The job for action %s failed", job.action_id)
            retry_at = clock.now() + BACKOFF * 2 ** (job.attempts - 1)
            ours.update(leased_until=retry_at, error=f"{type(error).__name__}: {error}", **done)
            return
        waits = [[wait.code, wait.text] for wait in outlook.waits]
        found = {"wake_at": outlook.wake_at, "close": outlook.close, "waits": waits}
        ours.update(seen=seen, leased_until=None, attempts=0, error="", **found, **done)


def _report(job: QuerySet[Job], activity: str) -> None:
    job.update(activity=activity, active_since=Coalesce("active_since", Value(clock.now())))
    note_pulse(Pulse.Part.WORKER)


def failed_jobs() -> QuerySet[Job]:
    given_up = Job.objects.filter(attempts__gte=MOST_ATTEMPTS, action__state__in=Action.OPEN)
    return given_up.filter(~Q(error="") | Q(leased_until__lte=clock.now()))


@write
def retry_job(*, user: User, job: Job) -> None:
    user.require(*DESK)
    if failed_jobs().filter(pk=job.pk).update(attempts=0, leased_until=None, error=""):
        record(user, "restarted the failed job", job.action, before={"error": job.error})


def _with_work() -> QuerySet[Action]:
    """The open ones, and any other with a pending notice that must be set aside."""
    pending = Notice.objects.pending().values("action")
    return Action.objects.filter(Q(state__in=Action.OPEN) | Q(pk__in=pending))


def _due() -> QuerySet[Job]:
    now = clock.now()
    # A subquery, not a join: a claim must test and update the job's own row in one statement.
    return Job.objects.filter(
        Q(action__in=_with_work()),
        Q(seen__lt=latest_number()) | Q(wake_at__lte=now),
        Q(leased_until=None) | Q(leased_until__lte=now),
        attempts__lt=MOST_ATTEMPTS,
    )
