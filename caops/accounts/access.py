"""How a route declares who may use it. `caops.web.access.DenyByDefault` holds it to that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.http import HttpResponseBase

from caops.accounts.models import Role

View = TypeVar("View", bound=Callable[..., HttpResponseBase])

READ = ("GET", "HEAD")
FORM = (*READ, "POST")
POST = ("POST",)


@dataclass(frozen=True)
class Rule:
    roles: tuple[Role, ...] | None  # None lets anybody in
    methods: tuple[str, ...]


def allow(*roles: Role, methods: tuple[str, ...] = READ) -> Callable[[View], View]:
    return _declare(Rule(roles, methods))


def public(*, methods: tuple[str, ...] = READ) -> Callable[[View], View]:
    return _declare(Rule(None, methods))


def rule_of(view: Callable[..., Any]) -> Rule | None:
    return getattr(view, "access_rule", None)


def _declare(rule: Rule) -> Callable[[View], View]:
    def declared(view: View) -> View:
        view.access_rule = rule  # type: ignore[attr-defined]
        return view

    return declared
