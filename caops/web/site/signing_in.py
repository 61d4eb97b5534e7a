"""The sign-in screens: first the password, then the second factor's code."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LogoutView
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.debug import sensitive_post_parameters

from caops.accounts.clients import client_address, client_network
from caops.accounts.models import AccountEvent, Role, User
from caops.accounts.second_factor import RECOVERY_CODES, use_code
from caops.accounts.throttling import TooManyAttempts, attempt, own_limits, password_limits
from caops.web.access import FORM, POST, public
from caops.web.site import known_browsers, sessions


class SignInForm(AuthenticationForm):
    request: HttpRequest

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        name = self.cleaned_data["username"]
        browser = known_browsers.browser_of(self.request, name)
        network = client_network(self.request)
        with attempt(password_limits(username=name, network=network, browser=browser)):
            try:
                return super().clean()
            except ValidationError:
                for user in User.objects.filter(username=name):
                    address = client_address(self.request)
                    user.events.create(kind=AccountEvent.Kind.WRONG_PASSWORD, address=address)
                raise


class CodeForm(forms.Form):
    # The field has "password" in its name, so that this form is never kept across a sign-in.
    one_time_password = forms.CharField(
        label="Code",
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false"}),
    )


class SecondStepForm(CodeForm):
    def __init__(self, request: HttpRequest, user: User) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self.user, self.address = user, client_address(request)
        field = self.fields["one_time_password"]
        field.help_text = "From your authenticator app, or one of your recovery codes."
        field.widget.attrs["autofocus"] = True

    def clean_one_time_password(self) -> None:
        code = self.cleaned_data["one_time_password"]
        with attempt(own_limits(self.user)):
            use_code(user=self.user, code=code, address=self.address)


# Failures are limited instead of requests, so that a flood cannot keep a supervisor out.
@public(methods=FORM, per_minute=None)
@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(request, request.POST if request.method == "POST" else None)
    to = sessions.next_page(request)
    if form.is_valid():
        return sessions.first_step_passed(request, form.get_user(), means="the password", to=to)
    context = {
        "form": form,
        "next": to,
        "provider": settings.OIDC_ISSUER and settings.OIDC_NAME,
        "demo_password": settings.DEMO_PASSWORD,
        "roles": Role.values,
    }
    return _answer(render(request, "site/sign_in.html", context), form)


@public(methods=FORM, per_minute=None)
@sensitive_post_parameters()
def second_step(request: HttpRequest) -> HttpResponse:
    if (user := sessions.user_halfway(request)) is None:
        return sessions.start_again(request)
    form = SecondStepForm(request, user)
    if not form.is_valid():
        return _answer(render(request, "site/second_step.html", {"form": form}), form)
    if (left := user.second_factor.recovery_codes.count()) < RECOVERY_CODES // 3:
        messages.warning(request, f"Recovery codes left: {left}. Make more on your account page.")
    return sessions.second_step_passed(request, user)


sign_out = public(methods=POST, per_minute=None)(LogoutView.as_view())


def _answer(response: HttpResponse, form: forms.BaseForm) -> HttpResponse:
    for errors in form.errors.as_data().values():
        for error in errors:
            if isinstance(error, TooManyAttempts):
                response.status_code, response["Retry-After"] = 429, error.seconds
    return response
