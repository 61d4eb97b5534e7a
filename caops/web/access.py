"""Who may use a route. One that declares nothing is closed to everybody."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.middleware import HtmxDetails

from caops.accounts.access import FORM, POST, READ, Rule, allow, public, rule_of
from caops.accounts.models import User

__all__ = ["FORM", "POST", "READ", "DenyByDefault", "Request", "Rule", "allow", "public", "rule_of"]


class Request(HttpRequest):
    """What a view behind `allow` is given: the user is signed in."""

    user: User
    htmx: HtmxDetails


class DenyByDefault(MiddlewareMixin):
    def process_view(
        self, request: Request, view: Callable[..., Any], *_: Any
    ) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            raise PermissionDenied("This page is closed.")
        if rule.roles is not None:
            if not request.user.is_authenticated:
                # A fragment must not be swapped for the sign-in page, nor its form be left.
                if request.htmx:
                    return HttpResponse("Sign in again.", status=401)
                return redirect_to_login(request.get_full_path())
            request.user.require(*rule.roles)
        return None if request.method in rule.methods else HttpResponseNotAllowed(rule.methods)

    def process_response(self, request: Request, response: HttpResponse) -> HttpResponse:
        """Likewise, nothing is cached unless its view says so."""
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return response
