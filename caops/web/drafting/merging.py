"""Joins what an operator typed with what a colleague has saved in the meantime."""

import json
from dataclasses import dataclass, field

from django.http import QueryDict

from caops.actions.plan import Plan
from caops.web.drafting.event_merging import (
    are_alike,
    keep_their_numbers,
    merge_events,
    their_changes,
)
from caops.web.drafting.plan_form import PlanForm
from caops.web.form_values import Entries, as_posted, as_text, in_words


@dataclass(frozen=True)
class ConcurrentEdit:
    label: str
    before: str
    theirs: str
    mine: str | None  # None where the field was left alone
    is_kept: bool = True  # False where the form has no open field for what was typed


@dataclass(frozen=True)
class Merger:
    data: QueryDict  # as if the form had been opened just now
    differences: list[ConcurrentEdit]
    # Whether the two lists of events cannot be joined. The data then has the operator's own list.
    events_conflict: bool = False
    event_changes: list[str] = field(default_factory=list)  # the colleague's, in sentences


def merge(current: Plan, posted: QueryDict) -> Merger:
    """Merges a posted form with the action as it is stored now.

    A field that the operator changed keeps what was typed. Any other takes the stored value. The
    events are merged as a list, because a field's name says only where its event stands.
    """
    stored = PlanForm(current, None)
    opened, theirs = _opened(posted), stored.entries()
    typed = PlanForm(current, _with_locked_events(posted, opened), checked=False)
    first_seen = PlanForm(current, as_posted(opened), checked=False)
    mine = _typed(opened, posted, typed.entries())
    touched = {name for name, entry in mine.items() if (entry or "") != (opened.get(name) or "")}
    changed = {n for n in opened | theirs if (opened.get(n) or "") != (theirs.get(n) or "")}
    of_events = {
        name
        for name in theirs | opened | mine
        if any(form.events.owns(name) for form in (stored, typed, first_seen))
    }

    old_events = first_seen.events.entries() if opened else []
    their_events, my_events = stored.events.entries(), typed.events.entries()
    events = merge_events(old_events, their_events, my_events)
    data = stored.filled_with({name: mine[name] for name in touched - of_events})
    data = stored.events.replaced_in(data, events or my_events)

    differences = []
    is_field_by_field = keep_their_numbers(old_events, their_events) and (
        events is not None and keep_their_numbers(old_events, my_events)
    )
    if not is_field_by_field:
        changed -= of_events
        if not are_alike(old_events, their_events):
            differences.append(
                ConcurrentEdit(
                    "Events",
                    first_seen.events.in_words() if opened else "",
                    stored.events.in_words(),
                    None if are_alike(old_events, my_events) else typed.events.in_words(),
                )
            )

    # A product may have gone, or a final notice locked a field. What was typed can only be shown.
    merged = PlanForm(current, data, checked=False).fields()
    homeless = touched - of_events - merged.keys()
    homeless |= {n for n in touched if n in merged and merged[n].field.disabled and mine[n]}

    fields, labels = typed.fields() | stored.fields(), typed.labels() | stored.labels()
    differences += [
        ConcurrentEdit(
            labels.get(name, name.replace("_", " ").capitalize()),
            in_words(fields.get(name), opened.get(name, "")),
            in_words(fields.get(name), theirs.get(name, "")),
            in_words(fields.get(name), mine[name]) if name in touched else None,
            is_kept=name not in homeless,
        )
        for name in theirs | opened | mine
        if name in changed | homeless
    ]
    said = their_changes(old_events, their_events) if opened else []
    return Merger(data, differences, events_conflict=events is None, event_changes=said)


def _opened(posted: QueryDict) -> Entries:
    try:
        entries = json.loads(posted.get("opened", ""))
        return {name: entry for name, entry in entries.items() if isinstance(entry, str | bool)}
    except (ValueError, AttributeError, RecursionError):
        return {}


def _with_locked_events(posted: QueryDict, opened: Entries) -> QueryDict:
    """Adds the entries of events that the page showed locked, which a browser does not post.

    A correction may have unlocked such an event since, and it must not then count as removed.
    """
    whole = posted.copy()
    for name, entry in opened.items():
        prefix = "".join(name.rpartition("-")[:2])
        was_locked = f"{prefix}shown_type" in posted and f"{prefix}event_type" not in posted
        if was_locked and isinstance(entry, str):
            whole.setdefault(name, entry)
    return whole


def _typed(opened: Entries, posted: QueryDict, offered: Entries) -> Entries:
    """Returns the entries that were posted.

    A browser leaves out a box that is not ticked, so a box counts only if the page had it.
    """
    typed: Entries = {}
    for name, entry in (offered | opened).items():
        if isinstance(entry, bool):
            typed[name] = name in posted
        elif name in posted:
            typed[name] = as_text(posted[name])
    return typed
