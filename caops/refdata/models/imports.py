"""Files: those that wait to be looked at, and the receipts of those that were stored."""

from django.db import models

from caops import clock
from caops.accounts.models import User
from caops.refdata.models.prices import Source


class Kind(models.TextChoices):
    """Each value is the name of one of the reader's layouts."""

    SERIES = "series"
    CLOSES = "closes", "Closing prices"
    SETTLEMENTS = "settlements", "Settlement prices"
    PRODUCTS = "products"


class Import(models.Model):
    """The receipt for a file that changed something."""

    frozen_when = "TRUE"

    kind = models.CharField(max_length=12, choices=Kind)
    file_name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    source = models.CharField(max_length=10, choices=Source)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField(default=clock.now)
    summary = models.TextField()
    breaks = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.file_name


class Upload(models.Model):
    """A file between two pages. It waits here because web processes share no disk."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    is_reconciliation = models.BooleanField(default=False)
    file_name = models.CharField(max_length=255, blank=True)  # blank for pasted cells
    sha256 = models.CharField(max_length=64)
    answers = models.JSONField(default=dict)  # by the option that each question names
    received_at = models.DateTimeField(default=clock.now)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return self.file_name or "Pasted cells"


class RememberedHeading(models.Model):
    """Each user has their own, so that nobody decides how another's prices are read."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    heading = models.CharField(max_length=200)
    column = models.CharField(max_length=40, blank=True)  # blank to ignore it

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user", "kind", "heading"], name="a_heading_once")
        ]

    def __str__(self) -> str:
        return self.heading
