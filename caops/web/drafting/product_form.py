"""The operator's choices for one product. It offers only those that can apply."""

from typing import Any

from django import forms
from django.forms import BoundField

from caops.actions.models import AffectedProduct
from caops.audit.log import values_of
from caops.engine.rulebooks import Rulebook
from caops.refdata.fields import (
    FigureField,
    validate_code,
    validate_not_negative,
    validate_positive,
)
from caops.refdata.models import Product
from caops.web.drafting.step_form import StepForm
from caops.web.forms import CodeField


def _code(label: str) -> CodeField:
    return CodeField(label=label, max_length=12, required=False, validators=[validate_code])


class AffectedProductForm(forms.Form):
    included = forms.BooleanField(required=False)
    successor_code = _code("Successor's code")
    successor_lot = FigureField(
        label="Successor's standard lot",
        required=False,
        validators=[validate_positive],
        help_text="If blank, the same as now.",
    )
    only_if_open_interest = forms.NullBooleanField(
        label="Without open interest",
        widget=forms.Select(
            choices=[
                (None, "As the rulebook says"),
                (True, "Leave unadjusted"),
                (False, "Adjust anyway"),
            ]
        ),
    )
    lot_treatment = forms.ChoiceField(
        choices=[("", "One adjusted lot"), *AffectedProduct.LotTreatment.choices[1:]],
        required=False,
    )
    o_class_code = _code("O-class code")
    dividends_paid = FigureField(
        label="Dividends paid in the running period",
        required=False,
        validators=[validate_not_negative],
        help_text="Per share, for the nearest expiry.",
    )
    new_code = _code("Rename the class to")
    left_out_because = forms.CharField(label="If left out, why", max_length=200, required=False)

    def __init__(
        self, data: Any, *, affected: AffectedProduct, step_form: StepForm, rulebook: Rulebook
    ) -> None:
        self.product = product = affected.product
        initial = values_of(affected) | {"included": not affected.left_out_because}
        initial["lot_treatment"] = (
            "" if affected.lot_treatment == "single" else affected.lot_treatment
        )
        super().__init__(data, prefix=f"product-{product.pk}", initial=initial)
        self.fields["included"].label = product.code

        by_ratio, is_future = step_form.uses_ratio, not product.is_option
        on_dividends = product.kind == Product.Kind.DIVIDEND_FUTURE
        offered = {
            ("successor_code", "successor_lot"): by_ratio
            and is_future
            and rulebook.lists_successors,
            ("only_if_open_interest",): by_ratio and is_future,
            ("lot_treatment", "o_class_code"): by_ratio and rulebook.offers_lot_choices,
            ("dividends_paid",): on_dividends and (by_ratio or step_form.closes_out),
            ("new_code",): not step_form.closes_out,
        }
        for name in (name for names, offer in offered.items() if not offer for name in names):
            del self.fields[name]
        self.closes_out = step_form.closes_out

    def clean(self) -> None:
        data = self.cleaned_data
        if not data["included"]:
            if data.get("left_out_because") == "":
                self.add_error("left_out_because", f"Say why {self.product} is left out.")
            return
        data["left_out_because"] = ""  # the field is hidden again once the tick is back
        if data.get("o_class_code") and data.get("lot_treatment") != "o_class":
            self.add_error("o_class_code", "This goes only with the lot treatment of an O-class.")
        if self.closes_out and data.get("dividends_paid", 0) is None:
            self.add_error("dividends_paid", "A close-out needs this. Give 0 if there were none.")

    def affected(self) -> AffectedProduct:
        choices = {k: v for k, v in self.cleaned_data.items() if k != "included" and v != ""}
        return AffectedProduct(product=self.product, **choices)

    def choices(self) -> list[BoundField]:
        return [field for field in self if field.name not in ("included", "left_out_because")]
