"""OpenID Connect, against a provider on loopback."""

import socket

import pytest
from django.test import Client

from caops.accounts.models import Identity, User
from tests.provider import CLIENT_ID, CLIENT_SECRET, new_key, running_provider
from tests.screens import Screen
from tests.signing_in import code_for, enter_code, signed_in_screen, user_of

FAILED = "Signing in with single sign-on did not work."


@pytest.fixture(scope="module")
def running():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(running, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.OIDC_ISSUER = running.issuer
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = CLIENT_ID, CLIENT_SECRET
    running.reset()
    return running


def come_through(provider, to="/"):
    screen = Screen()
    return screen.open(provider.authorize(screen.client.get(f"/sign-in/provider/?next={to}").url))


def link(provider, username):
    screen = signed_in_screen(username).follow("Your account").follow("Link single sign-on")
    onward = screen.press("Link single sign-on").page.find(".//main//a").get("href")
    return screen.open(provider.authorize(onward))


def test_a_newcomer_gets_an_account_with_no_role_whatever_is_claimed(desk, provider):
    provider.claims |= {"roles": ["supervisor"], "groups": ["administrator"], "is_member": True}

    screen = come_through(provider)

    newcomer = User.objects.get(username=user_of(screen.client))
    assert (newcomer.username, newcomer.roles) == ("newcomer", [])
    assert not newcomer.has_usable_password()
    assert screen.client.get("/board/").status_code == 403
    assert "No role yet" in screen.follow("Your account").text
    provider.claims["preferred_username"] = "renamed"
    assert user_of(come_through(provider).client) == "newcomer"


@pytest.mark.parametrize(
    "claims",
    [
        {"preferred_username": "operator"},
        {"preferred_username": "OPERATOR"},
        {"email": "Operator@example.test", "email_verified": True},
    ],
)
def test_a_name_or_an_address_takes_over_no_account(desk, provider, claims):
    provider.claims |= claims

    screen = come_through(provider)

    assert "An account here has your name or email address." in screen.text
    assert (user_of(screen.client), Identity.objects.count()) == ("", 0)


def test_an_unverified_address_is_not_taken(desk, provider):
    provider.claims |= {"email": "operator@example.test", "email_verified": "false"}

    assert User.objects.get(username=user_of(come_through(provider).client)).email == ""


def test_a_linked_supervisor_still_needs_the_code(desk, provider):
    assert "You can now sign in with single sign-on." in link(provider, "supervisor").text

    screen = come_through(provider, "/actions/")

    assert user_of(screen.client) == ""
    assert enter_code(screen, code_for(steps=1)).url == "/actions/"


def test_an_identity_opens_one_account_until_it_is_unlinked_or_disabled(desk, provider):
    screen = link(provider, "operator")
    assert "linked to another account" in link(provider, "member").text
    assert user_of(come_through(provider).client) == "operator"

    screen.follow("Unlink").press("Unlink")
    assert user_of(come_through(provider).client) == "newcomer"
    User.objects.filter(username="newcomer").update(is_active=False)
    assert "Your account here is disabled." in come_through(provider).text


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "http://127.0.0.1:1"},
        {"aud": "another"},
        {"aud": "another", "azp": CLIENT_ID},
        {"exp": 1},
        {"nonce": "another"},
        {"sub": ""},
    ],
    ids=str,
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(desk, provider, claims):
    provider.claims |= claims

    assert FAILED in come_through(provider).text
    assert not Identity.objects.exists()


@pytest.mark.filterwarnings("ignore:.*none")
@pytest.mark.parametrize("algorithm", ["RS256", "none"])
def test_a_token_that_the_provider_has_not_signed_is_refused(desk, provider, algorithm):
    provider.signing_key, provider.algorithm = new_key(), algorithm

    assert FAILED in come_through(provider).text


def test_an_answer_counts_only_in_the_browser_that_asked(desk, provider):
    answer = provider.authorize(Client().get("/sign-in/provider/").url)
    other = Screen()
    other.client.get("/sign-in/provider/")

    assert FAILED in other.open(answer).text


def test_it_does_not_use_up_the_link_to_the_first_account(db, provider):
    assert "This desk has no administrator yet." in come_through(provider).text


def test_passwords_still_work_while_the_provider_is_down(desk, provider, settings):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.OIDC_ISSUER = f"http://127.0.0.1:{not_listening.getsockname()[1]}"

        assert FAILED in Screen().open("/sign-in/").follow("Sign in with single sign-on").text
        assert signed_in_screen("operator").url == "/board/"


def test_without_the_settings_there_is_no_such_way_in(db, client):
    assert "Sign in with" not in client.get("/sign-in/").text
    assert client.get("/sign-in/provider/").status_code == 404
