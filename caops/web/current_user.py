"""Identifies the reader of a public page: a token's owner, or else the signed-in user."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from caops.accounts.models import Scope
from caops.accounts.tokens import UNKNOWN_TOKEN, use_token


def reader_of(request: HttpRequest) -> object:
    """Returns the owner of the request's token, or else the session's user.

    A token that can only read may be in the URL, because a calendar program cannot send a header.
    """
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    bearer = credentials.strip() if scheme.lower() == "bearer" else ""
    if not (secret := request.GET.get("token") or bearer):
        return request.user
    if (token := use_token(secret)) is None:
        raise PermissionDenied(UNKNOWN_TOKEN)
    token.require(Scope.READ)
    if request.GET.get("token") and token.granted != [Scope.READ]:
        raise PermissionDenied("A token in an address must be for reading and nothing else.")
    return token.owner
