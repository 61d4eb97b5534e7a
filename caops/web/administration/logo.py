"""The screens that upload and remove a market's logo."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role
from caops.refdata.logos import MOST_BYTES, as_logo, set_logo
from caops.refdata.models import Market
from caops.web.access import FORM, POST, SignedInRequest, allow
from caops.web.forms import run_if_valid
from caops.web.links import link


class LogoForm(forms.Form):
    image = forms.FileField(
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
        help_text="PNG or JPEG, up to 5 MB. It is scaled down to fit the letterhead.",
    )

    def clean_image(self) -> bytes:
        return as_logo(self.cleaned_data["image"].read(MOST_BYTES + 1))


@allow(Role.ADMINISTRATOR, methods=FORM)
def upload(request: SignedInRequest, pk: int) -> HttpResponse:
    market = get_object_or_404(Market, pk=pk)
    form = LogoForm(request.POST or None, request.FILES or None)
    if run_if_valid(
        form,
        lambda: set_logo(administrator=request.user, market=market, png=form.cleaned_data["image"]),
    ):
        messages.success(request, "The logo is saved.")
        return redirect("market", pk)
    context = {
        "form": form,
        "title": f"Logo of {market}",
        "lead": "Published notices keep the logo that they have. One awaiting approval goes stale.",
        "button": "Save the logo",
        "back": link(market.name, "market", pk),
    }
    return render(request, "form_page.html", context)


@allow(Role.ADMINISTRATOR, methods=POST)
def remove(request: SignedInRequest, pk: int) -> HttpResponse:
    set_logo(administrator=request.user, market=get_object_or_404(Market, pk=pk), png=None)
    messages.success(request, "The logo is removed.")
    return redirect("market", pk)
