"""How one message differs from another on the same event."""

from dataclasses import dataclass

from caops.announcements.models import Announcement, MessageEffect

# Release 0.1.0 stored these terms without a currency, and only if they were in the share's.
_PRICES = ("subscription_price", "tender_price", "cash")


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


def has_same_terms(old: Announcement, new: Announcement) -> bool:
    """Whether two messages give the same terms, and leave the same ones blank for the same reasons.

    Labels are not compared, because a later release may word them differently.
    """
    return _values(old) == _values(new) and _gaps(old) == _gaps(new)


def last_with_terms(announcement: Announcement) -> Announcement | None:
    """Returns the message that a replacement replaces, even if a cancellation came between."""
    earlier = announcement.of_the_event().filter(pk__lt=announcement.pk, effect=MessageEffect.LEADS)
    return earlier.exclude(event_type="").last()


def _gaps(announcement: Announcement) -> dict[str, str]:
    return {term.name: term.gap for term in announcement.terms if term.gap}


def _values(announcement: Announcement) -> dict[str, str]:
    values = {term.name: term.value for term in announcement.terms}
    if any(values.get(name) for name in _PRICES):
        values.setdefault("currency", announcement.share.currency)
    return {"event": announcement.event_name, **values}
