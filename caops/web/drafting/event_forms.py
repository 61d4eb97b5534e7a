"""A form for each type of event."""

from typing import Any

from django import forms
from django.forms import BoundField

from caops.actions.models import Step, in_any_language
from caops.refdata.fields import FigureField, validate_positive
from caops.web.drafting.step_form import StepForm
from caops.web.forms import CurrencyField, DayField


def figure(label: str, help_text: str = "", *, required: bool = True) -> FigureField:
    """`{currency}` in a help text stands for that of the contracts."""
    return FigureField(label=label, help_text=help_text, required=required)


def contract_name(label: str, example: str) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=120, required=False, help_text=f"Such as {example}."
    )


def other_currency() -> CurrencyField:
    return CurrencyField(
        label="Currency of the payment",
        required=False,
        help_text="Only if it is not the share's. Pence are GBX, pounds GBP.",
    )


class CashDistributionForm(StepForm):
    rarely_used = ("currency", "ordinary_dividend", "shares_before", "shares_after", "amount_per")

    amount = figure("Amount per share", "In {currency}, unless you name another currency below.")
    currency = other_currency()
    ordinary_dividend = figure("Ordinary dividend on the same day", required=False)
    shares_before = figure("Consolidation: shares before", required=False)
    shares_after = figure("Consolidation: shares after", required=False)
    amount_per = forms.ChoiceField(
        label="With a consolidation, the amount is",
        choices=[("", "Per old share"), ("new_share", "Per new share")],
        required=False,
    )


class ShareCountForm(StepForm):
    shares_before = figure("Shares before")
    shares_after = figure("Shares after", "What a holder of the shares before ends up with.")


class RightsIssueForm(StepForm):
    rarely_used = ("dividend_disadvantage",)

    new_shares = figure("New shares")
    per_held = figure("For shares held")
    subscription_price = figure("Subscription price", "In {currency}.")
    dividend_disadvantage = figure(
        "Dividend that the new shares miss", "In {currency}.", required=False
    )


class PartialTenderForm(StepForm):
    tendered = figure("Shares that may be tendered")
    per_held = figure("Of shares held")
    tender_price = figure("Tender price", "In {currency}.")


class TakeoverForm(StepForm):
    bidder = forms.ChoiceField()
    shares_before = figure("Target's shares")
    shares_after = figure("Bidder's shares given for them")
    cash = figure("Cash per target share", "In {currency}.", required=False)
    contract_name = contract_name("Name of the contracts afterwards", "Alpha ex-event")

    def add_fields(self) -> None:
        self.fields["bidder"] = self.other_share("Bidder")


class SpinOffForm(StepForm):
    _not_terms = (*StepForm._not_terms, "method", "second_date")

    method = forms.ChoiceField(
        choices=[
            ("both", "Package, then ratio"),
            ("package", "Package for good"),
            ("ratio", "Ratio at once"),
        ],
        help_text="A ratio at once needs a price for the new shares on the last cum day.",
    )
    contract_name = contract_name("Name of the contracts on the package", "Alpha ex-event package")
    second_date = DayField(
        label="Date of the ratio step",
        required=False,
        help_text="If blank, the trading day after the package step.",
    )
    blocks_exercise = forms.BooleanField(
        label="Block exercise of physically delivered options on the package's first day",
        required=False,
    )

    def add_fields(self) -> None:
        self.add_rows("components", self._component, required=True)

    def _component(self) -> dict[str, forms.Field]:
        return {
            "share": self.other_share("Company spun off"),
            "new_shares": FigureField(label="Its shares", validators=[validate_positive]),
            "per_held": FigureField(label="For shares held", validators=[validate_positive]),
        }

    def stored(self) -> dict[str, Any]:
        later = self.plan.steps[1:]
        both = {"method": "both", "second_date": later[0].effective_date} if later else {}
        return super().stored() | both

    def is_settled(self, name: str) -> bool:
        if name == "second_date":
            return any(step.adjustment_id for step in self.plan.steps[1:])
        return super().is_settled(name)

    def clean(self) -> None:
        super().clean()
        method = self.cleaned_data.get("method")
        unused = {
            "package": ["second_date"],
            "ratio": ["second_date", "contract_name", "blocks_exercise"],
        }
        for name in unused.get(method or "", []):
            if self.cleaned_data.get(name):
                self.add_error(name, "This does not go with the method chosen. Clear it.")

    def steps(self) -> list[Step]:
        terms, method = self.terms(), self.cleaned_data["method"]
        if method != "both":
            return [self.step(terms | {"method": method})]
        first = self.step(terms | {"method": "package"})
        day = self.cleaned_data["second_date"]
        if day is None and first.effective_date:
            day = self.plan.calendar.after(first.effective_date)
        then = {name: terms[name] for name in ("type", "components")} | {
            "method": "package_to_ratio"
        }
        return [first, Step(position=2, effective_date=day, terms=then)]

    def field_for(self, step: Step, name: str) -> str | None:
        is_second_date = step.position == 2 and name == "effective_date"
        return "second_date" if is_second_date else super().field_for(step, name)


