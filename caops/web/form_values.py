"""A form's values as a browser would post them, for prefilling and merging forms."""

from collections.abc import Iterable

from django import forms
from django.http import QueryDict

# Each value is under its field's name on the page. A checkbox that can be changed is a bool.
Entries = dict[str, str | bool]


def entries_of(fields: Iterable[forms.BoundField]) -> Entries:
    return {field.html_name: _entry(field) for field in fields}


def as_posted(entries: Entries) -> QueryDict:
    data = QueryDict(mutable=True)
    for name, entry in entries.items():
        if entry is not False:
            data[name] = "on" if entry is True else entry
    return data


def as_text(value: object) -> str:
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def in_words(field: forms.BoundField | None, entry: str | bool) -> str:
    if isinstance(entry, bool):
        return "ticked" if entry else "not ticked"
    choices = getattr(field.field.widget, "choices", []) if field else []
    return next((str(label) for value, label in choices if as_text(value) == entry), entry)


def _entry(field: forms.BoundField) -> str | bool:
    if field.widget_type == "checkbox":
        is_ticked = bool(field.value())
        # A browser never posts a disabled checkbox, which must not be taken for clearing it.
        return ("on" if is_ticked else "") if field.field.disabled else is_ticked
    text = as_text(field.value())
    offered = [as_text(value) for value, _ in getattr(field.field.widget, "choices", [])]
    return offered[0] if offered and text not in offered else text
