"""Every route, with every role and method."""

import re

import pytest
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path

from caops.accounts.models import Role
from caops.web.access import rule_of
from tests.desk import add_user

PUBLIC = {"home", "health", "sign-in", "sign-out", "setup", "notices", "notice", "notice-file"}
PUBLIC |= {"atom", "ical", "ex-dates", "contracts", "subscriptions", "unsubscribe"}
PUBLIC |= {"positions", "positions-template", "calculators", "verify", "ready", "metrics"}
PUBLIC |= {"sign-in-code", "provider", "provider-return", "password-forgotten", "password-reset"}
FOR_MEMBERS = {
    "account",
    "second-factor",
    "second-factor-remove",
    "recovery-codes",
    "provider-link",
    "provider-unlink",
    "subscription-new",
    "subscription-end",
    "password",
    "resume",
    "tokens",
    "token-revoke",
}

urlpatterns = [
    *get_resolver("caops.web.urls").url_patterns,
    path("forgotten/", lambda request: HttpResponse()),
]


def routes(patterns=None):
    """All but the API's, which take tokens: tests/api/test_tokens.py goes through those."""
    for pattern in get_resolver("caops.web.urls").url_patterns if patterns is None else patterns:
        if not isinstance(pattern, URLResolver):
            yield pattern
        elif pattern.namespace != "api":
            yield from routes(pattern.url_patterns)


def address(route):
    """With ids that exist, as the first row of each table has the id 1."""
    return "/" + re.sub(r"<[^>]+>", "1", str(route.pattern))


def test_every_route_declares_who_may_use_it():
    assert [route.name for route in routes() if rule_of(route.callback) is None] == []


def test_only_these_routes_are_open_beyond_the_staff():
    rules = {route.name: rule_of(route.callback).roles for route in routes()}

    assert {name for name, roles in rules.items() if roles is None} == PUBLIC
    assert {name for name, roles in rules.items() if Role.MEMBER in (roles or ())} == FOR_MEMBERS


def test_a_route_that_declares_nothing_is_closed_to_everybody(db, settings, signed_in):
    settings.ROOT_URLCONF = __name__

    assert signed_in(add_user("all", *Role.values)).get("/forgotten/").status_code == 403


@pytest.mark.parametrize("role", [None, "none", *Role.values])
def test_a_route_admits_its_roles_and_methods_only(desk, role):
    desk.submit(desk.draft(conditions=["One"]))
    client = Client()
    if role:
        client.force_login(add_user("visitor", *{role} & set(Role.values)))

    for route in (route for route in routes() if route.name != "sign-out"):
        rule = rule_of(route.callback)
        for method in ("GET", "POST", "PUT", "DELETE"):
            response = client.generic(method, address(route))
            seen = f"{method} {address(route)}: {response.status_code}"
            if rule.roles is not None and role is None:
                assert response["Location"].startswith("/sign-in/?next="), seen
            elif rule.roles is not None and role not in rule.roles:
                assert response.status_code == 403, seen
            elif method not in rule.methods:
                assert response.status_code == 405, seen
            else:
                assert response.status_code in (200, 302, 403, 404), seen


def test_a_removed_role_or_a_disabled_user_takes_effect_at_once(desk, signed_in):
    client = signed_in(desk.operator)
    assert client.get("/board/").status_code == 200

    desk.operator.is_operator = False
    desk.operator.save()
    assert client.get("/board/").status_code == 403

    desk.operator.is_operator, desk.operator.is_active = True, False
    desk.operator.save()
    assert client.get("/board/").status_code == 302


def test_a_fragment_is_not_swapped_for_the_sign_in_page(db, client):
    assert client.get("/board/", headers={"HX-Request": "true"}).status_code == 401
