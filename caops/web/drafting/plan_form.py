"""The whole drafting form: event, products and wording, to and from a plan."""

import json
from copy import copy
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms import BoundField
from django.http import QueryDict

from caops.actions.models import Condition, Step
from caops.actions.plan import Plan
from caops.actions.validation import FaultyPlan, check_plan
from caops.web.drafting.event_forms import EVENT_FORMS
from caops.web.drafting.events_form import EventsForm, event_choices
from caops.web.drafting.offered_products import offered_products, sketched_treatments
from caops.web.drafting.product_form import AffectedProductForm
from caops.web.form_values import Entries, as_posted, entries_of
from caops.web.forms import TranslatedForm


class HeadForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    # The entries as the form was opened. They tell the operator's changes from a
    # colleague's, if the action has been saved since.
    opened = forms.CharField(widget=forms.HiddenInput, required=False)
    event_type = forms.ChoiceField(label="Event", choices=event_choices)


class WordingForm(TranslatedForm):
    """The texts that an operator writes. The rest of a notice is generated."""

    def __init__(self, data: Any, *, plan: Plan) -> None:
        action = plan.action
        conditions = {
            code: "\n".join(each.text.get(code, "") for each in plan.conditions)
            for code in action.market.language_codes
        }
        initial = {name: getattr(action, name) for name in ("reference", "background", "remarks")}
        super().__init__(data, market=action.market, initial=initial | {"conditions": conditions})
        hint = "One to a line. The calculation waits until each has been confirmed."
        self.add_translated("background", "Background", rows=3, required=False)
        self.add_translated("conditions", "Conditions", rows=2, required=False, help_text=hint)
        hint = "Such as: Press release, 29 July 2026."
        self.add_translated("reference", "Source", required=False, help_text=hint)
        self.add_translated("remarks", "Remarks", rows=2, required=False)

    def clean(self) -> None:
        self.texts = {
            name: self.translated(name) for name in ("reference", "background", "remarks")
        }
        self.lines = {
            code: [line.strip() for line in text.splitlines() if line.strip()]
            for code, text in self.translated("conditions").items()
        }
        if len({len(lines) for lines in self.lines.values()}) > 1:
            message = "Give the same number of conditions in each language."
            self.add_error(f"conditions_{self.languages[-1]}", message)

    def conditions(self) -> list[Condition]:
        rows = zip(*self.lines.values(), strict=True)
        return [Condition(text=dict(zip(self.lines, row, strict=True))) for row in rows]


class PlanForm:
    """The forms of the drafting page, which are checked together."""

    def __init__(self, stored: Plan, data: QueryDict | None, *, checked: bool = True) -> None:
        """Builds the forms.

        Unless `checked`, the data fills the fields and is not validated. That is how the page is
        shown again when the operator switches the event.
        """
        self.stored = stored
        bound = data if checked else None
        current = (
            stored.steps[0].terms_by_event[0]["type"] if stored.steps else next(iter(EVENT_FORMS))
        )
        is_settled = any(step.adjustment_id for step in stored.steps)
        chosen = data.get("event_type", "") if data and not is_settled else ""
        event_type = chosen if chosen in EVENT_FORMS else current

        self.head = HeadForm(
            bound, initial={"revision": stored.action.revision, "event_type": event_type}
        )
        self.head.fields["event_type"].disabled = is_settled
        self.events = EventsForm(stored, self.head, event_type, bound, data)
        self.step = self.events.first
        offered = offered_products(stored)
        treatments = sketched_treatments(stored, offered, self.events.sketches())
        self.products = [
            AffectedProductForm(bound, affected=affected, treatments=own, typed=data)
            for affected, own in zip(offered, treatments, strict=True)
        ]
        self.wording = WordingForm(bound, plan=stored)
        if data is None:
            self.head.initial["opened"] = json.dumps(self.entries())
        elif not checked:
            for form in self.forms:
                _fill(form, data)

    @property
    def forms(self) -> list[forms.Form]:
        return [self.head, *self.events.forms, *self.products, self.wording]

    def fields(self) -> dict[str, BoundField]:
        return {field.html_name: field for form in self.forms for field in form.visible_fields()}

    def entries(self) -> Entries:
        return entries_of(self.fields().values())

    def labels(self) -> dict[str, str]:
        """Labels that make sense away from their place in the form."""
        labels = {name: str(field.label) for name, field in self.fields().items()}
        for each in self.events.listed if len(self.events.listed) > 1 else []:
            labels |= {f.html_name: f"Event {each.number}: {f.label}" for f in each.fields()}
        for form in self.products:
            labels |= {
                field.html_name: f"{form.product}: {field.label}"
                for field in (*form.choices(), form["left_out_because"])
            }
        return labels

    def filled_with(self, entries: Entries) -> QueryDict:
        """Returns what this form would post if it were just opened and given these entries."""
        hidden = entries_of(self.head.hidden_fields())
        return as_posted(self.entries() | entries | hidden)

    def plan(self) -> Plan | None:
        """The plan that was typed, or None with each fault beside its field."""
        if not all([form.is_valid() for form in self.forms]):  # noqa: C419, so that all are checked
            return None
        action = copy(self.stored.action)
        action.revision = self.head.cleaned_data["revision"]
        for name, texts in self.wording.texts.items():
            setattr(action, name, texts)
        try:
            products = [form.affected() for form in self.products]
            plan = Plan(action, self.events.steps(), products, self.wording.conditions())
            plan.carry_over(self.stored)
            check_plan(plan)
        except ValidationError as error:
            self.show(error)
            return None
        return plan

    def show(self, error: ValidationError) -> None:
        if not isinstance(error, FaultyPlan):
            self.head.add_error(None, error.messages)
            return
        for fault in error.faults:
            form: forms.Form = self.head
            field, message = None, fault.message
            if isinstance(fault.part, Step):
                form, field = self.events.field_for(fault.part, fault.event, fault.field)
                message = self.events.renumbered(message, fault.event, form)
            elif fault.part:
                form = next(each for each in self.products if each.product == fault.part.product)
                field = fault.field if fault.field in form.fields else None
            if message not in form.errors.get(field or "__all__", []):
                form.add_error(field, message)


def _fill(form: forms.Form, data: QueryDict) -> None:
    for field in form:
        widget = field.field.widget
        if not field.field.disabled and not widget.value_omitted_from_data(
            data, {}, field.html_name
        ):
            form.initial[field.name] = widget.value_from_datadict(data, {}, field.html_name)
