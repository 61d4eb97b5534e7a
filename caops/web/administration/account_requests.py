"""The page on which a request to change an account is confirmed, declined or withdrawn."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.change_requests import LAPSES_AFTER, other_administrators, why_void
from caops.accounts.confirmation import confirm_change, decline_change
from caops.accounts.guarded_changes import grants_a_guarded_role
from caops.accounts.interventions import interventions_in
from caops.accounts.models import AccountChange, Role
from caops.web.access import FORM, SignedInRequest, allow

_SERVICES = {"confirm": confirm_change, "decline": decline_change}


@allow(Role.ADMINISTRATOR, methods=FORM)
def request_page(request: SignedInRequest, pk: int) -> HttpResponse:
    requests = AccountChange.objects.exclude(state=AccountChange.State.MADE_ALONE)
    change = get_object_or_404(requests, pk=pk)
    if service := _SERVICES.get(request.POST.get("decision", "")):
        try:
            change = service(administrator=request.user, change=change)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
            return redirect("user-request", pk)
        outcome = f"The request to {change.summary} is {change.state}. {change.void_because}"
        level = messages.WARNING if change.void_because else messages.SUCCESS
        messages.add_message(request, level, outcome.strip())
        # The administrator may just have confirmed the end of their own role.
        request.user.refresh_from_db()
        return redirect("users" if request.user.has_role(Role.ADMINISTRATOR) else "home")
    is_promotion = change.is_waiting and grants_a_guarded_role(change)
    context = {
        "change": change,
        "void_because": why_void(change) if change.is_waiting else change.void_because,
        "lapses_at": change.asked_at + LAPSES_AFTER,
        "confirmers": other_administrators(change.asked_by) if change.asked_by else [],
        "interventions": interventions_in(change.user) if is_promotion else [],
    }
    return render(request, "administration/account_request.html", context)
