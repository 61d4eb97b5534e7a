"""A user's own page, and their second factor."""

from textwrap import wrap
from urllib.parse import urlsplit

import pyotp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from caops.accounts.change_reports import mark_reports_read
from caops.accounts.clients import client_address
from caops.accounts.models import Identity
from caops.accounts.second_factor import (
    remove_second_factor,
    renew_recovery_codes,
    set_up_second_factor,
)
from caops.web.access import FORM, POST, SignedInRequest, any_user
from caops.web.forms import run_if_valid
from caops.web.links import link
from caops.web.site.sessions import after_a_recent_sign_in, next_page
from caops.web.site.signing_in import CodeForm

_OFFERED = "offered_secret"
_EVENTS_SHOWN = 10


@any_user()
def account(request: SignedInRequest) -> HttpResponse:
    user = request.user
    context = {
        "provider": settings.OIDC_ISSUER and settings.OIDC_NAME,
        "is_linked": Identity.objects.filter(user=user, issuer=settings.OIDC_ISSUER).exists(),
        "tokens": user.tokens.filter(revoked_at=None).count(),
        "subscriptions": user.subscriptions.count(),
        "events": user.events.all()[:_EVENTS_SHOWN],
    }
    return render(request, "site/account.html", context)


@any_user(methods=POST)
def read_reports(request: SignedInRequest, up_to: int) -> HttpResponse:
    get_object_or_404(request.user.reports, pk=up_to)
    mark_reports_read(reader=request.user, up_to=up_to)
    return redirect(next_page(request))


@any_user(methods=FORM)
@after_a_recent_sign_in
def set_up(request: SignedInRequest) -> HttpResponse:
    if request.method == "POST" and _OFFERED not in request.session:
        return redirect("account")  # The page of recovery codes was reloaded.
    secret = request.session.setdefault(_OFFERED, pyotp.random_base32())
    form = CodeForm(request.POST or None)
    if form.is_valid():
        code, address = form.cleaned_data["one_time_password"], client_address(request)
        try:
            codes = set_up_second_factor(
                user=request.user, secret=secret, code=code, address=address
            )
        except ValidationError as error:
            form.add_error("one_time_password", error)
        else:
            del request.session[_OFFERED]
            update_session_auth_hash(request, request.user)
            return _show(request, codes, next_page(request))
    name = f"{request.user} at {urlsplit(settings.BASE_URL).hostname}".replace(":", ".")
    uri = pyotp.TOTP(secret).provisioning_uri(name, issuer_name="caops")
    context = {
        "form": form,
        "key": " ".join(wrap(secret, 4)),
        "image": segno.make(uri).svg_data_uri(scale=4, light="white"),
    }
    return render(request, "site/second_factor.html", context)


@any_user(methods=FORM)
@after_a_recent_sign_in
def renew_codes(request: SignedInRequest) -> HttpResponse:
    if not request.user.has_second_factor:
        return redirect("account")
    if request.method == "POST":
        codes = renew_recovery_codes(user=request.user, address=client_address(request))
        return _show(request, codes, reverse("account"))
    lead = "Those that you have now stop working."
    return confirmation(request, forms.Form(), "Make new recovery codes", lead)


@any_user(methods=FORM)
@after_a_recent_sign_in
def remove(request: SignedInRequest) -> HttpResponse:
    form, address = forms.Form(request.POST or None), client_address(request)
    if run_if_valid(form, lambda: remove_second_factor(user=request.user, address=address)):
        messages.success(request, "Your second factor is removed.")
        return redirect("account")
    lead = "caops no longer asks for a code when you sign in."
    return confirmation(request, form, "Remove your second factor", lead)


def confirmation(request: SignedInRequest, form: forms.Form, title: str, lead: str) -> HttpResponse:
    context = {"form": form, "title": title, "lead": lead, "button": title}
    return render(request, "form_page.html", context | {"back": link("Your account", "account")})


def _show(request: SignedInRequest, codes: list[str], then: str) -> HttpResponse:
    """Shows new recovery codes in this very response.

    A redirect would need them to wait in a cookie or in the database.
    """
    return render(request, "site/recovery_codes.html", {"codes": codes, "next": then})
