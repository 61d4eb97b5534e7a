"""Finds due work in the database, and runs it under a lease.

An open action is due when anything has been written since its job last ran, or when the close
that it waits for has passed. So a lost message, or a night with the worker down, only delays.
"""

import logging
from datetime import timedelta

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from caops import clock
from caops.accounts.models import DESK, User
from caops.actions.models import Action
from caops.audit.log import latest_number, record, write
from caops.notices.advancing import advance
from caops.notices.models import Job, Notice

LEASE = timedelta(seconds=60)
BACKOFF = timedelta(seconds=5)
MOST_ATTEMPTS = 5

logger = logging.getLogger(__name__)


def due_jobs() -> list[int]:
    """Their ids, with those that have an approved notice to publish first."""
    if new := Action.objects.filter(job=None, notices__isnull=False).distinct():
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
        try:
            wake_at = advance(job.action_id)
        except Exception as error:
            logger.exception("The job for action %s failed", job.action_id)
            retry_at = clock.now() + BACKOFF * 2 ** (job.attempts - 1)
            ours.update(leased_until=retry_at, error=f"{type(error).__name__}: {error}")
            return
        ours.update(seen=seen, wake_at=wake_at, leased_until=None, attempts=0, error="")


def failed_jobs() -> QuerySet[Job]:
    given_up = Job.objects.filter(attempts__gte=MOST_ATTEMPTS, action__state__in=Action.OPEN)
    return given_up.filter(~Q(error="") | Q(leased_until__lte=clock.now()))


@write
def retry_job(*, user: User, job: Job) -> None:
    user.require(*DESK)
    if failed_jobs().filter(pk=job.pk).update(attempts=0, leased_until=None, error=""):
        record(user, "restarted the failed job", job.action, before={"error": job.error})


def _due() -> QuerySet[Job]:
    now = clock.now()
    pending = Notice.objects.pending().values("action")
    return Job.objects.filter(
        Q(action__in=Action.objects.filter(state=Action.State.ANNOUNCED)) | Q(action__in=pending),
        Q(seen__lt=latest_number()) | Q(wake_at__lte=now),
        Q(leased_until=None) | Q(leased_until__lte=now),
        attempts__lt=MOST_ATTEMPTS,
    )
