"""A final notice can be called off or moved until its ex-date opens."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.test import Client

from caops import clock
from caops.actions.plan import Plan
from caops.members.subscriptions import subscribe
from caops.notices.submission import submit_cancellation
from caops.outbox.models import Mail
from caops.refdata.models import Product, Share
from tests.desk import DIVIDEND, EX_DATE, add_user, at
from tests.exceptions.evenings import (
    EVENING,
    MAY_22,
    REASON,
    alerts,
    applied,
    eve_of,
    faults_on_record,
    finish,
    holding,
    page_of,
    takeover,
    two_steps,
)
from tests.screens import Screen, words_of

pytestmark = pytest.mark.slow

UNADJUSTED = ("40.00", "100", 0)


@pytest.fixture(autouse=True)
def _on_the_evening():
    with clock.set_to(EVENING):
        yield


def cancel(desk, final, by=None, **choices):
    choices = {"reopens": "new_date" in choices} | choices
    return submit_cancellation(
        operator=by or desk.operator, step=final.step, reason=REASON, **choices
    )


def calendar():
    return Client().get("/ex-dates.ics").text


def test_a_cancellation_restores_everything_and_reaches_members_everywhere(desk):
    subscribe(user=desk.member, market=desk.market)
    choices = {"OPT": {"new_code": "OPX"}, "FUT": {"successor_code": "FUTG"}}
    final = applied(desk, DIVIDEND | {"new_name": "Alef AG"}, choices=choices, Alpha="50.00")

    form = page_of(desk.operator, final.action).follow("Cancel the final notice")
    form.fill({"What happens": "It will not be made", "Reason": "The meeting voted no."})
    form.press("Submit the cancellation")
    assert desk.terms("C40") == ("38.40", "104.1667", 1)
    assert "Approval of the cancellation" in Screen(desk.supervisor).open("/board/").text
    cancellation = desk.publish(final.action)

    assert desk.terms("C40") == UNADJUSTED
    assert Share.objects.get().name == "Alpha AG"
    assert dict(Product.objects.values_list("code", "status")) == {
        "OPT": "trading",
        "FUT": "trading",
        "FUTG": "closed",
    }
    assert Plan.of(final.action_id).action.state == "withdrawn"
    words = words_of(cancellation)
    for phrase in (
        f"Notice {final.number} of 14 May 2025 is cancelled",
        "The adjustment will not be made",
        "OPT is not renamed OPX",
        "FUTG, which was to succeed FUT, is withdrawn",
        "Reason: The meeting voted no.",
    ):
        assert phrase in words

    member = Client()
    told = "The final notice is cancelled, and the earlier terms apply."
    assert told in member.get("/notices.atom").text
    assert told in Mail.objects.get(occasion=f"published {cancellation.slug}").body
    assert "STATUS:CANCELLED" in calendar()
    assert "These figures have been cancelled" in Screen().open(f"/notices/{final.slug}/").text
    (listed,) = member.get("/api/v1/notices?kind=cancellation").json()["notices"]
    assert (listed["slug"], listed["ends_action"]) == (cancellation.slug, True)
    assert member.get(f"/api/v1/notices/{final.slug}").json()["superseded_by"] == cancellation.slug
    terms = member.get("/api/v1/terms?market=TST&series_id=C40&date=2025-05-15").json()
    assert (terms["strike"], terms["notice"]) == ("40.00", None)
    assert faults_on_record() == []


def test_a_moved_adjustment_gets_a_new_final_notice_on_its_new_date(desk):
    final = applied(desk, DIVIDEND, choices={"FUT": {"successor_code": "FUTG"}}, Alpha="50.00")

    cancel(desk, final, new_date=MAY_22)
    words = words_of(desk.publish(final.action))
    assert "The adjustment is moved to 22 May 2025" in words
    assert [each for each in ("after all", "no successor", "withdrawn") if each in words] == []
    assert "DTSTART;VALUE=DATE:20250522" in calendar()
    assert "STATUS:CONFIRMED" in calendar()
    assert desk.waiting_for(final.action).startswith("the close on 21 May 2025")

    with clock.set_to(at(eve_of(MAY_22), 18)):
        second = finish(desk, final.action, Alpha="40.00")

    assert second.kind == "final"
    assert (desk.terms("C40"), desk.terms("C40", MAY_22)) == (UNADJUSTED, ("38.00", "105.2632", 1))
    assert Product.objects.get(code="FUTG").status == "trading"
    assert faults_on_record() == []


def test_a_postponed_adjustment_waits_for_its_date(desk):
    final = applied(desk, takeover(desk.add_share("Beta AG")))

    cancel(desk, final, reopens=True)
    desk.publish(final.action)

    assert holding("OPT", EX_DATE) == "Alpha AG"
    assert desk.waiting_for(final.action) == "the effective date to be announced"
    assert "STATUS:CANCELLED" in calendar()
    desk.edit(final.action, effective_date=MAY_22)
    desk.submit(final.action)
    update = desk.publish(final.action)
    assert "is now set: 22 May 2025" in words_of(update)
    assert final.superseded_by().superseded_by() == update


def test_the_second_step_can_be_cancelled_and_the_first_stands(desk):
    beta = desk.add_share("Beta AG")
    action = desk.announce(steps=two_steps(beta, MAY_22))
    first = finish(desk, action)
    with clock.set_to(at(eve_of(MAY_22), 18)):
        second = finish(desk, action, Alpha="45", Beta="10")
        cancel(desk, second)
        cancellation = desk.publish(action)

    assert holding("OPT", MAY_22) == {"Alpha AG": "1", "Beta AG": "0.5"}
    assert f"The step made by notice {first.number}" in words_of(cancellation)
    assert (first.superseded_by(), Plan.of(action.pk).action.state) == (None, "completed")
    assert faults_on_record() == []


def test_another_markets_notice_for_the_same_day_gets_an_alert(desk):
    terms = DIVIDEND | {"new_name": "Alef AG"}
    first = applied(desk, terms, Alpha="50.00")
    desk.market = desk.add_market("TWO")
    desk.add_series(desk.add_product("OP2", "option"), "D40", "C", "40.00")
    second = applied(desk, terms)

    cancel(desk, first)
    desk.publish(first.action)
    assert [number for number, _ in alerts(desk)] == [second.number]
    assert Share.objects.get().name == "Alef AG"

    cancel(desk, second)
    desk.publish(second.action)
    assert (alerts(desk), Share.objects.get().name) == ([], "Alpha AG")
    assert faults_on_record() == []


def test_a_withdrawn_successor_takes_no_series(desk):
    final = applied(desk, DIVIDEND, choices={"FUT": {"successor_code": "FUTG"}}, Alpha="50.00")
    cancel(desk, final)
    desk.publish(final.action)

    with pytest.raises(ValidationError, match="FUTG is closed"):
        desk.add_series(Product.objects.get(code="FUTG"), "G1", listed=EX_DATE)
    desk.add_series(desk.future, "F2")


def test_it_takes_four_eyes(desk):
    final = applied(desk, DIVIDEND, Alpha="50.00")
    both = add_user("both", "operator", "supervisor")

    with pytest.raises(PermissionDenied, match="You submitted this notice"):
        desk.approve(cancel(desk, final, by=both), by=both)


def test_it_lapses_when_the_ex_date_opens(desk):
    final = applied(desk, DIVIDEND, Alpha="50.00")
    cancellation = cancel(desk, final)
    desk.sweep()

    with clock.set_to(at(EX_DATE, 8)):
        assert desk.pending(final.action) is None
        assert "Cancel the final notice" not in page_of(desk.operator, final.action).text
        with pytest.raises(ValidationError, match="have traded on the new terms since"):
            cancel(desk, final)
        assert [number for number, _ in alerts(desk)] == [final.number]

    cancellation.refresh_from_db()
    assert cancellation.state == "stale"
    assert desk.terms("C40") == ("38.40", "104.1667", 1)


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (EX_DATE, "That is its date already"),
        (date(2025, 5, 17), "closed on Saturday"),
        (date(2025, 5, 13), "has opened already"),
        (date(2062, 5, 15), "calendars run from"),
    ],
)
def test_the_new_date_is_checked(desk, day, message):
    final = applied(desk, DIVIDEND, Alpha="50.00")

    form = page_of(desk.operator, final.action).follow("Cancel the final notice")
    form.fill({"New effective date": str(day), "Reason": "It has moved."})

    assert message in form.press("Submit the cancellation").error_beside("New effective date")
