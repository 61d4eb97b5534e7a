"""The screens that derive and delete a market's own rulebook editions."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from caops.accounts.models import Role
from caops.audit.hashing import plain
from caops.engine import EDITIONS, Rulebook
from caops.refdata.markets import delete_edition, derive_edition
from caops.refdata.models import DeskEdition, Market
from caops.web.access import FORM, SignedInRequest, allow
from caops.web.administration.rulebook_settings import SETTINGS, field_for, in_words
from caops.web.forms import DayField, run_if_valid
from caops.web.links import link


class EditionForm(forms.Form):
    name = forms.SlugField(
        max_length=40,
        help_text="Such as desk-2027. Calculations name it.",
        error_messages={"invalid": "Use only letters, digits, hyphens and underscores."},
    )
    in_force_from = DayField(help_text="For steps that take effect on or after this day.")

    def __init__(self, data: QueryDict | None, *, base: Rulebook) -> None:
        super().__init__(data, initial=dict(base))
        self.base = base
        self.fields |= {
            name: field_for(each, getattr(base, name)) for name, each in SETTINGS.items()
        }

    def settings(self) -> list[tuple[forms.BoundField, str]]:
        """Returns each setting's field, with the value that the base edition gives it."""
        return [(self[name], in_words(getattr(self.base, name))) for name in SETTINGS]

    def edition(self, market: Market) -> DeskEdition:
        return DeskEdition(
            market=market,
            base=self.base.id,
            name=self.cleaned_data["name"],
            in_force_from=self.cleaned_data["in_force_from"],
            settings=plain({name: self.cleaned_data[name] for name in SETTINGS}),
        )


@allow(Role.ADMINISTRATOR, methods=FORM)
def derive(request: SignedInRequest, pk: int, base: str) -> HttpResponse:
    market = get_object_or_404(Market, pk=pk)
    if base not in EDITIONS:
        raise Http404
    form = EditionForm(request.POST or None, base=EDITIONS[base].rulebook)
    if run_if_valid(
        form, lambda: derive_edition(administrator=request.user, edition=form.edition(market))
    ):
        messages.success(request, f"The edition {form.cleaned_data['name']} is added.")
        return redirect("market", pk)
    context = {
        "form": form,
        "title": f"Derive an edition from {base}",
        "lead": "From its first day it goes before every packaged edition. An announced action "
        "that it covers will wait for an update notice.",
        "button": "Add the edition",
        "back": link(market.name, "market", pk),
    }
    return render(request, "administration/edition_form.html", context)


@allow(Role.ADMINISTRATOR, methods=FORM)
def delete(request: SignedInRequest, pk: int) -> HttpResponse:
    edition = get_object_or_404(DeskEdition, pk=pk)
    form = forms.Form(request.POST if request.method == "POST" else None)
    if run_if_valid(form, lambda: delete_edition(administrator=request.user, edition=edition)):
        messages.success(request, f"The edition {edition} is deleted.")
        return redirect("market", edition.market_id)
    context = {
        "form": form,
        "title": f"Delete {edition}?",
        "consequence": "The edition before it takes over. An action that was announced under this "
        "one will wait for an update notice.",
        "button": "Delete the edition",
        "back": link(edition.market.name, "market", edition.market_id),
    }
    return render(request, "refdata/confirm.html", context)
