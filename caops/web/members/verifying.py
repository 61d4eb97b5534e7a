"""The page that checks whether this installation published a file.

The file is hashed as it arrives, and never kept.
"""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt

from caops.members.verification import matches_for
from caops.reader.limits import MEGABYTE
from caops.web.access import FORM, public
from caops.web.members.memory_uploads import Digesting, fits

MOST_BYTES = 50 * MEGABYTE


class VerifyForm(forms.Form):
    file = forms.FileField(
        required=False, help_text="A notice's PDF, or any other file that came with it."
    )
    sha256 = forms.RegexField(
        r"\A[0-9a-fA-F]{64}\Z",
        label="Or its SHA-256",
        required=False,
        strip=True,
        widget=forms.TextInput(attrs={"spellcheck": "false", "autocomplete": "off"}),
        help_text="If you would rather not send the file.",
        error_messages={"invalid": "A SHA-256 is 64 characters, each 0 to 9 or a to f."},
    )

    def clean(self) -> None:
        file, typed = self.cleaned_data.get("file"), self.cleaned_data.get("sha256", "")
        if file and typed:
            raise ValidationError({"file": "Choose a file or give a SHA-256, but not both."})
        if not (file or typed or self.errors):
            raise ValidationError({"file": "Choose a file, or give its SHA-256."})
        self.digest: str = file.read().decode() if file else typed.lower()


@public(methods=FORM, per_minute=30, most_bytes=MOST_BYTES + MEGABYTE)
@csrf_exempt
def verify(request: HttpRequest) -> HttpResponse:
    context: dict[str, Any] = {"form": VerifyForm()}
    if not fits(request, Digesting(request), MOST_BYTES):
        context["limit"] = MOST_BYTES // MEGABYTE
    elif request.method == "POST":
        form = VerifyForm(request.POST, request.FILES)
        if form.is_valid():
            context |= {"sha256": form.digest, "matches": matches_for(request.user, form.digest)}
        else:
            context["form"] = form
    return render(request, "members/verify.html", context)
