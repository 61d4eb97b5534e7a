"""The part of the form that describes the event. Its fields are named as the engine's terms."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import count
from typing import Any, ClassVar

from django import forms
from django.forms import BoundField

from caops.actions.models import Step
from caops.actions.plan import Plan, other_shares
from caops.audit.hashing import plain
from caops.refdata.models import Share
from caops.web.forms import DayField, IsinField, TranslatedForm

Columns = Callable[[], dict[str, forms.Field]]

_OF_THE_STEP = ("effective_date", "contract_name", "blocks_exercise")
# The event's own terms come first.
_LATER = {"effective_date": 1, "second_date": 2, "contract_name": 3, "blocks_exercise": 4}


class StepForm(TranslatedForm):
    # Shown only on request, unless they hold something.
    rarely_used: ClassVar[tuple[str, ...]] = ()
    uses_ratio: ClassVar[bool] = True
    closes_out: ClassVar[bool] = False
    _not_terms: ClassVar[tuple[str, ...]] = _OF_THE_STEP

    effective_date = DayField(required=False, help_text="Leave it blank until it is announced.")
    new_name = forms.CharField(label="New name of the company", max_length=120, required=False)
    new_isin = IsinField(label="New ISIN", required=False)

    def __init__(self, data: Any, *, event_type: str, plan: Plan, typed: Any = None) -> None:
        """`typed` is a form that was posted to be shown again, without being checked."""
        self.event_type, self.plan = event_type, plan
        self._posted = data or typed or {}
        self._rows: dict[str, list[list[str]]] = {}
        super().__init__(data, market=plan.action.market, initial=self.stored())
        self.add_fields()
        self.order_fields(sorted(self.fields, key=lambda name: _LATER.get(name, 0)))
        currency = plan.action.share.currency
        for name, field in self.fields.items():
            field.disabled = self.is_settled(name)
            field.help_text = str(field.help_text).format(currency=currency)

    def add_fields(self) -> None:
        """For the fields that depend on the desk's data."""

    def is_settled(self, name: str) -> bool:
        """A final notice settles the terms. A correction opens them again, but not the day."""
        first = next(iter(self.plan.steps), None)
        if first is None or first.adjustment_id is None:
            return False
        return not first.is_open or name == "effective_date"

    def stored(self) -> dict[str, Any]:
        if not self.plan.steps:
            return {}
        step = self.plan.steps[0]
        return {**step.terms, **step.drafted}

    def steps(self) -> list[Step]:
        return [self.step(self.terms())]

    def step(self, terms: dict[str, Any]) -> Step:
        fields = {name: self.cleaned_data[name] for name in _OF_THE_STEP if name in self.fields}
        return Step(terms=terms, **fields)

    def terms(self) -> dict[str, Any]:
        names = [name for name in self.base_fields if name not in self._not_terms]
        given = {name: self.cleaned_data[name] for name in names}
        given |= {name: self._cleaned_rows(name) for name in self._rows}
        terms: dict[str, Any] = plain({k: v for k, v in given.items() if v not in (None, "", [])})
        return {"type": self.event_type, **terms}

    def field_for(self, step: Step, name: str) -> str | None:
        """Where a fault that the service finds in a step is to be shown."""
        if name in self._rows:
            return self._rows[name][0][0]
        return name if name in self.fields else None

    def other_share(self, label: str, *, required: bool = True) -> forms.ChoiceField:
        share = self.plan.action.share
        shares = Share.objects.filter(currency=share.currency).exclude(pk=share.pk)
        names = dict(shares.values_list("isin", "name"))
        for step in self.plan.steps:  # which may name a share by an ISIN that it has since given up
            names |= {isin: str(named) for isin, named in other_shares(step).items() if named}
        choices = [
            ("", "Choose a share"),
            *((isin, f"{name} ({isin})") for isin, name in names.items()),
        ]
        return forms.ChoiceField(label=label, choices=choices, required=required)

    def add_rows(self, name: str, columns: Columns, *, required: bool = False) -> None:
        """A list in the terms: the rows that it has, and a blank one on request."""
        stored, first = self.initial.get(name, []), next(iter(columns()))
        posted = next(n for n in count() if f"{name}_{n}_{first}" not in self._posted)
        wanted = max(posted or len(stored), 1) + (self._posted.get("add_row") == name)
        self._rows[name] = []
        for index in range(wanted):
            self._rows[name].append([])
            for column, field in columns().items():
                field.required = required and index == 0
                field.initial = stored[index].get(column) if index < len(stored) else None
                self.fields[key := f"{name}_{index}_{column}"] = field
                self._rows[name][-1].append(key)

    def clean_effective_date(self) -> date | None:
        """The service checks this too, but only once every other field is right."""
        day: date | None = self.cleaned_data["effective_date"]
        if day and not self.fields["effective_date"].disabled:
            self.plan.calendar.require_open(day)
        return day

    def clean(self) -> None:
        for row in (row for rows in self._rows.values() for row in rows):
            blank = [key for key in row if self.cleaned_data.get(key, 0) in (None, "")]
            for key in blank if len(blank) < len(row) else []:
                self.add_error(key, "Fill in the whole row, or clear it.")

    def _cleaned_rows(self, name: str) -> list[dict[str, Any]]:
        return [
            {key.removeprefix(f"{name}_{index}_"): self.cleaned_data[key] for key in row}
            for index, row in enumerate(self._rows[name])
            if self.cleaned_data[row[0]] not in (None, "")
        ]

    def usual_fields(self) -> list[BoundField]:
        apart = {key for rows in self._rows.values() for row in rows for key in row}
        apart |= {field.name for field in self.rare_fields()}
        return [field for field in self if field.name not in apart]

    def rare_fields(self) -> list[BoundField]:
        return [self[name] for name in (*self.rarely_used, "new_name", "new_isin")]

    def lists(self) -> Iterator[tuple[str, list[list[BoundField]]]]:
        for name, rows in self._rows.items():
            yield name, [[self[key] for key in row] for row in rows]
