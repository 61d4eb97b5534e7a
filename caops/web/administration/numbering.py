"""The screen on which an administrator states the last number that a market really issued."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role
from caops.notices.models import Notice
from caops.numbering.holds import last_known, last_on_record, lost_notices, state_last_number
from caops.refdata.calendars import calendar_of
from caops.refdata.markets import next_serial
from caops.refdata.models import Market
from caops.web.access import FORM, SignedInRequest, allow
from caops.web.forms import run_if_valid
from caops.web.links import link


class LastNumberForm(forms.Form):
    year = forms.IntegerField(min_value=1900, max_value=9999)
    serial = forms.IntegerField(
        label="Last number that went out",
        min_value=0,
        help_text="Its place in that year, such as 33 for CA/2027/033, or 0 if the year has none.",
    )
    source = forms.CharField(
        label="How you know",
        max_length=300,
        help_text="For the record, such as: the mail that members received.",
    )


@allow(Role.ADMINISTRATOR, methods=FORM)
def last_number(request: SignedInRequest, pk: int) -> HttpResponse:
    market = get_object_or_404(Market, pk=pk)
    year = calendar_of(market.calendar).today().year
    form = LastNumberForm(request.POST or None, initial={"year": last_known(market)[0] or year})
    if run_if_valid(
        form,
        lambda: state_last_number(administrator=request.user, market=market, **form.cleaned_data),
    ):
        number = market.notice_number(year, next_serial(market, year))
        messages.success(request, f"Publication goes on with {number}.")
        return redirect("market", pk)
    last = last_on_record(market)
    context = {
        "form": form,
        "title": f"Last number of {market}",
        "lead": "A restored backup lacks the notices that went out after it was made. Their "
        "numbers are skipped for good, so that members never get two notices with one number.",
        "button": "Go on after this number",
        "back": link(market.name, "market", pk),
        "last": market.notice_number(*last) if any(last) else "",
        "lost": lost_notices(market),
        "approved": market.notices.filter(state=Notice.State.APPROVED),
        "gaps": market.number_gaps.all(),
    }
    return render(request, "administration/last_number.html", context)
