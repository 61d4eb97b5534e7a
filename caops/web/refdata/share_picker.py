"""A field that finds one share among thousands, suggesting a few as one types."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render

from caops.accounts.models import STAFF
from caops.refdata.history import share_by_isin, shares_matching
from caops.refdata.models import Share
from caops.web.access import SignedInRequest, allow

MOST_SUGGESTIONS = 12

_ENDS_IN_ISIN = re.compile(r"\b([A-Z]{2}[A-Z0-9]{9}\d)\)?$")


class ShareInput(forms.TextInput):
    template_name = "refdata/share_input.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        return super().get_context(name, value, attrs) | {"share": _named(value or "")}


class ShareField(forms.Field):
    widget = ShareInput

    def prepare_value(self, value: Any) -> Any:
        return f"{value.name} ({value.isin})" if isinstance(value, Share) else value

    def to_python(self, value: Any) -> Share | None:
        text = str(self.prepare_value(value) or "").strip()
        if not text:
            return None
        if share := _named(text):
            return share
        if "\0" not in text and (near := shares_matching(text)[:3]):
            examples = "; ".join(self.prepare_value(each) for each in near)
            raise ValidationError(f"Pick one share from the list, such as {examples}.")
        raise ValidationError("No share has this name or ISIN. Add it under Shares first.")


def share_in_address(request: SignedInRequest) -> Share | None:
    """Returns the share that a link has chosen with `?share=`."""
    key = request.GET.get("share", "")
    return Share.objects.filter(pk=key).first() if re.fullmatch("[0-9]{1,18}", key) else None


@allow(*STAFF)
def suggestions(request: SignedInRequest) -> HttpResponse:
    text = request.GET.get("share", "").replace("\0", "").strip()
    found = shares_matching(text)[:MOST_SUGGESTIONS] if text else []
    return render(request, "refdata/share_found.html", {"found": found, "share": _named(text)})


def _named(text: str) -> Share | None:
    """Finds the one share with exactly this ISIN, name or product code.

    A near match does not count, because it could put a price on the wrong share.
    """
    text = text.strip()
    if not text or "\0" in text:
        return None
    if (isin := _ENDS_IN_ISIN.search(text.upper())) and (share := share_by_isin(isin[1])):
        return share
    exact = Share.objects.filter(Q(name__iexact=text) | Q(products__code=text.upper())).distinct()
    found = list(exact[:2])
    return found[0] if len(found) == 1 else None
