"""The decorators with which a view declares who may use it.

`caops.web.access.DenyByDefault` enforces what they declare.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.http import HttpResponseBase

from caops.accounts.models import Role, User

View = TypeVar("View", bound=Callable[..., HttpResponseBase])

READ = ("GET", "HEAD")
FORM = (*READ, "POST")
POST = ("POST",)

SMALL_FORM_BYTES = 64 * 1024


@dataclass(frozen=True)
class AccessRule:
    """Who may use a view, by which HTTP methods and within which limits."""

    roles: tuple[Role, ...] | None  # None admits anybody, signed in or not.
    methods: tuple[str, ...]
    needs_role: bool = True
    per_minute: int | None = None  # The most requests that one client may make in a minute.
    most_bytes: int = SMALL_FORM_BYTES  # The largest body of a request. Staff may send more.

    def admits(self, user: User) -> bool:
        return self.roles is None or not self.needs_role or user.has_role(*self.roles)


def allow(*roles: Role, methods: tuple[str, ...] = READ) -> Callable[[View], View]:
    """Opens a view to the users who have any of these roles."""
    return _declare(AccessRule(roles, methods))


def any_user(*, methods: tuple[str, ...] = READ) -> Callable[[View], View]:
    """Opens a view to every signed-in user, even one with no role."""
    return _declare(AccessRule(tuple(Role), methods, needs_role=False))


def public(
    *,
    methods: tuple[str, ...] = READ,
    per_minute: int | None = 300,
    most_bytes: int = SMALL_FORM_BYTES,
) -> Callable[[View], View]:
    """Opens a view to anybody, with limits on the rate and the size of requests."""
    return _declare(AccessRule(None, methods, per_minute=per_minute, most_bytes=most_bytes))


def rule_of(view: Callable[..., Any]) -> AccessRule | None:
    return getattr(view, "access_rule", None)


def _declare(rule: AccessRule) -> Callable[[View], View]:
    def declared(view: View) -> View:
        view.access_rule = rule  # type: ignore[attr-defined]
        return view

    return declared
