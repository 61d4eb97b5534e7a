"""Exercising an adjusted option, and a package's EDSP. Posted, so no holding gets into a URL."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_post_parameters

from caops.engine import exercise
from caops.engine.contracts import Contract, Unit
from caops.engine.fields import LIMIT
from caops.engine.refusal import Refusal
from caops.members.published_figures import PublishedFigures
from caops.refdata.fields import FigureField, validate_not_negative
from caops.web.access import FORM, public
from caops.web.members.final_notices import published_or_404
from caops.web.tags import figure


class Calculator(forms.Form):
    """A form with a price for each share. Its button is named after its prefix."""

    def __init__(self, posted: QueryDict, published: PublishedFigures, prefix: str) -> None:
        super().__init__(posted if prefix in posted else None, prefix=prefix)
        self.published = published
        self._shares: list[str] = []

    def add_prices(self, units: Iterable[Unit], label: str, **options: Any) -> None:
        published, implied = self.published, self.published.implied_prices()
        self._shares = list(dict.fromkeys(c.share for unit in units for c in unit.components))
        for share in self._shares:
            self.fields[share] = FigureField(
                label=f"{label} {published.shares[share].name} in {published.request.currency}",
                initial=implied.get(share),
                validators=[validate_not_negative],
                help_text="This starts from the notice's closes. Type the day's own price."
                if share in implied
                else "",
                **options,
            )

    def prices(self) -> dict[str, Decimal]:
        given = {share: self.cleaned_data[share] for share in self._shares}
        return {share: price for share, price in given.items() if price is not None}

    def named(self, lines: list[exercise.Line]) -> list[tuple[str, exercise.Line]]:
        shares = self.published.shares
        return [(shares[line.share].name if line.share else "", line) for line in lines]


class ExerciseForm(Calculator):
    series = forms.ChoiceField()  # first in the form; its choices come from the notice
    side = forms.ChoiceField(
        label="You",
        choices=[("holder", "Hold it, and exercise"), ("writer", "Wrote it, and are assigned")],
    )
    contracts = forms.IntegerField(min_value=1, max_value=LIMIT, initial=1)

    def __init__(self, posted: QueryDict, published: PublishedFigures) -> None:
        super().__init__(posted, published, "exercise")
        self.options = {
            contract.series_id: (series, contract)
            for series in published.series.values()
            if series.product.kind == "option"
            for contract in series.contracts
        }
        groups = defaultdict(list)
        for key, (series, contract) in self.options.items():
            groups[f"{contract.product}, {series.old.expiry:%b %Y}"].append((key, _label(contract)))
        self.fields["series"] = forms.ChoiceField(
            label="Series, on its new terms", choices=list(groups.items())
        )
        units = (contract.unit for _, contract in self.options.values())
        self.add_prices(units, "Price of", required=False)

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        series, option = self.options[data["series"]]
        quantity = data["contracts"] if data["side"] == "holder" else -data["contracts"]
        is_delivered = self.published.is_delivered(series)
        settle = exercise.exercise_by_delivery if is_delivered else exercise.exercise_in_cash
        try:
            self.outcome = settle(option, quantity, self.prices())
        except Refusal as refusal:
            message = "This series needs it, as the share or a fraction of it is settled in cash."
            raise ValidationError({each.where: message for each in refusal.problems}) from None
        self.shares, self.payments = (
            self.named(self.outcome.shares),
            self.named(self.outcome.payments),
        )
        if not is_delivered and option.unit.is_package:
            self.parts = self.named(exercise.edsp_parts(option.unit, self.prices()))


class EdspForm(Calculator):
    def __init__(
        self,
        posted: QueryDict,
        published: PublishedFigures,
        number: int,
        unit: Unit,
        codes: list[str],
    ) -> None:
        super().__init__(posted, published, f"edsp{number}")
        self.unit, self.codes = unit, codes
        self.contents = [(c.quantity, published.shares[c.share].name) for c in unit.components]
        self.add_prices([unit], "Close of")

    def clean(self) -> None:
        if not self.errors:
            lines = exercise.edsp_parts(self.unit, self.prices())
            self.parts, self.edsp = self.named(lines), exercise.total_of(lines)


@public(methods=FORM, per_minute=120)
@csrf_exempt  # it changes nothing
@sensitive_post_parameters()
def calculators(request: HttpRequest, slug: str) -> HttpResponse:
    request.upload_handlers = []
    published = published_or_404(request, slug)
    context = {
        "published": published,
        "currency": published.request.currency,
        "exercise": ExerciseForm(request.POST, published),
        "packages": [
            EdspForm(request.POST, published, number, unit, codes)
            for number, (unit, codes) in enumerate(_packages(published).items(), start=1)
        ],
    }
    return render(request, "members/calculators.html", context)


def _packages(published: PublishedFigures) -> dict[Unit, list[str]]:
    """The codes of the products on each package. A dividend future does not settle on closes."""
    codes: dict[Unit, set[str]] = defaultdict(set)
    for series in published.series.values():
        if series.unit.is_package and series.product.kind != "dividend_future":
            for contract in series.contracts:
                codes[series.unit].add(contract.product)
    return {unit: sorted(found) for unit, found in codes.items()}


def _label(option: Contract) -> str:
    kind = "call" if option.put_call == "C" else "put"
    return f"{option.series_id}: {kind} {figure(option.strike)}, lot {figure(option.lot)}"
