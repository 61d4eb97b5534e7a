"""All the events of an action in the drafting form, and the steps that they make."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.documents.wording import Wording
from caops.web.drafting.event_forms import EVENT_FORMS
from caops.web.drafting.step_form import EventPlace, StepForm

# The limit is far above any real day's events, and keeps a forged form from asking for thousands.
_MOST_EVENTS = 12
_SELECT = re.compile(r"event(\d\d?)-event_type")


def event_choices() -> list[tuple[str, str]]:
    return [(name, Wording("en")(f"event.{name}.name")) for name in EVENT_FORMS]


class FurtherEventForm(forms.Form):
    """Chooses an event beyond the first and, in an action of two steps, which of them it is in."""

    event_type = forms.ChoiceField(required=False)
    position = forms.ChoiceField(
        label="It takes effect",
        choices=[("", "On the effective date"), ("2", "On the date of the ratio step")],
        required=False,
    )

    def __init__(self, data: Any, place: EventPlace, event_type: str, *, has_steps: bool) -> None:
        position = "2" if place.step and place.step.position > 1 else ""
        initial = {"event_type": event_type, "position": position}
        super().__init__(data, prefix=f"event{place.number}", initial=initial)
        blank = "Remove this event" if event_type else "None"
        self.fields["event_type"] = forms.ChoiceField(
            label="Then" if event_type else "Another event on the same day",
            choices=[("", blank), *event_choices()],
            required=False,
        )
        if not (has_steps and event_type):
            del self.fields["position"]
        for field in self.fields.values():
            field.disabled = place.is_settled


@dataclass(frozen=True)
class FurtherEvent:
    choice: FurtherEventForm
    terms: StepForm | None  # None for the blank choice at the end of the form


class EventsForm:
    """The first event's form, and those of any events that follow it."""

    def __init__(self, plan: Plan, event_type: str, bound: Any, data: QueryDict | None) -> None:
        def terms_form(name: str, place: EventPlace | None) -> StepForm:
            return EVENT_FORMS[name](bound, event_type=name, plan=plan, typed=data, place=place)

        self.first = terms_form(event_type, None)
        chosen = [(place, terms_form(name, place)) for place, name in _further(plan, data)]
        has_steps = any(
            len(each.sketches()) > 1 for each in [self.first, *(form for _, form in chosen)]
        )
        self.further = [
            FurtherEvent(FurtherEventForm(bound, place, form.event_type, has_steps=has_steps), form)
            for place, form in chosen
        ]
        number = max((place.number for place, _ in chosen), default=1) + 1
        if number <= _MOST_EVENTS and (plan.open_step or not plan.steps):
            blank = FurtherEventForm(bound, EventPlace(number), "", has_steps=has_steps)
            self.further.append(FurtherEvent(blank, None))
        self._by_step: dict[int, list[StepForm]] = {}

    @property
    def forms(self) -> list[forms.Form]:
        parts = (form for each in self.further for form in (each.choice, each.terms))
        return [self.first, *(form for form in parts if form is not None)]

    @property
    def events(self) -> list[StepForm]:
        return [self.first, *(each.terms for each in self.further if each.terms is not None)]

    def sketches(self) -> list[list[dict[str, Any]]]:
        """Each step's events, as far as they can be told before the form has been checked."""
        sketches = [form.sketches() for form in self.events]
        return [
            [each[0] for each in sketches],
            *([later] for each in sketches for later in each[1:]),
        ]

    def steps(self) -> list[Step]:
        """The steps that the checked forms describe."""
        in_second = [
            each.terms
            for each in self.further
            if each.terms is not None and each.choice.cleaned_data.get("position")
        ]
        in_first = [form for form in self.events if form not in in_second]
        steps = [form.steps() for form in in_first]
        first = _joined([each[0] for each in steps])
        later = [(form, each[1]) for form, each in zip(in_first, steps, strict=True) if each[1:]]
        self._by_step = {1: in_first}
        if len(later) > 1 or any(form.steps()[1:] for form in in_second):
            raise ValidationError(
                "Only one spin-off can have a ratio step. List its companies together."
            )
        if not later:
            if in_second:
                raise ValidationError("There is no ratio step for an event to take effect with.")
            return [first]
        [(owner, second)] = later
        if second.effective_date is None and first.effective_date:
            second.effective_date = owner.plan.calendar.after(first.effective_date)
        self._by_step[2] = [owner, *in_second]
        return [first, _joined([second, *(form.steps()[0] for form in in_second)])]

    def field_for(self, step: Step, index: int, name: str) -> tuple[StepForm, str | None]:
        """The form and the field in which a fault of one of a step's events is to be shown."""
        found = self._by_step.get(step.position, [])
        form = found[index] if index < len(found) else self.first
        return form, form.field_for(step, name)


def _further(plan: Plan, data: QueryDict | None) -> Iterator[tuple[EventPlace, str]]:
    """The place and the type of each event beyond the first: as posted, or else as stored."""
    # A later step's first event is not typed. It follows from the event that calls for the step.
    stored = [(step, terms) for step in plan.steps for terms in step.terms_by_event[1:]]
    places = {n: EventPlace(n, *each) for n, each in enumerate(stored, start=2)}
    types = {number: place.terms["type"] for number, place in places.items()}
    posted = {int(m[1]): data[m[0]] for m in map(_SELECT.fullmatch, data or ()) if m and data}
    if posted:
        types = posted | {n: types[n] for n, place in places.items() if place.is_settled}
    for number, name in sorted(types.items()):
        if name in EVENT_FORMS and 1 < number <= _MOST_EVENTS:
            yield places.get(number, EventPlace(number)), str(name)


def _joined(steps: Sequence[Step]) -> Step:
    """One step with the events of all of these. Any of them may give a field of the step."""
    joined = steps[0]
    if len(steps) > 1:
        joined.terms = [step.terms for step in steps]
    for name in ("reason", "contract_name", "blocks_exercise"):
        given = [value for step in steps if (value := getattr(step, name))]
        if any(value != given[0] for value in given):
            raise ValidationError(f"Two events give a different {name.replace('_', ' ')}.")
        setattr(joined, name, given[0] if given else getattr(joined, name))
    return joined
