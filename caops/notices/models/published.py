"""The rows that a notice gains when it is published."""

from django.db import models

from caops.actions.models import Action
from caops.notices.models.notices import Notice


class NoticeFile(models.Model):
    """One file of a published notice. It is stored at publication, and never rendered again."""

    frozen_when = "TRUE"

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="files")
    # The end of the file's name, such as "de.pdf" or "csv".
    suffix = models.CharField(max_length=20)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["notice", "suffix"], name="a_file_once")]

    def __str__(self) -> str:
        return f"{self.notice.slug}.{self.suffix}"


class Keyword(models.Model):
    """A word by which the search finds a published notice."""

    LONGEST = 60

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="+")
    word = models.CharField(max_length=LONGEST, db_index=True)

    def __str__(self) -> str:
        return self.word


class ExDate(models.Model):
    """A step's effective date, as it was last announced to members."""

    action = models.ForeignKey(Action, models.PROTECT, related_name="+")
    position = models.PositiveSmallIntegerField()  # The step's position in its action.
    day = models.DateField(db_index=True)
    # A cancelled ex-date keeps the last day that it had.
    is_cancelled = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=0)
    # The latest notice about this date.
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["action", "position"], name="one_ex_date_a_step")
        ]

    def __str__(self) -> str:
        return f"{self.notice.title}, {self.day}"


class Alert(models.Model):
    """A warning that an input of a final notice has changed, so it may need a correction."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="alerts")
    text = models.TextField()
    series_ids = models.JSONField(default=list)  # Of every series whose terms are in doubt.
    # The ids of the users who gave a price or changed data behind it. They may not dismiss it.
    contributors = models.JSONField(default=list)
    # The keys of the operators' new prices. A supervisor would have to re-key them in a correction.
    price_keys = models.JSONField(default=list)
    # Why a supervisor let the published figures stand.
    dismissed_because = models.CharField(max_length=300, blank=True)

    def __str__(self) -> str:
        return self.text


def standing_alerts() -> models.QuerySet[Alert]:
    """Returns the alerts that nobody has dismissed, on notices that have not been replaced."""
    standing = models.F("notice__step__adjustment__notice_slug")
    return Alert.objects.filter(dismissed_because="", notice__slug=standing)
