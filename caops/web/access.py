"""Enforces each view's access rule. A view that declares none is closed to everybody."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.middleware import HtmxDetails

from caops.accounts.access import FORM, POST, READ, AccessRule, allow, any_user, public, rule_of
from caops.accounts.models import User

__all__ = [
    "FORM",
    "POST",
    "READ",
    "AccessRule",
    "DenyByDefault",
    "SignedInRequest",
    "allow",
    "any_user",
    "public",
    "rule_of",
]

# Only these routes are open to a user who must have a second factor and has none yet.
_BEFORE_THE_SECOND_FACTOR = {
    "second-factor",
    "sign-in",
    "sign-in-code",
    "sign-out",
    "provider",
    "provider-return",
    "password-forgotten",
    "password-reset",
}


class SignedInRequest(HttpRequest):
    """The type of the request in a view behind `allow`, whose user is signed in."""

    user: User
    htmx: HtmxDetails


class DenyByDefault(MiddlewareMixin):
    def process_view(
        self, request: SignedInRequest, view: Callable[..., Any], _: Any, parts: dict[str, Any]
    ) -> HttpResponse | None:
        rule = rule_of(view)
        if rule is None:
            raise PermissionDenied("This page is closed.")
        user, route = request.user, request.resolver_match and request.resolver_match.view_name
        if not user.is_authenticated:
            if rule.roles is not None:
                return _turn_away(request, "sign-in")
        elif user.lacks_second_factor and route not in _BEFORE_THE_SECOND_FACTOR:
            # A posted form is sent through the sign-in page, which keeps what was typed.
            return _turn_away(request, "second-factor" if request.method in READ else "sign-in")
        elif not rule.admits(user):
            user.require(*rule.roles or ())
        if any(map(_cannot_be_a_key, parts.values())):
            raise Http404
        return None if request.method in rule.methods else HttpResponseNotAllowed(rule.methods)

    def process_response(self, request: SignedInRequest, response: HttpResponse) -> HttpResponse:
        """Forbids caching a response, unless its view has said how it may be cached."""
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return response


def _cannot_be_a_key(part: object) -> bool:
    """Whether a part of a URL is one that no row can have, and that would make the query fail.

    SQLite fails on a number of more than 63 bits, and PostgreSQL on a NUL character.
    """
    return part >= 2**63 if isinstance(part, int) else "\0" in str(part)


def _turn_away(request: SignedInRequest, route: str) -> HttpResponse:
    # An htmx request gets no redirect. It would put the sign-in page in a fragment's place, or
    # leave a half-typed form.
    if request.htmx:
        return HttpResponse("Sign in again.", status=401)
    return redirect_to_login(request.get_full_path(), reverse(route))
