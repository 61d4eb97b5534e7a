from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client

from caops import clock
from caops.accounts.models import AccountEvent, Tally
from tests.desk import PASSWORD
from tests.signing_in import code_for, enter_password

WRONG, RIGHT, REFUSED = 200, 302, 429


def attempt(password="wrong", name="operator", address="192.0.2.1", client=None):
    form = {"username": name, "password": password}
    return (client or Client()).post("/sign-in/", form, REMOTE_ADDR=address).status_code


@pytest.mark.parametrize("name", ["operator", "nobody"])
def test_the_sixth_guess_is_refused_whether_or_not_the_account_exists(desk, name):
    assert [attempt(name=name) for _ in range(6)] == [WRONG] * 5 + [REFUSED]
    refusal = Client(REMOTE_ADDR="192.0.2.1").post(
        "/sign-in/", {"username": name.upper(), "password": PASSWORD}
    )
    assert "Try again in 5 minutes." in refusal.text
    assert 0 < int(refusal["Retry-After"]) <= 300


def test_the_refusal_ends_and_right_passwords_do_not_count(desk):
    for _ in range(5):
        attempt()
    assert attempt(PASSWORD) == REFUSED

    with clock.set_to(clock.now() + timedelta(minutes=5)):
        assert {attempt(PASSWORD) for _ in range(7)} == {RIGHT}


@pytest.mark.slow
def test_one_address_cannot_lock_a_user_out_of_another(desk):
    start = clock.now()
    for minute in range(15):
        with clock.set_to(start + timedelta(minutes=minute)):
            for _ in range(6):
                attempt()
            assert attempt(PASSWORD, address="198.51.100.1") == RIGHT


@pytest.mark.slow
def test_many_addresses_are_limited_together_but_cannot_lock_out_a_known_browser(desk):
    own, others = Client(), Client()
    attempt(PASSWORD, client=own)
    attempt(PASSWORD, "member", client=others)
    own.post("/sign-out/")

    guesses = [attempt(address=f"192.0.2.{number % 6 + 1}") for number in range(30)]

    assert set(guesses) == {WRONG}
    assert attempt(PASSWORD, address="198.51.100.1") == REFUSED
    assert attempt(PASSWORD, address="198.51.100.1", client=others) == REFUSED
    assert attempt(PASSWORD, client=own) == RIGHT
    assert [attempt(client=own) for _ in range(11)] == [WRONG] * 10 + [REFUSED]


@pytest.mark.slow
def test_one_network_cannot_try_a_password_on_every_name(desk):
    tried = [attempt(name=f"user{n}", address=f"2001:db8::{n + 1:x}") for n in range(101)]

    assert tried == [WRONG] * 100 + [REFUSED]


def test_guesses_made_at_once_share_one_limit(committed_desk):
    def guess(_):
        try:
            return attempt()
        finally:
            connection.close()

    with ThreadPoolExecutor(12) as pool:
        assert sorted(pool.map(guess, range(12))) == [WRONG] * 5 + [REFUSED] * 7


def test_codes_are_limited_however_often_the_password_is_given(desk):
    def enter(code):
        client = enter_password("supervisor").client
        return client.post("/sign-in/code/", {"one_time_password": code}).status_code

    assert [enter("wrong") for _ in range(5)] + [enter(code_for())] == [WRONG] * 5 + [REFUSED]
    desk.supervisor.set_password(PASSWORD)
    desk.supervisor.save()
    assert enter(code_for()) == RIGHT


def test_a_password_typed_as_a_name_is_not_stored(desk):
    attempt(name="secret-by-mistake")
    attempt()

    assert "secret" not in str(list(Tally.objects.values()))
    assert [(str(each), each.address) for each in AccountEvent.objects.all()] == [
        ("operator: Wrong password", "192.0.2.1")
    ]
