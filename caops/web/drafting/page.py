"""The drafting page, whether it starts empty, from an action or from a message."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render

from caops.actions.drafting import save_plan
from caops.actions.models import Action, Attachment
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.edit_conflicts import EditConflict
from caops.audit.models import Entry, has_code
from caops.notices.submission import submit_announcement
from caops.web.access import SignedInRequest
from caops.web.desk.drafts import draft_of
from caops.web.drafting.documents import UploadForm
from caops.web.drafting.event_editing import RESHOWING, moved_to, prefilled, with_events_edited
from caops.web.drafting.merging import Merger, merge
from caops.web.drafting.plan_form import PlanForm
from caops.web.form_values import Entries

_CONFLICT = (
    "Somebody else has changed this action since you opened it. "
    "Check their changes below, then save again."
)


@dataclass(frozen=True)
class DraftSource:
    """The source of the form's first values, and the service that saves the form."""

    save: Callable[..., Action] = save_plan
    entries: Entries = field(default_factory=dict)
    context: dict[str, Any] = field(default_factory=dict)


def drafting_page(request: SignedInRequest, stored: Plan, origin: DraftSource) -> HttpResponse:
    """Shows the drafting form, and saves it when it is posted.

    A post saves nothing if it only asks for the notice beside the form, or for other fields.
    """
    data: QueryDict | None = request.POST or None
    language = request.POST.get("language", "")
    if request.htmx.target == "preview":
        return render(request, "drafting/preview.html", _preview(stored, data, language))

    documents = UploadForm(request)
    has_good_document = documents.is_valid()
    merger: Merger | None = None
    if data is None or any(button in data for button in RESHOWING):
        if data is not None:
            data = with_events_edited(stored, data)
        elif origin.entries:
            data = prefilled(stored, origin.entries)
        form = PlanForm(stored, data, checked=False)
    else:
        if stored.action.pk and data.get("revision") != str(stored.action.revision):
            merger = merge(stored, data)
            data = merger.data
        form = PlanForm(stored, data)
        if merger and merger.differences:
            form.show(ValidationError(_CONFLICT))
        elif (plan := form.plan()) and has_good_document:
            try:
                return _save(request, plan, origin, documents)
            except EditConflict:  # A colleague saved after the check above.
                stored = Plan.of(stored.action.pk)
                merger = merge(stored, data)
                data = merger.data
                form = PlanForm(stored, data)
                form.show(ValidationError(_CONFLICT))
            except ValidationError as error:
                form.show(error)

    context = {
        "form": form,
        "documents": documents,
        "attached": Attachment.objects.standing().filter(action=stored.action.pk or 0),
        "action": stored.action,
        "may_submit": not any(step.correction_reason for step in stored.steps),
        "merger": merger,
        "last_edit": _last_edit(stored.action) if merger else None,
        "moved_to": moved_to(request.POST),
    }
    context |= origin.context | _preview(stored, data, language)
    return render(request, "drafting/form.html", context)


def _save(
    request: SignedInRequest, plan: Plan, origin: DraftSource, documents: UploadForm
) -> HttpResponse:
    action = origin.save(operator=request.user, plan=plan)
    is_submitted = "and_submit" in request.POST
    try:
        documents.attach_to(action)
        if is_submitted:
            submit_announcement(operator=request.user, action=action)
    except ValidationError as error:
        saved = "Saved, but not submitted." if is_submitted else "The terms are saved."
        messages.warning(request, " ".join([saved, *error.messages]))
    else:
        submitted = "Saved and submitted. A supervisor can now approve it."
        messages.success(request, submitted if is_submitted else "The action is saved.")
    return redirect("action", action.pk)


def _preview(stored: Plan, data: QueryDict | None, language: str) -> dict[str, Any]:
    if data is None:
        return {"draft": draft_of(stored, language) if stored.steps else None}
    form = PlanForm(stored, data)
    plan = form.plan()
    return {"draft": plan and draft_of(plan, language), "unfinished": form.forms}


def _last_edit(action: Action) -> Entry | None:
    edits = Entry.objects.filter(has_code(AuditCode.ACTION_EDITED), subject_type="action")
    return edits.filter(subject_id=action.pk).last()
