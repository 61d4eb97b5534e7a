"""ISO 20022 messages as they were received, and operators' decisions on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from django.db import models

from caops import clock
from caops.accounts.models import User
from caops.actions.models import Action
from caops.documents.wording import Wording
from caops.refdata.models import Market, Share

LONGEST_ID = 70
# An action in one of these states is over, whatever a later message says.
ENDED = (Action.State.WITHDRAWN, Action.State.DISCARDED)


class MessageKind(models.TextChoices):
    NEW = "new", "Announcement"
    REPLACEMENT = "replacement"
    REMINDER = "reminder"
    CANCELLATION = "cancellation"


class MessageEffect(models.TextChoices):
    """What a message did when it arrived."""

    LEADS = "leads"  # The message became the latest one on its event.
    REPEATS = "repeats"  # The message said nothing new.
    CONTRADICTS = "contradicts"  # The message was a reminder with other terms than the latest.
    LATE = "late"  # A later message had already arrived.


@dataclass(frozen=True)
class AnnouncedTerm:
    """One term of an event as a message gives it, such as the amount of a dividend."""

    name: str  # The name of the term's field in the drafting form.
    label: str
    value: str = ""
    gap: str = ""  # Why the operator must supply the term, if the message does not settle it.


class Announcement(models.Model):
    """One message, byte for byte, with what was read from it."""

    frozen_when = "TRUE"

    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    # The same for every copy of a message.
    fingerprint = models.CharField(max_length=64, unique=True)
    received_at = models.DateTimeField(default=clock.now)
    received_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    kind = models.CharField(max_length=12, choices=MessageKind)
    share = models.ForeignKey(Share, models.PROTECT, related_name="+")
    # The ISIN in the message, which may be that of a right to the share.
    isin = models.CharField(max_length=12)
    # The sender's reference for the event (CorpActnEvtId).
    event_id = models.CharField(max_length=LONGEST_ID, db_index=True)
    # The ISO 20022 type of event, such as DVCA.
    event_code = models.CharField(max_length=LONGEST_ID)
    own_ids = models.JSONField(default=list)  # The ids by which later messages refer to this one.
    previous_id = models.TextField(blank=True)  # The id of the message that this one follows.
    sent_at = models.DateTimeField(null=True)

    # The type of event in caops. Blank if the message fills no drafting form.
    event_type = models.CharField(max_length=30, blank=True)
    read_terms = models.JSONField(default=list)  # The fields of each AnnouncedTerm.
    notes = models.JSONField(default=list)

    effect = models.CharField(max_length=12, choices=MessageEffect)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.event_id}"

    @cached_property
    def terms(self) -> list[AnnouncedTerm]:
        return [AnnouncedTerm(**each) for each in self.read_terms]

    @property
    def left_blank(self) -> list[str]:
        return [f"{term.label}: {term.gap}" for term in self.terms if term.gap]

    @property
    def event_name(self) -> str:
        return Wording("en")(f"event.{self.event_type}.name") if self.event_type else ""

    @property
    def short_name(self) -> str:
        """The kind of message and its event, short enough for the sentence of an audit entry."""
        return f"the {self.get_kind_display().lower()} {self.event_id:.35}"

    @property
    def cancels(self) -> bool:
        return self.kind == MessageKind.CANCELLATION

    @property
    def is_latest(self) -> bool:
        return hasattr(self, "lead")

    def of_the_event(self) -> models.QuerySet["Announcement"]:
        """Returns all the messages on the same event, this one included.

        Senders choose their own ids, so an id names an event only together with its share.
        """
        same = Announcement.objects.filter(share=self.share_id, event_id=self.event_id)
        return same.select_related("lead").defer("content")


class Lead(models.Model):
    """Marks the latest message on an event.

    The mark is a row of its own, because it moves and a message's row is frozen.
    """

    announcement = models.OneToOneField(Announcement, models.PROTECT, related_name="lead")

    def __str__(self) -> str:
        return str(self.announcement)


class Proposals(models.QuerySet["Proposal"]):
    def undecided(self) -> Self:
        return self.filter(outcome="").exclude(action__state__in=ENDED)

    def for_the_event_of(self, announcement: Announcement) -> Self:
        return self.filter(announcement__in=announcement.of_the_event())


class Proposal(models.Model):
    """What a message asks of one market: to draft an action, or to change or end the one it has."""

    class Outcome(models.TextChoices):
        DRAFTED = "drafted"
        APPLIED = "applied"
        DISMISSED = "dismissed"
        OVERTAKEN = "overtaken"

    announcement = models.ForeignKey(Announcement, models.PROTECT, related_name="proposals")
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    # Null until an action has been drafted on this market.
    action = models.ForeignKey(Action, models.PROTECT, null=True, related_name="proposals")
    # Blank while the proposal is undecided.
    outcome = models.CharField(max_length=10, choices=Outcome, blank=True, db_index=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    reason = models.CharField(max_length=300, blank=True)  # Why the operator dismissed it.

    objects = Proposals.as_manager()

    class Meta:
        ordering = ["announcement_id", "id"]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(outcome="dismissed", reason=""), name="a_dismissal_has_a_reason"
            )
        ]

    def __str__(self) -> str:
        return f"{self.announcement} on {self.market}"

    @property
    def live_action(self) -> Action | None:
        return self.action if self.action and self.action.state not in ENDED else None

    @property
    def is_undecided(self) -> bool:
        return not self.outcome and self.action == self.live_action

    @property
    def state(self) -> str:
        if self.outcome == self.Outcome.OVERTAKEN:
            return "Overtaken by a later message"
        if self.outcome:
            return self.get_outcome_display()
        if self.action and not self.live_action:
            return f"The action is {self.action.state}"
        return "Awaits an operator"
