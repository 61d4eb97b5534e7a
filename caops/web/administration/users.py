"""The screens on which an administrator manages users, and reads their sign-ins."""

from django import forms
from django.contrib import messages
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import AccountEvent, Role, User
from caops.accounts.second_factor import reset_second_factor
from caops.accounts.users import save_user, set_password
from caops.web.access import FORM, SignedInRequest, allow
from caops.web.administration.first_steps import first_steps
from caops.web.editing import saved
from caops.web.filters import Filters, one_of, search_box
from caops.web.forms import run_if_valid
from caops.web.links import link
from caops.web.lists import in_order, page_of

_COLUMNS = {"name": "username", "email": "email", "seen": "last_login"}
_ROLES = {
    "is_operator": "Drafts actions, and keeps shares, products, series and prices.",
    "is_supervisor": "Approves notices, but never one that they have worked on.",
    "is_member": "Reads published notices, those of members-only markets too.",
    "is_administrator": "Manages users and markets. This gives no right to approve.",
}


class UserFilters(Filters):
    q = search_box("Username or email")
    role = one_of("Role", Role.choices)
    active = one_of("State", [("True", "Active"), ("False", "Disabled")])

    searched = ("username", "email")
    lookups = {"active": "is_active"}


class EventFilters(Filters):
    q = search_box("Username or address")
    kind = one_of("What", [(kind, kind.label.capitalize()) for kind in AccountEvent.Kind])

    searched = ("user__username", "address")
    lookups = {"kind": "kind"}


class NewUserForm(UserCreationForm[User]):
    field_order = ["username", "email", *_ROLES]

    class Meta:
        model = User
        fields = ["username", "email", *_ROLES]
        help_texts = _ROLES | {"username": "It cannot be changed later."}
        error_messages = {"username": {"unique": "That username is taken."}}


class UserForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["email", *_ROLES, "is_active"]
        help_texts = _ROLES | {"is_active": "Clear this to disable the account at once."}


@allow(Role.ADMINISTRATOR)
def user_list(request: SignedInRequest) -> HttpResponse:
    filters = UserFilters(request.GET)
    users = filters.narrow(User.objects.select_related("second_factor", "identity"))
    if role := filters.chosen("role"):
        users = users.filter(**{f"is_{role}": True})
    context = {
        "filters": filters,
        "page": page_of(request, in_order(request, users, _COLUMNS)),
        "first_steps": first_steps(),
    }
    return render(request, "administration/users.html", context)


@allow(Role.ADMINISTRATOR, methods=FORM)
def add_user(request: SignedInRequest) -> HttpResponse:
    form = NewUserForm(request.POST or None, initial={f"is_{request.GET.get('role')}": True})
    if run_if_valid(
        form,
        lambda: save_user(
            administrator=request.user, user=form.instance, password=form.cleaned_data["password1"]
        ),
    ):
        messages.success(request, f"{form.instance} can now sign in.")
        return redirect("users")
    context = {
        "form": form,
        "title": "Add a user",
        "lead": "Give them the password yourself. They can change it once they have signed in.",
        "button": "Add the user",
        "back": link("Users", "users"),
    }
    return render(request, "form_page.html", context)


@allow(Role.ADMINISTRATOR, methods=FORM)
def edit_user(request: SignedInRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = UserForm(request.POST or None, instance=user)
    if saved(form, lambda: save_user(administrator=request.user, user=user), user):
        messages.success(request, f"{user} is saved.")
        return redirect("users")
    context = {
        "form": form,
        "title": f"Edit {user}",
        "button": "Save the user",
        "back": link("Users", "users"),
    }
    return render(request, "form_page.html", context)


@allow(Role.ADMINISTRATOR, methods=FORM)
def reset_password(request: SignedInRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    if user == request.user:
        # One's own password is changed on the page that asks for the old one.
        return redirect("password")
    form = SetPasswordForm(user, request.POST or None)
    if run_if_valid(
        form,
        lambda: set_password(
            administrator=request.user, user=user, password=form.cleaned_data["new_password1"]
        ),
    ):
        messages.success(request, f"The password of {user} is set.")
        return redirect("users")
    context = {
        "form": form,
        "title": f"Set the password of {user}",
        "lead": "This signs them out wherever the old one was used.",
        "button": "Set the password",
        "back": link("Users", "users"),
    }
    return render(request, "form_page.html", context)


@allow(Role.ADMINISTRATOR, methods=FORM)
def reset_factor(request: SignedInRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = forms.Form(request.POST or None)
    if run_if_valid(form, lambda: reset_second_factor(administrator=request.user, user=user)):
        messages.success(request, f"The second factor of {user} is reset.")
        return redirect("users")
    context = {
        "form": form,
        "title": f"Reset the second factor of {user}",
        "lead": "This signs them out. Their password alone then opens the account and sets up "
        "another, so make sure that it is they who ask.",
        "button": "Reset the second factor",
        "back": link("Users", "users"),
    }
    return render(request, "form_page.html", context)


@allow(Role.ADMINISTRATOR)
def sign_ins(request: SignedInRequest) -> HttpResponse:
    filters = EventFilters(request.GET)
    events = filters.narrow(AccountEvent.objects.select_related("user"))
    context = {"filters": filters, "page": page_of(request, events)}
    return render(request, "administration/sign_ins.html", context)
