from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role
from caops.actions.drafting import EditConflict, save_plan
from caops.actions.models import Action
from caops.actions.plan import Plan, shares_to_act_on
from caops.refdata.models import Market, Share
from caops.web.access import FORM, Request, allow
from caops.web.desk.drafts import draft_of
from caops.web.drafting.plan_form import PlanForm
from caops.web.lists import page_of


@allow(Role.OPERATOR)
def choose_share(request: Request) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    context = {"query": query, "page": page_of(request, shares_to_act_on(query), 20)}
    return render(request, "drafting/choose.html", context)


@allow(Role.OPERATOR, methods=FORM)
def new_action(request: Request, market: int, share: int) -> HttpResponse:
    action = Action(
        market=get_object_or_404(Market, pk=market), share=get_object_or_404(Share, pk=share)
    )
    return _draft(request, Plan(action, [], [], []))


@allow(Role.OPERATOR, methods=FORM)
def edit_action(request: Request, pk: int) -> HttpResponse:
    action = get_object_or_404(Action, pk=pk)
    if not action.is_open and request.method != "POST":
        messages.error(request, f"This action is {action.state}, so it cannot be changed.")
        return redirect("action", pk)
    return _draft(request, Plan.of(pk))


def _draft(request: Request, stored: Plan) -> HttpResponse:
    """A post saves, unless it only asks for the notice beside the form or for other fields."""
    data = request.POST or None
    language = request.POST.get("language", "")
    if request.htmx.target == "preview":
        return render(request, "drafting/preview.html", _preview(stored, data, language))
    saving = data is not None and not ("refresh" in data or "add_row" in data)
    form = PlanForm(stored, data, checked=saving)
    if saving and (plan := form.plan()):
        try:
            action = save_plan(operator=request.user, plan=plan)
        except EditConflict as conflict:
            form = _after_conflict(stored, request.POST, conflict)
        except ValidationError as error:
            form.show(error)
        else:
            messages.success(request, "The action is saved.")
            return redirect("action", action.pk)
    context = {"form": form, "action": stored.action} | _preview(stored, data, language)
    return render(request, "drafting/form.html", context)


def _preview(stored: Plan, data: QueryDict | None, language: str) -> dict[str, Any]:
    if data is None:
        return {"draft": draft_of(stored, language) if stored.steps else None}
    form = PlanForm(stored, data)
    plan = form.plan()
    return {"draft": plan and draft_of(plan, language), "unfinished": form.forms}


def _after_conflict(stored: Plan, data: QueryDict, conflict: EditConflict) -> PlanForm:
    """Keeps what was typed, and lets a second save go through."""
    current = Plan.of(stored.action.pk)
    data = data.copy()
    data["revision"] = str(current.action.revision)
    form = PlanForm(current, data)
    advice = (
        "See the action's timeline in another tab. Saving again replaces their changes with yours."
    )
    form.show(ValidationError(f"{conflict.message} {advice}"))
    return form
