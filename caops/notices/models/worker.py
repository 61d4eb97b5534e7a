"""The worker's own state."""

from django.db import models

from caops.actions.models import Action


class Job(models.Model):
    """The worker's place in one action. This row is the truth; a Celery message is a hint."""

    action = models.OneToOneField(Action, models.CASCADE, related_name="job")
    seen = models.PositiveBigIntegerField(default=0)  # the last audit entry that it has acted on
    wanted = models.PositiveBigIntegerField(default=1)  # the last that it must act on
    wake_at = models.DateTimeField(null=True)  # the close that it is waiting for
    leased_until = models.DateTimeField(null=True)
    holder = models.UUIDField(null=True)  # names the claim that has the lease
    attempts = models.PositiveSmallIntegerField(default=0)  # since it last succeeded
    failures = models.PositiveSmallIntegerField(default=0)  # those that ended in its own error
    error = models.TextField(blank=True)
    activity = models.CharField(max_length=100, blank=True)  # the long work that it is at
    active_since = models.DateTimeField(null=True)

    # What it last found, so that the board need not work it out again for each action.
    close = models.DateTimeField(null=True)
    waits = models.JSONField(null=True)

    def __str__(self) -> str:
        return str(self.action)


class Pulse(models.Model):
    """When a part of the desk last showed that it is running."""

    class Part(models.TextChoices):
        SCHEDULER = "scheduler"
        WORKER = "worker"

    part = models.CharField(max_length=10, choices=Part, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part


class Watermark(models.Model):
    """How far one of the sweep's readers has come in a table that only grows."""

    name = models.CharField(max_length=50, primary_key=True)
    last_id = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name
