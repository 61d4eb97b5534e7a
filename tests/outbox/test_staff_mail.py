from caops import clock
from caops.notices.approval import reject_notice
from caops.outbox.models import Mail
from tests import states
from tests.desk import LAST_CUM_DAY, add_user, at


def told(start):
    mails = Mail.objects.filter(subject__startswith=start).order_by("id")
    return [mail.recipient.partition("@")[0] for mail in mails]


def test_only_those_who_may_approve_are_asked_to(desk):
    both = add_user("both", "operator", "supervisor")
    notice = desk.submit(desk.draft(by=both))

    assert told("To approve: Alpha AG: special dividend, preview") == ["supervisor"]
    assert f"/review/{notice.pk}/" in Mail.objects.get().body


def test_operators_are_told_of_a_rejection_and_its_reason(desk):
    notice = states.submitted(desk)

    reject_notice(supervisor=desk.supervisor, notice=notice, reason="It is 2.10.")

    assert told("Rejected") == ["operator"]
    assert "It is 2.10." in Mail.objects.get(subject__startswith="Rejected").body


def test_a_missing_price_is_chased_once_when_its_time_is_up(desk):
    # Xetra closes at 15:30 UTC in May, and prices have 20 minutes.
    with clock.set_to(at(LAST_CUM_DAY, 12)):
        desk.announce()
    for minute, expected in [(31, []), (49, []), (50, ["operator", "supervisor"])]:
        with clock.set_to(at(LAST_CUM_DAY, 15, minute)):
            desk.sweep()
        assert told("Overdue") == expected

    desk.add_share("Beta AG")
    desk.sweep()
    assert len(told("Overdue")) == 2
    assert "close of Alpha AG" in Mail.objects.filter(subject__startswith="Overdue")[0].body


def test_prices_in_time_are_not_chased_nor_given_away(desk):
    with clock.set_to(at(LAST_CUM_DAY, 15, 35)):
        action = desk.announce()
        desk.prices_in("51.37")
        desk.sweep()

    assert desk.pending(action).kind == "final"
    assert told("Overdue") == []
    assert not Mail.objects.filter(body__contains="51.37")
