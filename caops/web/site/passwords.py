"""Changing a password, and choosing a new one by a link in mail."""

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from caops.accounts.clients import client_address
from caops.accounts.models import User
from caops.accounts.throttling import attempt, own_limits
from caops.accounts.users import change_password, reset_password, user_of_link
from caops.outbox.password_links import send_password_links
from caops.web.access import FORM, SignedInRequest, any_user, public
from caops.web.forms import run_if_valid
from caops.web.links import link
from caops.web.site import known_browsers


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
def change(request: SignedInRequest) -> HttpResponse:
    form = ChangeForm(request.user, request.POST or None)
    if run_if_valid(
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
    """Mails a reset link. The response is the same whether or not the account exists."""
    form = ForgottenForm(request.POST or None)
    if form.is_valid():
        send_password_links(name=form.cleaned_data["name"], address=client_address(request))
        messages.success(
            request,
            "If that account has an email address, a link is on its way. "
            "If none comes, ask an administrator to set your password.",
        )
        return redirect("sign-in")
    context = {
        "form": form,
        "title": "Reset your password",
        "lead": "caops sends a link to your account’s email address.",
        "button": "Send the link",
        "back": link("Sign in", "sign-in"),
    }
    return render(request, "form_page.html", context)


@public(methods=FORM, per_minute=10)
@sensitive_post_parameters()
def reset(request: HttpRequest, token: str) -> HttpResponse:
    """Sets a new password from a link. Nobody is signed in, so the second factor still applies."""
    if (user := user_of_link(token)) is None:
        messages.error(request, "That link has been used or has expired. Ask for another.")
        return redirect("password-forgotten")
    form = SetPasswordForm(user, request.POST or None)
    if run_if_valid(
        form, lambda: reset_password(token=token, password=form.cleaned_data["new_password1"])
    ):
        messages.success(request, "Your password is changed. Sign in with it.")
        response = redirect("sign-in")
        known_browsers.remember(request, response, user.username)
        return response
    context = {"form": form, "title": f"Choose a password for {user}", "button": "Set the password"}
    return render(request, "form_page.html", context)
