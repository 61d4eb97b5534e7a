from django.db import models

from caops.refdata.models import Market


class PublicationHold(models.Model):
    """A stop on a market's publication, until an administrator states the last number issued."""

    market = models.OneToOneField(Market, models.CASCADE, related_name="+")
    # The latest notice that is known to have gone out, if the database lacks it.
    year = models.PositiveSmallIntegerField(null=True)
    serial = models.PositiveIntegerField(null=True)
    number = models.CharField(max_length=60, blank=True)

    def __str__(self) -> str:
        return str(self.market)


class UncheckedRestore(models.Model):
    """A warning that a market was restored, and nobody has said whether a notice was lost.

    It stops nothing. Backups leave it out, since every restore raises its own.
    """

    market = models.OneToOneField(Market, models.CASCADE, related_name="+")
    backup_made_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.market)


class NumberGap(models.Model):
    """A run of numbers whose notices went out and were then lost. They are never issued again."""

    frozen_when = "TRUE"

    market = models.ForeignKey(Market, models.PROTECT, related_name="number_gaps")
    year = models.PositiveSmallIntegerField()
    first_serial = models.PositiveIntegerField()
    last_serial = models.PositiveIntegerField()
    number_format = models.CharField(max_length=40)  # The market's, when the gap was stated.
    # The number of the audit entry that records the gap.
    sequence = models.PositiveBigIntegerField(unique=True)

    class Meta:
        ordering = ["sequence"]

    def __str__(self) -> str:
        first, last = self.number(self.first_serial), self.number(self.last_serial)
        return first if first == last else f"{first} to {last}"

    @property
    def serials(self) -> range:
        return range(self.first_serial, self.last_serial + 1)

    def number(self, serial: int) -> str:
        return Market(number_format=self.number_format).notice_number(self.year, serial)
