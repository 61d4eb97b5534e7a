"""A successor exists from the day of the notice that lists it, and no earlier action touches it."""

import pytest

from caops import clock
from caops.notices.submission import submit_cancellation
from caops.refdata.models import Product
from tests.desk import DIVIDEND, EX_DATE, at
from tests.exceptions.evenings import (
    EVENING,
    MAY_16,
    MAY_22,
    MAY_29,
    REASON,
    applied,
    choose,
    eve_of,
    faults_on_record,
    finish,
    takeover,
    with_an_option,
)

pytestmark = pytest.mark.slow

CASH_OFFER = {"type": "cash_takeover", "cash": "55", "valuation": "intrinsic"}
SUCCESSOR = {"FUT": {"successor_code": "FUTG"}}


def test_a_late_action_passes_over_a_successor_that_was_listed_after_its_date(desk):
    beta = with_an_option(desk, "Beta AG", "BET")
    applied(desk, takeover(beta), MAY_22, choices=SUCCESSOR)

    late = applied(desk, CASH_OFFER, EX_DATE, beta)

    assert [each.code for each in late.calculation.request.products] == ["BET"]
    assert Product.objects.get(code="FUTG").status == "trading"
    assert faults_on_record() == []


def test_a_withdrawn_successor_that_a_notice_has_changed_since_is_not_listed_again(desk):
    with clock.set_to(EVENING):
        final = applied(desk, DIVIDEND, choices=SUCCESSOR, Alpha="50.00")
        desk.add_series(Product.objects.get(code="FUTG"), "G1", listed=EX_DATE)
        moved = {"reason": REASON, "reopens": True, "new_date": MAY_29}
        submit_cancellation(operator=desk.operator, step=final.step, **moved)
        desk.publish(final.action)

    with clock.set_to(at(eve_of(MAY_29), 18)):
        others = {code: {"left_out_because": "It goes on."} for code in ("OPT", "FUT")}
        applied(desk, CASH_OFFER, MAY_16, choices=others)
        assert "The code FUTG is in use" in desk.waiting_for(final.action)

        choose(desk, final.action, "FUT", successor_code="FUTH")
        desk.submit(final.action)
        desk.publish(final.action)
        finish(desk, final.action, Alpha="50.00")

    statuses = dict(Product.objects.values_list("code", "status"))
    assert (statuses["FUTG"], statuses["FUTH"]) == ("closed", "trading")
    assert faults_on_record() == []
