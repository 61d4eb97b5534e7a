"""Authenticates the API's callers. An operation that names no way to authenticate is closed."""

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from ninja.errors import AuthenticationError
from ninja.security import HttpBearer

from caops.accounts.models import Scope, Token, User
from caops.accounts.tokens import UNKNOWN_TOKEN, use_token


class TokenRequest(HttpRequest):
    auth: Token


class Bearer(HttpBearer):
    """Requires an API token with a given scope.

    A session never counts here, so that no other site can post through a signed-in browser.
    """

    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self.scope = scope

    def __call__(self, request: HttpRequest) -> object:
        if token := super().__call__(request):
            return token
        raise AuthenticationError(message="Send a token, as 'Authorization: Bearer <token>'.")

    def authenticate(self, request: HttpRequest, token: str) -> Token:
        if (found := use_token(token.strip())) is None:
            raise AuthenticationError(message=UNKNOWN_TOKEN)
        found.require(self.scope)
        return found

    @property
    def documented(self) -> dict[str, object]:
        """The scope in the form that `openapi_extra` takes, since django-ninja lists no scopes."""
        return {"x-scope": self.scope.label}


class ReaderRequest(HttpRequest):
    auth: Token | User | AnonymousUser


_reading = Bearer(Scope.READ)


def _visitor(request: HttpRequest) -> object:
    """Admits a caller without a token, as the signed-in user or as an anonymous one.

    A bad token is refused and not ignored, or its program would silently miss members' notices.
    """
    if "token" in request.GET:
        raise AuthenticationError(message="The API takes a token only as 'Authorization: Bearer'.")
    return None if "Authorization" in request.headers else request.user


READERS = [_visitor, _reading]
READING = _reading.documented | {"security": [{}]}


def reader_of(request: ReaderRequest) -> User | AnonymousUser:
    return request.auth.owner if isinstance(request.auth, Token) else request.auth


def closed(request: HttpRequest) -> None:
    raise PermissionDenied("This operation is closed.")
