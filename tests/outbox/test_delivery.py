from datetime import timedelta

import pytest

from caops import clock
from caops.outbox import delivery
from caops.outbox.models import Mail
from caops.outbox.posting import post
from tests.screens import Screen

pytestmark = pytest.mark.django_db


def write_to(*names, subject="Hello"):
    post(
        Mail(occasion="test", recipient=f"{name}@example.test", subject=subject, body="Grüße")
        for name in names
    )


def later(**time):
    return clock.set_to(clock.now() + timedelta(**time))


def test_mail_waits_out_an_outage_and_goes_once(mail_server):
    write_to("first", "second")
    delivery.send_due()
    assert [(m.state, m.error.partition(":")[0]) for m in Mail.objects.all()] == [
        ("waiting", "ConnectionRefusedError")
    ] * 2
    assert not delivery.is_due()

    mail_server.start()
    for minutes in (1, 60):
        with later(minutes=minutes):
            delivery.send_due()

    assert [m["To"] for m in mail_server.received] == ["first@example.test", "second@example.test"]
    assert mail_server.received[0].get_content().strip() == "Grüße"


def test_one_refused_address_holds_up_no_other(mail_server):
    mail_server.replies = {"gone@example.test": "550 No such user", "full@example.test": "452 Full"}
    mail_server.start()
    write_to("gone", "full", "fine")

    delivery.send_due()

    states = Mail.objects.order_by("id").values_list("state", flat=True)
    assert list(states) == ["failed", "waiting", "sent"]


def test_more_than_a_batch_goes_out(mail_server):
    mail_server.start()
    write_to(*(f"member{n}" for n in range(delivery.BATCH + 3)))

    delivery.send_due()

    assert len({m["Message-ID"] for m in mail_server.received}) == delivery.BATCH + 3


def test_a_killed_sender_holds_its_mail_only_until_the_lease_ends(mailoutbox):
    write_to("member")
    Mail.objects.update(leased_until=clock.now() + delivery.LEASE)

    delivery.send_due()
    assert not mailoutbox
    with later(seconds=61):
        delivery.send_due()
    assert len(mailoutbox) == 1


def test_nobody_is_told_twice_and_a_subject_cannot_add_a_header(mail_server):
    mail_server.start()
    for _ in range(2):
        write_to("member", subject="Alpha\r\nBcc: other@example.test")

    delivery.send_due()

    (message,) = mail_server.received
    assert (message["Subject"], message["Bcc"]) == ("Alpha Bcc: other@example.test", None)


def test_staff_see_why_mail_is_stuck_and_can_try_again(desk, mail_server):
    write_to("member")
    delivery.send_due()

    screen = Screen(desk.operator).open("/board/")
    assert "1 message could not be sent yet" in screen.text
    assert "ConnectionRefusedError" in screen.follow("See why").text
    mail_server.start()
    screen.press("Try again now")
    delivery.send_due()

    assert len(mail_server.received) == 1
