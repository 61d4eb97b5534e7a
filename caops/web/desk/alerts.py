"""A supervisor's ruling that an alert needs no correction."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role
from caops.notices.alerts import dismiss_alert, open_alerts
from caops.web.access import FORM, SignedInRequest, allow
from caops.web.forms import run_if_valid
from caops.web.links import link


class AlertDismissalForm(forms.Form):
    reason = forms.CharField(
        label="Why no correction is needed", max_length=300, widget=forms.Textarea({"rows": 2})
    )


@allow(Role.SUPERVISOR, methods=FORM)
def dismiss(request: SignedInRequest, pk: int) -> HttpResponse:
    alert = get_object_or_404(open_alerts(), pk=pk)
    form = AlertDismissalForm(request.POST or None)
    if run_if_valid(
        form, lambda: dismiss_alert(supervisor=request.user, alert=alert, **form.cleaned_data)
    ):
        return redirect("board")
    context = {
        "form": form,
        "title": f"Let notice {alert.notice.number} stand",
        "lead": alert.text,
        "button": "Let the figures stand",
        "back": link("Board", "board"),
    }
    return render(request, "form_page.html", context)
