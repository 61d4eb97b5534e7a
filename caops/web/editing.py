"""Saves forms that change stored rows, so that an old form never undoes a newer change."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Model

from caops.audit.edit_conflicts import EditConflict, state_of, unless_changed
from caops.web.form_values import as_text, in_words
from caops.web.forms import run_if_valid

_OPENED = "opened"


def saved(form: forms.BaseForm, service: Callable[[], object], *rows: Model) -> bool:
    """Calls the service as `run_if_valid` does, unless the rows changed after the form was opened.

    After such a conflict the form shows both sets of changes, and may be sent again.
    """
    fields = [each for each in form if not each.field.disabled]
    stored = {each.name: _text(each.field.prepare_value(each.initial)) for each in fields}
    now = {"state": state_of(rows), "fields": stored}
    form.fields[_OPENED] = forms.JSONField(widget=forms.HiddenInput, initial=now, required=False)

    def save() -> None:
        opened = form.cleaned_data[_OPENED]
        if not (isinstance(opened, dict) and isinstance(opened.get("fields"), dict)):
            opened = now
        try:
            unless_changed(rows, opened.get("state"), service)
        except EditConflict:
            data: Any = dict(form.data.items())
            for each in fields:
                if (shown := opened["fields"].get(each.name)) != stored[each.name]:
                    is_untouched = _text(each.data) == shown
                    form.add_error(each.name, _conflict_message(each, is_untouched))
                    if is_untouched:
                        data[each.name] = stored[each.name]
            form.data = data | {_OPENED: form.fields[_OPENED].prepare_value(now)}
            raise

    return run_if_valid(form, save)


def _text(value: object) -> str:
    """Returns a field's value as the text that a browser would send."""
    if isinstance(value, bool):
        return "on" if value else ""
    return as_text(value)


def _conflict_message(field: forms.BoundField, is_untouched: bool) -> str:
    if is_untouched:
        return "This has been changed meanwhile. The form now has the new value."
    if isinstance(field.initial, bool):
        theirs = "a tick" if field.initial else "no tick"
    else:
        text = as_text(field.initial)
        theirs = f"“{in_words(field, text)}”" if text else "nothing"
    return f"You changed this, and meanwhile it was changed to {theirs}."
