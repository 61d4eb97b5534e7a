"""The search box and filters above a list, read from the URL."""

from collections.abc import Iterable
from typing import Any, ClassVar, TypeVar

from django import forms
from django.db.models import Model, Q, QuerySet

M = TypeVar("M", bound=Model)


class Filters(forms.Form):
    """The filters of a list. One that cannot be read shows its message and narrows nothing."""

    # The model's fields in which the search box `q` looks.
    searched: ClassVar[tuple[str, ...]] = ()
    lookups: ClassVar[dict[str, str]] = {}  # The ORM lookup for each other field of the form.
    folded: ClassVar[tuple[str, ...]] = ()  # Fields that are hidden until opened or in use.

    def chosen(self, name: str) -> Any:
        self.is_valid()
        return self.cleaned_data.get(name)

    def usual_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in self.folded]

    def folded_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.folded]

    def narrow(self, rows: QuerySet[M]) -> QuerySet[M]:
        if text := self.chosen("q"):
            rows = rows.filter(self.matching(text))
        for name, lookup in self.lookups.items():
            if value := self.chosen(name):
                rows = rows.filter(**{lookup: value})
        return rows

    def matching(self, text: str) -> Q:
        condition = Q()
        for field in self.searched:
            condition |= Q(**{f"{field}__icontains": text})
        return condition


def search_box(label: str) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=120, widget=forms.SearchInput)


def one_of(label: str, choices: Iterable[tuple[str, Any]], blank: str = "All") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=[("", blank), *choices])
