"""Each user's API tokens. An administrator sees everybody's."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role, Scope, User
from caops.accounts.tokens import create_token, revoke_token, tokens_managed_by
from caops.web.access import FORM, SignedInRequest, allow
from caops.web.forms import run_if_valid
from caops.web.links import link
from caops.web.lists import page_of


class TokenForm(forms.Form):
    name = forms.CharField(max_length=60, help_text="The program that will hold it.")

    def __init__(self, *args: Any, owner: User) -> None:
        super().__init__(*args)
        offered = [scope for scope in Scope if owner.has_role(*scope.roles)]
        self.fields["scopes"] = forms.MultipleChoiceField(
            label="It may",
            choices=[(scope.value, scope.label) for scope in offered],
            initial=offered if len(offered) == 1 else [],
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": "Choose what the token may do."},
            help_text="Prices that it sends count as yours, so you cannot approve their notices."
            if Scope.PRICES in offered
            else "",
        )


@allow(*Role, methods=FORM)
def token_list(request: SignedInRequest) -> HttpResponse:
    form, secret = TokenForm(request.POST or None, owner=request.user), ""

    def create() -> None:
        nonlocal secret
        secret = create_token(owner=request.user, **form.cleaned_data)

    # No redirect follows: the secret would have to wait in a cookie or in the database.
    if run_if_valid(form, create):
        form = TokenForm(owner=request.user)
    tokens = tokens_managed_by(request.user).order_by(F("revoked_at").desc(nulls_first=True), "-id")
    context = {"form": form, "secret": secret, "page": page_of(request, tokens)}
    return render(request, "site/tokens.html", context)


@allow(*Role, methods=FORM)
def revoke(request: SignedInRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens_managed_by(request.user), pk=pk)
    if request.method == "POST":
        revoke_token(user=request.user, token=token)
        messages.success(request, f"The token {token} is revoked.")
        return redirect("tokens")
    context = {
        "form": forms.Form(),
        "title": f"Revoke the token {token}",
        "lead": f"It belongs to {token.owner}. Any program that holds it is refused from then on, "
        "and this cannot be undone.",
        "button": "Revoke the token",
        "back": link("API tokens", "tokens"),
    }
    return render(request, "form_page.html", context)
