"""Forms that change stored rows. One that was opened before another change is refused."""

from collections.abc import Callable

from django import forms
from django.db.models import Model

from caops.audit.editing import EditConflict, state_of, unless_changed
from caops.web.forms import carried_out

_SHOWN = "shown"


def saved(form: forms.BaseForm, service: Callable[[], object], *rows: Model) -> bool:
    """Like `carried_out`. After a conflict the form says what differs, and may be sent again."""
    now = state_of(rows)
    form.fields[_SHOWN] = forms.CharField(widget=forms.HiddenInput, initial=now, required=False)

    def save() -> None:
        try:
            unless_changed(rows, form.cleaned_data[_SHOWN] or now, service)
        except EditConflict:
            for name in set(form.changed_data) - {_SHOWN}:
                form.add_error(name, f"The desk now has {_stored(form[name])} here.")
            form.data = form.data.copy()  # type: ignore[attr-defined]  # a QueryDict
            form.data[_SHOWN] = now  # type: ignore[index]
            raise

    return carried_out(form, save)


def _stored(field: forms.BoundField) -> str:
    value = field.initial
    if isinstance(value, bool):
        return "a tick" if value else "no tick"
    choices = getattr(field.field, "choices", ())
    label = next((label for key, label in choices if str(key) == str(value)), value)
    return "nothing" if value in (None, "") else f"“{label}”"
