"""Tokens: their screen, and what each lets a program do."""

import re
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection
from django.test import Client

from caops import clock
from caops.accounts.models import Scope, Token
from caops.accounts.tokens import create_token, revoke_token
from caops.api.root import api
from tests.api.calls import Caller, close
from tests.desk import LAST_CUM_DAY, at
from tests.screens import Screen, plain_text

POSTS = dict.fromkeys(["closes", "rates", "settlements"], "prices")
POSTS["announcements"] = "announcements"


def operations():
    for path, methods in api.get_openapi_schema()["paths"].items():
        yield from ((method, path.removeprefix("/api/v1/")) for method in methods)


def test_only_these_operations_write():
    assert {path for method, path in operations() if method != "get"} == set(POSTS)


@pytest.mark.parametrize("scope", Scope.values)
def test_an_operation_takes_only_a_token_with_its_scope(desk, scope):
    caller = Caller(desk.operator, scope)

    for method, path in operations():
        response = getattr(caller, method)(path, *([{}] if method == "post" else []))
        assert (response.status_code == 403) == (POSTS.get(path, "read") != scope), path


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer caops_0", "Basic b3A6b3A=", "Bearer é"])
def test_a_session_or_a_wrong_token_posts_nothing(desk, header):
    client = Client(headers={"Authorization": header})
    client.force_login(desk.operator)

    for path in POSTS:
        response = client.post(f"/api/v1/{path}", {"rows": [close(desk)]}, "application/json")
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_removed_role_a_disabled_owner_and_revoking_take_effect_at_once(desk):
    caller = Caller(desk.operator, "prices")

    def status_with(**fields):
        type(desk.operator).objects.filter(pk=desk.operator.pk).update(**fields)
        return caller.send("closes", close(desk)).status_code

    assert status_with(is_operator=False, is_supervisor=True) == 403
    assert "Role removed" in Screen(desk.administrator).open("/tokens/").text
    assert status_with(is_operator=True, is_active=False) == 401
    assert status_with(is_active=True) == 200
    revoke_token(user=desk.operator, token=caller.token)
    assert status_with() == 401
    with pytest.raises(IntegrityError):
        Token.objects.update(revoked_at=None)


def test_nobody_makes_a_token_beyond_their_roles(desk, signed_in):
    with pytest.raises(PermissionDenied):
        create_token(owner=desk.supervisor, name="Feed", scopes=["prices"])
    response = signed_in(desk.member).post("/tokens/", {"name": "Feed", "scopes": ["prices"]})

    assert "prices is not one of the available choices" in response.text
    assert not Token.objects.exists()


def test_the_secret_is_shown_once_and_kept_nowhere(desk, signed_in):
    client, form = signed_in(desk.operator), {"name": "Vendor", "scopes": ["prices", "read"]}

    response = client.post("/tokens/", form)

    (secret,) = re.findall(r"caops_\w+", response.text)
    assert "no-store" in response["Cache-Control"]
    reloaded = client.post("/tokens/", form).text
    assert "You have a token of that name" in reloaded
    assert secret not in reloaded
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table}")
            assert secret not in str(cursor.fetchall()), table
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    sent = program.post("/api/v1/closes", {"rows": [close(desk)]}, "application/json")
    assert sent.status_code == 200


def test_the_last_use_is_noted_to_the_minute(desk):
    caller, start = Caller(desk.operator, "prices"), at(LAST_CUM_DAY, 18)
    assert "Never" in Screen(desk.operator).open("/tokens/").text

    for seconds, noted in ((0, 0), (59, 0), (61, 61)):
        with clock.set_to(start + timedelta(seconds=seconds)):
            caller.send("closes", close(desk))
        assert Token.objects.get().last_used_at == start + timedelta(seconds=noted)


def test_only_its_owner_and_an_administrator_see_or_revoke_a_token(desk, signed_in):
    token = Caller(desk.member, "read").token

    assert "Feed 1" in Screen(desk.member).open("/tokens/").text
    assert "Feed 1" not in Screen(desk.operator).open("/tokens/").text
    assert signed_in(desk.operator).post(f"/tokens/{token.pk}/revoke/").status_code == 404
    with pytest.raises(PermissionDenied):
        revoke_token(user=desk.supervisor, token=token)

    screen = Screen(desk.administrator).open("/tokens/").follow("Revoke").press("Revoke the token")

    assert "Revoked" in screen.text
    assert "Revoked the token" in screen.open("/audit/").text


def test_the_reference_names_every_operation_and_needs_nothing_from_elsewhere(db, client):
    page = client.get("/api/v1/").text

    for method, path in operations():
        assert f"{method.upper()} /api/v1/{path}" in plain_text(page)
    assert "settlement_price" in page
    assert {*re.findall(r'href="#(\w+)"', page)} <= {*re.findall(r'id="(\w+)"', page)}
    assert not re.search(r'(src|href)="(https?:)?//|<script(?![^>]* src=)|<style| style=', page)
