"""Joins what an operator typed with what a colleague has saved in the meantime."""

import json
from dataclasses import dataclass

from django.http import QueryDict

from caops.actions.plan import Plan
from caops.web.drafting.plan_form import PlanForm
from caops.web.form_values import Entries, as_text, in_words


@dataclass(frozen=True)
class ConcurrentEdit:
    label: str
    before: str
    theirs: str
    mine: str | None  # None where the field was left alone


@dataclass(frozen=True)
class Merger:
    data: QueryDict  # as if the form had been opened just now
    differences: list[ConcurrentEdit]


def merge(current: Plan, posted: QueryDict) -> Merger:
    """Merges a posted form with the action as it is stored now.

    A field that the operator changed keeps what was typed. Any other takes the stored value.
    """
    stored, typed = PlanForm(current, None), PlanForm(current, posted, checked=False)
    opened, theirs = _opened(posted), stored.entries()
    mine = _typed(opened, posted, typed.entries())
    touched = {name for name, entry in mine.items() if (entry or "") != (opened.get(name) or "")}
    changed = {n for n in opened | theirs if (opened.get(n) or "") != (theirs.get(n) or "")}

    data = stored.filled_with({name: mine[name] for name in touched})
    # A different event has different fields. What was typed for the old event can then only be
    # shown.
    homeless = touched - PlanForm(current, data, checked=False).entries().keys()

    fields, labels = typed.fields() | stored.fields(), typed.labels() | stored.labels()
    differences = [
        ConcurrentEdit(
            labels.get(name, name.replace("_", " ").capitalize()),
            in_words(fields.get(name), opened.get(name, "")),
            in_words(fields.get(name), theirs.get(name, "")),
            in_words(fields.get(name), mine[name]) if name in touched else None,
        )
        for name in theirs | opened | mine
        if name in changed | homeless
    ]
    return Merger(data, differences)


def _opened(posted: QueryDict) -> Entries:
    try:
        entries = json.loads(posted.get("opened", ""))
        return {name: entry for name, entry in entries.items() if isinstance(entry, str | bool)}
    except (ValueError, AttributeError, RecursionError):
        return {}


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
