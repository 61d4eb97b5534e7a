"""A signed cookie that shows that a user has signed in from this browser. It grants no access."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from caops.audit.hashing import sha256

_PREFIX = "known_"
_AGE = timedelta(days=180)


def remember(request: HttpRequest, response: HttpResponse, username: str) -> None:
    response.set_signed_cookie(
        _cookie(username),
        browser_of(request, username) or secrets.token_hex(16),
        max_age=_AGE,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def browser_of(request: HttpRequest, username: str) -> str | None:
    """Returns the browser's id, if this user has signed in from it before.

    The signature covers the cookie's name, so one user's cookie is of no use for another user.
    """
    return request.get_signed_cookie(_cookie(username), None, max_age=_AGE)


def is_known(request: HttpRequest) -> bool:
    names = (name for name in request.COOKIES if name.startswith(_PREFIX))
    return any(request.get_signed_cookie(name, None, max_age=_AGE) for name in names)


def _cookie(username: str) -> str:
    return _PREFIX + sha256(username)[:32]
