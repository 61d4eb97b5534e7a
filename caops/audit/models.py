from django.db import models


class Entry(models.Model):
    """Who did what to which thing, and when. Each entry's hash covers the one before it."""

    frozen_when = "TRUE"

    number = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField()
    actor = models.CharField(max_length=150, blank=True)  # blank for the desk's own worker
    verb = models.CharField(max_length=100)
    subject_type = models.CharField(max_length=50)
    subject_id = models.BigIntegerField()
    subject = models.TextField()
    before = models.JSONField()
    after = models.JSONField()
    hash = models.CharField(max_length=64)

    class Meta:
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        ordering = ["number"]

    def __str__(self) -> str:
        return f"{self.actor or 'The desk'} {self.verb}: {self.subject}"


class Head(models.Model):
    """The end of the log. Its one row is also the lock that puts all writes in order."""

    number = models.PositiveBigIntegerField(default=0)
    hash = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return f"entry {self.number}"