class CloseOutForm(StepForm):
    uses_ratio = False
    closes_out = True

    valuation = forms.ChoiceField(
        choices=[("", "Fair value"), ("intrinsic", "Intrinsic value (liquidation)")], required=False
    )
    announced_on = DayField(
        label="Announced on",
        required=False,
        help_text="Volatilities are implied from the trading days before.",
    )

    def add_fields(self) -> None:
        self.add_rows(
            "rates",
            lambda: {
                "days": forms.IntegerField(
                    label="Interest rate: term in days", min_value=0, max_value=20_000
                ),
                "percent": FigureField(label="Rate in % a year, continuously compounded"),
            },
        )
        self.add_rows(
            "dividends",
            lambda: {
                "ex_date": DayField(label="Forecast dividend: ex-date"),
                "amount": FigureField(
                    label="Amount", help_text="In {currency}.", validators=[validate_positive]
                ),
            },
        )


class CashTakeoverForm(CloseOutForm):
    rarely_used = ("currency", "bidder", "shares_before", "shares_after")
    field_order = ["cash"]

    cash = figure("Cash per share", "In {currency}, unless you name another currency below.")
    currency = other_currency()
    bidder = forms.ChoiceField()
    shares_before = figure("Part in shares: target's shares", required=False)
    shares_after = figure("Part in shares: bidder's shares", required=False)

    def add_fields(self) -> None:
        super().add_fields()
        self.fields["bidder"] = self.other_share("Part in shares: bidder", required=False)

    def clean(self) -> None:
        super().clean()
        if bool(self.cleaned_data.get("shares_after")) != bool(self.cleaned_data.get("bidder")):
            self.add_error("bidder", "A part in shares needs both the bidder and the numbers.")


class DelistingForm(CloseOutForm):
    price = figure("Value of a share", "In {currency}. If blank, its last close.", required=False)


class NameChangeForm(StepForm):
    uses_ratio = False

    def rare_fields(self) -> list[BoundField]:
        return []


class RulingForm(StepForm):
    """An event that the exchange decides, and gives its reason for."""

    uses_ratio = False

    def add_fields(self) -> None:
        self.add_translated("reason", "Reason", rows=2, help_text="It is printed in the notice.")

    def steps(self) -> list[Step]:
        reason = self.translated("reason")
        step = self.step(self.terms() | {"reason": in_any_language(reason)})
        step.reason = reason
        return [step]


class GivenRatioForm(RulingForm):
    uses_ratio = True

    ratio = figure("Ratio", "Strikes are multiplied by it, and lots divided.")


EVENT_FORMS: dict[str, type[StepForm]] = {
    "special_dividend": CashDistributionForm,
    "capital_repayment": CashDistributionForm,
    "split": ShareCountForm,
    "reverse_split": ShareCountForm,
    "bonus_issue": ShareCountForm,
    "rights_issue": RightsIssueForm,
    "takeover": TakeoverForm,
    "cash_takeover": CashTakeoverForm,
    "spin_off": SpinOffForm,
    "partial_tender": PartialTenderForm,
    "delisting": DelistingForm,
    "name_change": NameChangeForm,
    "given_ratio": GivenRatioForm,
    "no_adjustment": RulingForm,
}
