"""How one message differs from another on the same event."""

from dataclasses import dataclass

from caops.announcements.models import Announcement, MessageEffect


@dataclass(frozen=True)
class TermChange:
    """One term that two messages give differently. A value is blank where a message lacks it."""

    label: str
    before: str
    after: str


def changes_between(old: Announcement, new: Announcement) -> list[TermChange]:
    labels = {"event": "Event"} | {term.name: term.label for term in (*old.terms, *new.terms)}
    before, after = _values(old), _values(new)
    return [
        TermChange(label, before.get(name, ""), after.get(name, ""))
        for name, label in labels.items()
        if before.get(name, "") != after.get(name, "")
    ]


def last_with_terms(announcement: Announcement) -> Announcement | None:
    """Returns the message that a replacement replaces, even if a cancellation came between."""
    earlier = announcement.of_the_event().filter(pk__lt=announcement.pk, effect=MessageEffect.LEADS)
    return earlier.exclude(event_type="").last()


def _values(announcement: Announcement) -> dict[str, str]:
    values = {term.name: term.value for term in announcement.terms}
    return {"event": announcement.event_name, **values}
