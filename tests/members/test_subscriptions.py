from datetime import timedelta

from django.test import Client

from caops import clock
from caops.members.subscriptions import subscribe
from caops.outbox import delivery
from caops.outbox.models import Mail
from tests.desk import add_user
from tests.screens import Screen


def told():
    mails = Mail.objects.filter(occasion__startswith="published").order_by("id")
    return [(mail.recipient.partition("@")[0], mail.subject.split()[0]) for mail in mails]


def test_a_notice_is_published_while_the_mail_server_is_down_and_sent_once_it_is_up(
    desk, mail_server
):
    Screen(desk.member).open("/subscriptions/").press("Subscribe")
    notice = desk.announce().notices.published().get()
    delivery.send_due()

    mail_server.start()
    with clock.set_to(clock.now() + timedelta(minutes=1)):
        desk.sweep()
        delivery.send_due()

    (message,) = [each for each in mail_server.received if each["To"] == "member@example.test"]
    assert message["Subject"] == f"Preview notice {notice.number}: Alpha AG: special dividend"
    assert f"/notices/{notice.slug}.pdf" in message.get_content()
    assert "Effective date: 15 May 2025" in message.get_content()


def test_one_click_in_the_mail_program_unsubscribes(desk, mail_server):
    subscribe(user=desk.member, market=desk.market)
    action = desk.announce()
    mail_server.start()
    delivery.send_due()
    message = next(each for each in mail_server.received if each["List-Unsubscribe"])
    link, program = message["List-Unsubscribe"].strip(" <>"), Client(enforce_csrf_checks=True)

    assert "no more mail for all of Tst" in program.get(link).text
    assert program.post(link[:-2] + "x/").status_code == 404
    assert desk.member.subscriptions.exists()
    name, value = message["List-Unsubscribe-Post"].split("=")
    assert "You are unsubscribed" in program.post(link, {name: value}).text
    desk.prices_in()
    desk.publish(action)

    assert told() == [("member", "Preview")]


def test_each_hears_once_of_what_they_asked_for_from_then_on(desk):
    elsewhere = desk.add_product("BET", "option", share=desk.add_share("Beta AG"))
    users = {name: add_user(name, "member") for name in ("both", "other", "late", "gone", "abroad")}
    subscribe(user=users["both"], market=desk.market)
    subscribe(user=users["both"], market=desk.market, product=desk.future)
    subscribe(user=desk.member, market=desk.market, product=desk.option)
    subscribe(user=users["other"], market=desk.market, product=elsewhere)
    subscribe(user=users["abroad"], market=desk.add_market("FAR"))
    subscribe(user=users["gone"], market=desk.market)
    users["gone"].is_member = False
    users["gone"].save()

    action = desk.announce()
    subscribe(user=users["late"], market=desk.market)
    desk.prices_in()
    desk.publish(action)

    assert sorted(told()) == [
        *[("both", "Final"), ("both", "Preview"), ("late", "Final")],
        *[("member", "Final"), ("member", "Preview")],
    ]


def test_the_page_names_an_unknown_product_and_ends_only_ones_own(desk, signed_in):
    screen = Screen(desk.member).open("/subscriptions/")
    assert screen.fill({"Product": "xyz"}).press("Subscribe").errors == [
        "Product code: Tst has no product XYZ."
    ]
    assert "OPT on Tst" in screen.fill({"Product": "opt"}).press("Subscribe").text

    signed_in(desk.operator).post(f"/subscriptions/{desk.member.subscriptions.get().pk}/end/")
    assert desk.member.subscriptions.exists()
    assert "no subscription yet" in screen.press("Unsubscribe").text
