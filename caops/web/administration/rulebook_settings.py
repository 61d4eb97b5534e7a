"""The form fields for a rulebook's settings. They follow `Rulebook`, so a new one needs no code."""

from decimal import Decimal
from typing import Literal, get_args, get_origin

from django import forms
from pydantic.fields import FieldInfo

from caops.engine.rounding import digits
from caops.engine.rulebooks import Rulebook
from caops.refdata.fields import FigureField

SETTINGS = {name: info for name, info in Rulebook.model_fields.items() if name != "id"}


def field_for(setting: FieldInfo) -> forms.Field:
    """Builds the form field for a setting. The rulebook itself checks the value's range."""
    kind, label = setting.annotation, setting.title
    if kind is bool:
        return forms.BooleanField(label=label, required=False)
    if get_origin(kind) is Literal:
        choices = [(value, in_words(value)) for value in get_args(kind)]
        return forms.ChoiceField(label=label, choices=choices)
    if kind is int:
        return forms.IntegerField(label=label)
    return FigureField(label=label) if kind is Decimal else forms.CharField(label=label)


def in_words(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Decimal):
        return digits(value)
    return str(value).replace("_", " ").capitalize()
