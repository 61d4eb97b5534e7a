"""Where a message belongs among those of its event, which may arrive in any order."""

from caops.announcements.models import Announcement, MessageEffect, MessageKind

UNORDERED = (
    "Neither this message nor the one before it says which is later. "
    "They are taken in the order in which they arrived."
)


def effect_of(new: Announcement, latest: Announcement, known: list[Announcement]) -> MessageEffect:
    is_same = (new.event_type, new.read_terms) == (latest.event_type, latest.read_terms)
    if new.kind == MessageKind.REMINDER:
        return MessageEffect.REPEATS if is_same else MessageEffect.CONTRADICTS
    if new.cancels and latest.cancels:
        return MessageEffect.REPEATS
    is_later = stated_order(new, latest, known)
    if is_later is None:
        # Without evidence, nothing lifts a cancellation and a first word undoes no other.
        is_later = not latest.cancels and (
            new.kind != MessageKind.NEW or latest.kind == MessageKind.NEW
        )
    if not is_later:
        return MessageEffect.LATE
    return MessageEffect.REPEATS if new.kind == MessageKind.NEW and is_same else MessageEffect.LEADS


def stated_order(new: Announcement, latest: Announcement, known: list[Announcement]) -> bool | None:
    """Whether the new message is the later one, if their references or their headers tell."""
    if new.previous_id in latest.own_ids and not latest.cancels:
        return True
    if any(
        each.previous_id in new.own_ids and each.previous_id not in each.own_ids for each in known
    ):
        return False
    if new.sent_at and latest.sent_at and new.sent_at != latest.sent_at:
        return new.sent_at > latest.sent_at
    # The latest refers to one that has not come yet, and the new one to one from before that.
    seen = {own for each in known for own in each.own_ids}
    if latest.previous_id and latest.previous_id not in seen and new.previous_id in seen:
        return False
    return None


def end_of_chain(start: Announcement, known: list[Announcement]) -> Announcement:
    """The last replacement that the references lead to, through a link that may just have come."""
    replacing = {
        each.previous_id: each
        for each in known
        if each.kind == MessageKind.REPLACEMENT and each.previous_id not in each.own_ids
    }
    end = start
    while later := next((replacing.pop(own) for own in end.own_ids if own in replacing), None):
        end = later
    return end
