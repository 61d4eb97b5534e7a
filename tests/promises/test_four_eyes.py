"""Promise 2: whoever had a hand in a notice cannot approve it."""

from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError

from caops.accounts.models import Role
from caops.actions.drafting import confirm_condition
from caops.notices.approval import reject_notice
from caops.notices.models import Notice
from caops.notices.submission import submit_announcement
from tests import states
from tests.desk import add_user
from tests.screens import Screen


@pytest.fixture
def both(db):
    return add_user("holder-of-every-role", *Role.values)


def refused(desk, notice, user, because):
    with pytest.raises(PermissionDenied, match=because):
        desk.approve(notice, by=user)
    notice.refresh_from_db()
    return notice.state == "submitted"


def test_the_author_cannot_approve_whatever_roles_they_hold(desk, both):
    notice = states.submitted(desk, by=both)

    assert refused(desk, notice, both, "worked on this action")


def test_nor_can_somebody_whose_edit_was_later_undone(desk, both):
    action = desk.draft()
    desk.edit(action, by=both, terms={"type": "special_dividend", "amount": "3"})
    desk.edit(action, terms={"type": "special_dividend", "amount": "2.00"})

    assert refused(desk, desk.submit(action), both, "worked on this action")


def test_nor_whoever_submitted_it(desk, both):
    notice = submit_announcement(operator=both, action=desk.draft())

    assert refused(desk, notice, both, "submitted this notice")


def test_nor_whoever_confirmed_a_condition(desk, both):
    action = states.announced(desk, conditions=["The meeting agrees."])
    confirm_condition(operator=both, condition=action.conditions.get(), evidence="Minutes")
    desk.prices_in()

    assert refused(desk, desk.pending(action), both, "worked on this action")


def test_nor_whoever_typed_the_close(desk, both):
    action = states.announced(desk)
    desk.close(by=both)
    desk.settle(F1=("50.1", 10))

    assert refused(desk, desk.pending(action), both, "entered a price")


def test_nor_whoever_gave_a_settlement_price_that_a_colleague_completed(desk, both):
    action = states.announced(desk)
    desk.close()
    desk.settle(F1=("50.1", None), by=both)
    desk.settle(F1=(None, 10))

    notice = desk.pending(action)

    assert notice.calculation.request.products[1].series[0].settlement_price == Decimal("50.1")
    assert refused(desk, notice, both, "entered a price")


def test_somebody_with_both_roles_and_no_hand_in_it_can(desk, both):
    notice = states.submitted(desk)

    desk.approve(notice, by=both)

    assert notice.state == "approved"


@pytest.mark.parametrize("name", ["administrator", "operator", "member"])
def test_no_other_role_gives_the_right_to_approve(desk, name):
    user = add_user(f"another-{name}", name)

    assert refused(desk, desk.submit(desk.draft()), user, "Only a supervisor")


def test_the_screen_says_why_and_a_direct_post_is_refused(desk, both):
    notice = states.submitted(desk, by=both)
    screen = Screen(both).open(f"/review/{notice.pk}/")

    response = screen.client.post(
        f"/review/{notice.pk}/approve/", {"content_hash": notice.content_id}
    )

    assert "You worked on this action" in screen.text
    assert "Publish the" not in screen.text
    assert response.status_code == 403
    assert Notice.objects.get().state == "submitted"


def test_the_database_refuses_an_approval_by_the_submitter(desk):
    states.submitted(desk)

    with pytest.raises(IntegrityError):
        Notice.objects.update(state="approved", decided_by=desk.operator)


def test_a_rejection_carries_a_reason(desk):
    notice = states.submitted(desk)

    with pytest.raises(ValidationError, match="what is wrong"):
        reject_notice(supervisor=desk.supervisor, notice=notice, reason="  ")
    reject_notice(supervisor=desk.supervisor, notice=notice, reason="The amount is 2.10.")

    page = Screen(desk.operator).open(f"/actions/{notice.action_id}/")
    assert "supervisor rejected the preview notice: The amount is 2.10." in page.text
    with pytest.raises(ValidationError, match="rejected"):
        desk.approve(notice)
