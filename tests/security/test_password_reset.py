import re
from datetime import datetime, timedelta

import pytest
from django.contrib.auth.tokens import default_token_generator

from caops import clock
from caops.accounts.models import User
from caops.audit.models import Entry
from caops.outbox.delivery import send_due
from caops.outbox.models import Mail
from tests.screens import Screen
from tests.signing_in import enter_password, signed_in_screen, user_of

NEW = "a newer password for tests"
SPENT = "That link has been used or has expired."


def ask(name):
    screen = Screen().open("/sign-in/").follow("Forgotten your password?")
    return screen.fill({"Username or email": name}).press("Send the link")


def link_in(body):
    return re.search(r"http\S+", body)[0]


def choose(link):
    screen = Screen().open(link).fill({"New password": NEW, "New password confirmation": NEW})
    return screen.press("Set the password")


def test_the_link_sets_a_password_once_and_is_no_way_round_the_code(desk, mail_server):
    earlier = signed_in_screen("supervisor").client
    mail_server.start()
    ask("Supervisor@Example.test")
    send_due()
    (mail,) = mail_server.received
    link = link_in(mail.get_content())

    screen = choose(link)

    assert mail["To"] == "supervisor@example.test"
    assert (user_of(screen.client), user_of(earlier)) == ("", "")
    assert enter_password("supervisor", NEW, screen).url == "/sign-in/code/"
    assert str(Entry.objects.last()) == "supervisor reset the password by link: supervisor"
    assert SPENT in Screen().open(link).text


@pytest.mark.parametrize("end", ["time", "sign-in", "email", "disabled", "another user"])
def test_the_link_in_the_stored_mail_soon_opens_nothing(desk, monkeypatch, end):
    ask("operator")
    link, operator = link_in(Mail.objects.get().body), User.objects.filter(is_operator=True)
    assert SPENT not in Screen().open(link).text

    if end == "time":
        later = datetime.now() + timedelta(minutes=31)  # noqa: DTZ005
        monkeypatch.setattr(default_token_generator, "_now", lambda: later)
    elif end == "sign-in":
        signed_in_screen("operator")
    elif end == "another user":
        link = link.replace(f"/{desk.operator.pk}-", f"/{desk.member.pk}-")
    else:
        operator.update(**{"email": "new@example.test"} if end == "email" else {"is_active": False})

    assert SPENT in Screen().open(link).text


def test_no_screen_shows_the_link(desk):
    ask("supervisor")
    token = link_in(Mail.objects.get().body).split("/")[-2]
    client = Screen(desk.administrator).client

    for url in ("/mail/", "/users/sign-ins/"):
        shown = client.get(url).getvalue().decode()
        assert "supervisor" in shown
        assert token not in shown


def test_the_answer_does_not_tell_who_has_an_account_and_nobody_is_flooded(desk):
    User.objects.filter(is_member=True).update(is_active=False)
    desk.supervisor.set_unusable_password()
    desk.supervisor.save()

    with clock.set_to(clock.now()):
        answers = {ask(name).text for name in ("operator", "operator", "member", "supervisor", "x")}

    assert len(answers) == 1
    assert [mail.recipient for mail in Mail.objects.all()] == ["operator@example.test"]


def test_the_link_leads_to_the_desk_whatever_host_was_asked(desk, client, settings):
    settings.ALLOWED_HOSTS = ["*"]

    client.post("/password/forgotten/", {"name": "operator"}, headers={"Host": "elsewhere.test"})

    assert link_in(Mail.objects.get().body).startswith(f"{settings.BASE_URL}/")
