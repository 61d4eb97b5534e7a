"""Changing a password, and choosing a new one by a link in mail."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from caops import clock
from caops.accounts.clients import client_address
from caops.accounts.models import AccountEvent, User
from caops.accounts.throttling import attempt, own_limits
from caops.accounts.users import change_password, password_link, reset_password, user_of_link
from caops.outbox.models import Mail
from caops.outbox.posting import post
from caops.web.access import FORM, Request, any_user, public
from caops.web.forms import carried_out
from caops.web.links import link
from caops.web.site import known_browsers

_SECONDS_BETWEEN_MAILS = 10 * 60

_BODY = """Somebody asked for a new password for the account {user}. Choose one here:

{link}

The link works once, for {minutes} minutes. If you did not ask, do nothing.
"""


class ChangeForm(PasswordChangeForm):
    def clean_old_password(self) -> str:
        assert isinstance(self.user, User)
        with attempt(own_limits(self.user)):
            return super().clean_old_password()


class ForgottenForm(forms.Form):
    name = forms.CharField(
        label="Username or email",
        max_length=254,
        widget=forms.TextInput({"autofocus": True, "autocomplete": "username"}),
    )


@any_user(methods=FORM)
@sensitive_post_parameters()
def change(request: Request) -> HttpResponse:
    form = ChangeForm(request.user, request.POST or None)
    if carried_out(
        form,
        lambda: change_password(user=request.user, password=form.cleaned_data["new_password1"]),
    ):
        update_session_auth_hash(request, request.user)
        messages.success(request, "Your password is changed.")
        return redirect("account")
    context = {
        "form": form,
        "title": "Change your password",
        "lead": "This signs you out everywhere else.",
        "button": "Change the password",
        "back": link("Your account", "account"),
    }
    return render(request, "form_page.html", context)


@public(methods=FORM, per_minute=10)
def forgotten(request: HttpRequest) -> HttpResponse:
    """Answers the same whether or not there is such an account."""
    form = ForgottenForm(request.POST or None)
    if form.is_valid():
        name = form.cleaned_data["name"]
        named = User.objects.filter(Q(username__iexact=name) | Q(email__iexact=name))
        for user in named.filter(is_active=True).exclude(email=""):
            _send_link(user, client_address(request))
        messages.success(
            request,
            "If that account has an email address, a link is on its way. "
            "If none comes, ask an administrator to set your password.",
        )
        return redirect("sign-in")
    context = {
        "form": form,
        "title": "Reset your password",
        "lead": "The desk sends a link to your account’s email address.",
        "button": "Send the link",
        "back": link("Sign in", "sign-in"),
    }
    return render(request, "form_page.html", context)


@public(methods=FORM, per_minute=10)
@sensitive_post_parameters()
def reset(request: HttpRequest, token: str) -> HttpResponse:
    """It signs nobody in, so it is no way round the second factor."""
    if (user := user_of_link(token)) is None:
        messages.error(request, "That link has been used or has expired. Ask for another.")
        return redirect("password-forgotten")
    form = SetPasswordForm(user, request.POST or None)
    if carried_out(
        form, lambda: reset_password(token=token, password=form.cleaned_data["new_password1"])
    ):
        messages.success(request, "Your password is changed. Sign in with it.")
        response = redirect("sign-in")
        known_browsers.remember(request, response, user.username)
        return response
    context = {"form": form, "title": f"Choose a password for {user}", "button": "Set the password"}
    return render(request, "form_page.html", context)


def _send_link(user: User, address: str) -> None:
    period = int(clock.now().timestamp()) // _SECONDS_BETWEEN_MAILS
    occasion = f"password of user {user.pk} in period {period}"
    # An account without a password belongs to the provider, which may have shut its user out.
    if not user.has_usable_password() or Mail.objects.filter(occasion=occasion).exists():
        return
    minutes = settings.PASSWORD_RESET_TIMEOUT // 60
    body = _BODY.format(user=user, link=password_link(user), minutes=minutes)
    post([Mail(occasion=occasion, recipient=user.email, subject="Reset your password", body=body)])
    user.events.create(kind=AccountEvent.Kind.PASSWORD_RESET_ASKED_FOR, address=address)
