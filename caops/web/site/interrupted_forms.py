"""Keeps a form that is posted after its session has ended, and offers it again after sign-in."""

from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

from caops.accounts.models import Role
from caops.web.access import FORM, SignedInRequest, allow, rule_of

_KEPT = "interrupted_form"
_MOST_CHARACTERS = 200_000


class KeepInterruptedForms(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        target = urlsplit(response.get("Location", ""))
        is_turned_away = target.path == resolve_url(settings.LOGIN_URL) and "next=" in target.query
        if request.method != "POST" or not is_turned_away or not _is_for_users(request):
            return response
        # A post that is not kept, such as a button's, has no page to come back to, so it leads
        # home.
        return redirect_to_login(reverse("resume" if _keep(request) else "home"))


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Handles a failed CSRF check, and keeps the form if it came from this site.

    The usual cause is a sign-in in another tab, which outdates this tab's token.
    """
    is_ours = request.headers.get("Origin") == f"{request.scheme}://{request.get_host()}"
    if is_ours and "HX-Request" not in request.headers and _keep(request):
        return redirect("resume")
    return render(request, "site/expired_form.html", status=403)


@allow(*Role)
def resume(request: SignedInRequest) -> HttpResponse:
    kept = request.session.pop(_KEPT, None)
    return render(request, "site/resume.html", kept) if kept else redirect("home")


def _is_for_users(request: HttpRequest) -> bool:
    rule = request.resolver_match and rule_of(request.resolver_match.func)
    return bool(rule and rule.roles is not None)


def _keep(request: HttpRequest) -> bool:
    """Stores a posted form in the session if it may be kept, and returns whether it was.

    Only what was typed into a page's form is kept: never an approval, or a change to signing in.
    """
    rule = request.resolver_match and rule_of(request.resolver_match.func)
    if not rule or rule.roles is None or not rule.needs_role or rule.methods != FORM:
        return False
    fields = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name != "csrfmiddlewaretoken"
    ]
    is_too_long = sum(len(name) + len(value) for name, value in fields) > _MOST_CHARACTERS
    if is_too_long or any("password" in name for name, _ in fields):
        return False
    files = [file.name for _, files in request.FILES.lists() for file in files]
    request.session[_KEPT] = {"path": request.get_full_path(), "fields": fields, "files": files}
    return True
