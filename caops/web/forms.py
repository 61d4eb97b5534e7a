"""What all forms share: their layout, and how a service's refusal reaches the right field."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest

from caops.currencies import currency_code
from caops.refdata.fields import validate_currency, validate_isin
from caops.refdata.models import Market
from caops.refdata.models.markets import LANGUAGES


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


class DayField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]


class CodeField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return str(super().to_python(value) or "").upper()


class IsinField(CodeField):
    default_validators = [validate_isin]

    def to_python(self, value: Any) -> str:
        return super().to_python(value).replace(" ", "")


class CurrencyField(forms.CharField):
    default_validators = [validate_currency]

    def to_python(self, value: Any) -> str:
        text = str(super().to_python(value) or "")
        return currency_code(text) if text == "GBp" else text.upper()


class TranslatedForm(forms.Form):
    """A form whose wording is typed once for each of the market's languages."""

    def __init__(self, *args: Any, market: Market, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.languages = market.language_codes

    def add_translated(self, name: str, label: str, rows: int = 1, **options: Any) -> None:
        texts = self.initial.get(name) or {}
        for code in self.languages:
            attrs = {"lang": code}
            self.fields[f"{name}_{code}"] = forms.CharField(
                label=f"{label} ({LANGUAGES[code]})" if len(self.languages) > 1 else label,
                initial=texts.get(code, ""),
                widget=forms.Textarea(attrs | {"rows": rows})
                if rows > 1
                else forms.TextInput(attrs),
                **{"max_length": 5000 if rows > 1 else 300, **options},
            )
            options.pop("help_text", None)

    def translated(self, name: str) -> dict[str, str]:
        """Returns a text by language. Call it while cleaning the form.

        A text that is given in one language gets an error in each language that lacks it.
        """
        texts = {code: self.cleaned_data.get(f"{name}_{code}", "") for code in self.languages}
        for code, text in texts.items():
            if any(texts.values()) and not text and not self.has_error(f"{name}_{code}"):
                self.add_error(f"{name}_{code}", f"Give this in {LANGUAGES[code]} too.")
        return {code: text.replace("\r\n", "\n") for code, text in texts.items() if text}


def run_if_valid(form: forms.BaseForm, service: Callable[[], object]) -> bool:
    """Calls the service if the form is valid, and returns whether it succeeded.

    If the service refuses, its messages are added to the form's errors.
    """
    if not form.is_valid():
        return False
    try:
        service()
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for name, texts in by_field.items():
            for text in texts:
                form.add_error(name if name in form.fields else NON_FIELD_ERRORS, text)
        return False
    return True


def reported(request: HttpRequest, service: Callable[[], object], success: str) -> None:
    """Calls a service for a button without a form, and shows the outcome on the next page."""
    try:
        service()
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    else:
        messages.success(request, success)
