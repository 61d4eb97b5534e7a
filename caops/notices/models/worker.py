"""The worker's own state."""

from django.db import models

from caops.actions.models import Action


class Job(models.Model):
    """The worker's state for one action. Work is due by this row, and never by a Celery message."""

    action = models.OneToOneField(Action, models.CASCADE, related_name="job")
    # The number of the last audit entry that the job has acted on.
    seen = models.PositiveBigIntegerField(default=0)
    # The number of the last audit entry that concerns the job. It is due while `seen` is lower.
    wanted = models.PositiveBigIntegerField(default=1)
    # When time alone makes the job due, such as at the close.
    wake_at = models.DateTimeField(null=True)
    # No other worker may claim the job before this time.
    leased_until = models.DateTimeField(null=True)
    holder = models.UUIDField(null=True)  # Identifies the claim that holds the lease.
    # The runs that were started since the job last succeeded.
    attempts = models.PositiveSmallIntegerField(default=0)
    # The attempts that ended in an error of the job's own.
    failures = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    # The long work that is under way, as the board shows it.
    activity = models.CharField(max_length=100, blank=True)
    active_since = models.DateTimeField(null=True)

    # The step's close and what it waits for, as the job last found them. The board reads these
    # instead of working them out for each action.
    close = models.DateTimeField(null=True)
    waits = models.JSONField(null=True)

    def __str__(self) -> str:
        return str(self.action)


class Pulse(models.Model):
    """The last heartbeat of the scheduler or of the worker."""

    class Part(models.TextChoices):
        SCHEDULER = "scheduler"
        WORKER = "worker"

    part = models.CharField(max_length=10, choices=Part, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part


class Watermark(models.Model):
    """The last row of an append-only table that one of the sweep's checks has dealt with."""

    name = models.CharField(max_length=50, primary_key=True)
    last_id = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name
