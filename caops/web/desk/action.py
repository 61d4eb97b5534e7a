"""An action's page, and what an operator can do from it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import DESK, Role
from caops.actions.corrections import drop_correction, open_correction, why_not_correctable
from caops.actions.drafting import confirm_condition, discard_draft, reopen_condition
from caops.actions.late_series import late_series
from caops.actions.models import Action, Condition, Step
from caops.actions.plan import Plan
from caops.actions.validation import cautions_on
from caops.audit.models import Entry
from caops.notices.models import Job
from caops.notices.submission import lacks_volatilities, submit_announcement, submit_withdrawal
from caops.notices.worker.jobs import retry_job
from caops.notices.worker.progress import progress_of
from caops.web.access import FORM, POST, SignedInRequest, allow
from caops.web.desk.drafts import draft_of, draft_pdf, steps_in_words
from caops.web.forms import TranslatedForm, reported, run_if_valid
from caops.web.links import Link, link
from caops.web.price_masking import PriceMask


@allow(*DESK)
def action_page(request: SignedInRequest, pk: int) -> HttpResponse:
    plan = Plan.of(get_object_or_404(Action, pk=pk).pk)
    progress = progress_of(plan)
    timeline = Entry.objects.filter(subject_type="action", subject_id=pk).reverse()
    valued = [step for step in plan.steps if plan.needs_volatilities(step)]
    late = late_series(plan) if plan.action.is_open and not progress.pending else []
    context: dict[str, Any] = {
        "plan": plan,
        "action": plan.action,
        "progress": progress,
        "steps": steps_in_words(plan),
        "valued": [step.pk for step in valued],
        "unimplied": next((s for s in valued if s.is_open and lacks_volatilities(plan, s)), None),
        "late_series": late,
        "notices": plan.action.notices.select_related("decided_by").order_by("-id"),
        "timeline": list(PriceMask(request.user).over(timeline)),
        "cautions": cautions_on(plan) if plan.action.is_open else [],
    }
    if (progress.needs_announcing or late) and not request.htmx:
        context["draft"] = draft_of(plan, request.GET.get("language", ""))
    return render(
        request, "desk/action_state.html" if request.htmx else "desk/action.html", context
    )


@allow(*DESK)
def action_pdf(request: SignedInRequest, pk: int) -> HttpResponse:
    plan = Plan.of(get_object_or_404(Action, pk=pk, state__in=Action.OPEN).pk)
    return draft_pdf(draft_of(plan, request.GET.get("language", "")).document, {})


@allow(Role.OPERATOR, methods=POST)
def submit(request: SignedInRequest, pk: int) -> HttpResponse:
    action = get_object_or_404(Action, pk=pk)
    done = "Submitted. A supervisor can now approve it."
    reported(request, lambda: submit_announcement(operator=request.user, action=action), done)
    return redirect("action", pk)


@allow(Role.OPERATOR, methods=POST)
def discard(request: SignedInRequest, pk: int) -> HttpResponse:
    action = get_object_or_404(Action, pk=pk)
    reported(
        request,
        lambda: discard_draft(operator=request.user, action=action),
        "The draft is discarded.",
    )
    return redirect("action", pk)


@allow(*DESK, methods=POST)
def retry(request: SignedInRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, action=pk)
    reported(request, lambda: retry_job(user=request.user, job=job), "The desk is trying again.")
    return redirect("action", pk)


class EvidenceForm(forms.Form):
    evidence = forms.CharField(
        max_length=300,
        widget=forms.TextInput({"lang": "en", "autofocus": True}),
        help_text="What shows it, such as the company's report of the meeting.",
    )


@allow(Role.OPERATOR, methods=FORM)
def confirm(request: SignedInRequest, pk: int) -> HttpResponse:
    condition = get_object_or_404(Condition, pk=pk)
    form = EvidenceForm(request.POST or None)
    if run_if_valid(
        form,
        lambda: confirm_condition(operator=request.user, condition=condition, **form.cleaned_data),
    ):
        return redirect("action", condition.action_id)
    return _form_page(
        request,
        condition.action,
        form,
        "Confirm a condition",
        str(condition),
        "Confirm that it is met",
    )


@allow(Role.OPERATOR, methods=POST)
def reopen(request: SignedInRequest, pk: int) -> HttpResponse:
    condition = get_object_or_404(Condition, pk=pk)
    done = "The condition is open again."
    reported(request, lambda: reopen_condition(operator=request.user, condition=condition), done)
    return redirect("action", condition.action_id)


class ReasonForm(TranslatedForm):
    def __init__(self, data: Any, action: Action) -> None:
        super().__init__(data, market=action.market)
        self.add_translated("reason", "Reason", rows=3, help_text="It is printed in the notice.")


@allow(Role.OPERATOR, methods=FORM)
def withdraw(request: SignedInRequest, pk: int) -> HttpResponse:
    action = get_object_or_404(Action, pk=pk)
    form = ReasonForm(request.POST or None, action)
    if run_if_valid(
        form,
        lambda: submit_withdrawal(
            operator=request.user, action=action, reason=form.translated("reason")
        ),
    ):
        messages.success(request, "The withdrawal is submitted. A supervisor can now approve it.")
        return redirect("action", pk)
    lead = "Members are told that no adjustment will be made, once a supervisor has approved."
    return _form_page(request, action, form, "Withdraw the action", lead, "Submit the withdrawal")


@allow(Role.OPERATOR, methods=FORM)
def correct(request: SignedInRequest, pk: int) -> HttpResponse:
    step = get_object_or_404(Step, pk=pk)
    if objection := why_not_correctable(Plan.of(step.action_id), step):
        messages.error(request, objection)
        return redirect("action", step.action_id)
    form = ReasonForm(request.POST or None, step.action)
    if run_if_valid(
        form,
        lambda: open_correction(operator=request.user, step=step, reason=form.translated("reason")),
    ):
        messages.success(request, "The correction is open. It is calculated once an input differs.")
        return redirect("action", step.action_id)
    lead = (
        "Once you have put the term or the price right, the desk recalculates from the earlier "
        "terms. The published figures stand until a supervisor approves the correction."
    )
    return _form_page(
        request, step.action, form, "Correct the final notice", lead, "Open the correction"
    )


@allow(Role.OPERATOR, methods=POST)
def drop(request: SignedInRequest, pk: int) -> HttpResponse:
    step = get_object_or_404(Step, pk=pk)
    reported(
        request,
        lambda: drop_correction(operator=request.user, step=step),
        "The correction is dropped.",
    )
    return redirect("action", step.action_id)


def back_to(action: Action) -> Link:
    return link(action.title, "action", action.pk)


def _form_page(
    request: SignedInRequest, action: Action, form: forms.Form, title: str, lead: str, button: str
) -> HttpResponse:
    context = {
        "form": form,
        "title": title,
        "lead": lead,
        "button": button,
        "back": back_to(action),
    }
    return render(request, "form_page.html", context)
