"""What a notice has once it is published."""

from django.db import models

from caops.actions.models import Action
from caops.notices.models.notices import Notice


class NoticeFile(models.Model):
    """Stored once at publication, and never rendered again."""

    frozen_when = "TRUE"

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="files")
    suffix = models.CharField(max_length=20)  # such as "de.pdf" or "csv"
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["notice", "suffix"], name="a_file_once")]

    def __str__(self) -> str:
        return f"{self.notice.slug}.{self.suffix}"


class Keyword(models.Model):
    """The search's index: a word by which a published notice is found."""

    LONGEST = 60

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="+")
    word = models.CharField(max_length=LONGEST, db_index=True)

    def __str__(self) -> str:
        return self.word


class ExDate(models.Model):
    """A step's effective date, as members were last told it."""

    action = models.ForeignKey(Action, models.PROTECT, related_name="+")
    position = models.PositiveSmallIntegerField()
    day = models.DateField(db_index=True)
    is_cancelled = models.BooleanField(default=False)  # it then keeps the last day that it had
    revision = models.PositiveIntegerField(default=0)
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")  # the latest word on it

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["action", "position"], name="one_ex_date_a_step")
        ]

    def __str__(self) -> str:
        return f"{self.notice.title}, {self.day}"


class Alert(models.Model):
    """An input of a published final notice has changed, so it may need a correction."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="alerts")
    text = models.TextField()
    dismissed_because = models.CharField(max_length=300, blank=True)

    def __str__(self) -> str:
        return self.text
