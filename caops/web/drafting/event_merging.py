"""Joins two operators' changes to the list of an action's events.

A stored event has no id, and its number changes when an earlier one is moved or removed. So an edit
follows an event only where the event can be recognised beyond doubt.
"""

from collections import Counter

from caops.web.drafting.events_form import EventEntries, event_choices

Events = list[EventEntries]


def merge_events(opened: Events, theirs: Events, mine: Events) -> Events | None:
    """Returns the events with both operators' changes, or None if the two lists conflict."""
    if are_alike(mine, opened):
        return theirs
    if are_alike(theirs, opened) or are_alike(theirs, mine):
        return mine
    if _types(mine) != _types(opened):
        return None
    merged = list(theirs)
    for before, typed in zip(opened, mine, strict=True):
        edits = {
            name: typed.get(name, "")
            for name in before | typed
            if typed.get(name, "") != before.get(name, "")
        }
        if not edits:
            continue
        index = _recognised(before, opened, theirs)
        if index is None:
            return None
        # A choice such as a takeover's method takes fields away, and with them a place for an edit.
        is_changed = _filled(theirs[index]) != _filled(before)
        if is_changed and not before.keys() == typed.keys() == theirs[index].keys():
            return None
        merged[index] = theirs[index] | edits
    return merged


def are_alike(first: Events, second: Events) -> bool:
    """Whether two lists have the same events with the same terms, in the same order."""
    return [*map(_filled, first)] == [*map(_filled, second)]


def keep_their_numbers(first: Events, second: Events) -> bool:
    """Whether each number certainly stands for the same event in both lists."""
    types = _types(first)
    return types == _types(second) and len(set(types)) == len(types)


def their_changes(opened: Events, theirs: Events) -> list[str]:
    """Says in sentences which events a colleague removed or added, and whether they moved any."""
    names, before, after = dict(event_choices()), Counter(_types(opened)), Counter(_types(theirs))
    said = [
        f"They {verb} an event: {names[event_type]}."
        for verb, types in (("removed", before - after), ("added", after - before))
        for event_type in types.elements()
    ]
    is_shuffled = not are_alike(opened, theirs) and all(
        _filled(each) in map(_filled, theirs) for each in opened
    )
    if before == after and (is_shuffled or _types(opened) != _types(theirs)):
        said.append("They changed the order of the events.")
    return said


def _recognised(event: EventEntries, opened: Events, theirs: Events) -> int | None:
    """Finds an event in the colleague's list, as the only one of its type or with its terms."""
    event_type = event["event_type"]
    if _types(opened).count(event_type) == _types(theirs).count(event_type) == 1:
        return _types(theirs).index(event_type)
    terms, before, after = _filled(event), [*map(_filled, opened)], [*map(_filled, theirs)]
    return after.index(terms) if before.count(terms) == after.count(terms) == 1 else None


def _types(events: Events) -> list[str]:
    return [each["event_type"] for each in events]


def _filled(event: EventEntries) -> EventEntries:
    return {name: entry for name, entry in event.items() if entry}
