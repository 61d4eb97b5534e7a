from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.forms import BaseUserCreationForm, PasswordChangeForm
from django.contrib.auth.views import LoginView, LogoutView
from django.db import DatabaseError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from caops.accounts.models import Role, User
from caops.accounts.users import change_password, create_first_administrator, is_setup_token
from caops.audit.log import latest_number
from caops.web.access import FORM, POST, Request, allow, public
from caops.web.forms import carried_out

sign_in = public(methods=FORM)(
    LoginView.as_view(
        template_name="site/sign_in.html",
        extra_context={"demo_password": settings.DEMO_PASSWORD, "roles": Role.values},
    )
)
sign_out = public(methods=POST)(LogoutView.as_view())


@public()
def home(request: HttpRequest) -> HttpResponse:
    user = request.user
    if isinstance(user, User) and user.is_staff:
        return redirect("board" if user.works_the_desk else "markets")
    return redirect("notices")


@public()
def health(request: HttpRequest) -> HttpResponse:
    try:
        latest_number()
    except DatabaseError:
        return HttpResponse("The database does not answer.", "text/plain", status=503)
    return HttpResponse("ok", "text/plain")


@allow(*Role, methods=FORM)
def password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, request.POST or None)
    if carried_out(
        form,
        lambda: change_password(user=request.user, password=form.cleaned_data["new_password1"]),
    ):
        update_session_auth_hash(request, request.user)
        messages.success(request, "Your password is changed.")
        return redirect("home")
    context = {"form": form, "title": "Change your password", "button": "Change the password"}
    return render(request, "form_page.html", context)


class FirstAdministratorForm(BaseUserCreationForm[User]):
    email = forms.EmailField(required=False)

    class Meta:
        model = User
        fields = ["username", "email"]


@public(methods=FORM)
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if not is_setup_token(token):
        raise Http404
    form = FirstAdministratorForm(request.POST or None)
    if carried_out(
        form,
        lambda: create_first_administrator(
            token=token, user=form.instance, password=form.cleaned_data["password1"]
        ),
    ):
        login(request, form.instance)
        messages.success(
            request, "Your account is ready. Next, add the market that issues notices."
        )
        return redirect("market-new")
    context = {
        "form": form,
        "title": "Create the first administrator",
        "lead": "An administrator manages users and markets. This link works only once.",
        "button": "Create the account",
    }
    return render(request, "form_page.html", context)
