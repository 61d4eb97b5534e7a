"""A step touches what the contracts hold on its eve, whichever share it was drafted on."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from caops.actions.plan import Plan
from caops.notices.models import Watermark
from caops.notices.submission import submit_withdrawal
from caops.refdata.listings import remove_series, save_series
from caops.refdata.models import Series
from tests import states
from tests.desk import DIVIDEND, EX_DATE
from tests.exceptions.evenings import (
    JUNE_12,
    MAY_16,
    MAY_22,
    REASON,
    alerts,
    applied,
    choose,
    correct,
    faults_on_record,
    finish,
    holding,
    page_of,
    spin_off,
    split,
    takeover,
    two_steps,
    with_an_option,
)
from tests.screens import words_of

pytestmark = pytest.mark.slow


def test_a_split_is_not_applied_to_contracts_that_have_moved_onto_the_bidder(desk):
    june = desk.announce(split(10), JUNE_12)
    applied(desk, takeover(desk.add_share("Beta AG")))
    desk.settle(date(2025, 6, 11), F1=("25.05", 10))

    assert desk.pending(june) is None
    assert desk.terms("C40", JUNE_12) == ("20.00", "200.0000", 1)
    page = page_of(desk.operator, june)
    assert "the action to be withdrawn, as none of its products holds the share" in page.text

    page.follow("Withdraw").fill({"Reason": "Alpha is gone."}).press("Submit the withdrawal")
    desk.publish(june)
    june.refresh_from_db()
    assert june.state == "withdrawn"


def test_a_product_that_stayed_on_the_share_is_still_adjusted_after_an_update(desk):
    june = desk.announce(split(10), JUNE_12)
    left_out = {"FUT": {"left_out_because": "It stays on Alpha."}}
    applied(desk, takeover(desk.add_share("Beta AG")), choices=left_out)
    assert "an update notice" in desk.waiting_for(june)
    assert "so they are not adjusted: OPT" in page_of(desk.operator, june).text

    desk.submit(june)
    desk.publish(june)
    finish(desk, june)

    assert desk.terms("C40", JUNE_12) == ("20.00", "200.0000", 1)
    assert desk.terms("F1", JUNE_12) == (None, "1000.0000", 0)


@pytest.mark.parametrize(
    ("terms", "strike_and_lot", "holds"),
    [
        (takeover, ("2.00", "2000.0000"), "Beta AG"),
        (spin_off, ("40.00", "100"), {"Alpha AG": "1", "Beta AG": "5"}),
    ],
)
def test_an_action_waits_for_one_that_brings_contracts_onto_its_share(
    desk, terms, strike_and_lot, holds
):
    beta = with_an_option(desk, "Beta AG", "BET")
    late = desk.announce(terms(beta))
    next_day = desk.announce(split(10), MAY_16, share=beta)
    assert desk.pending(next_day) is None
    assert "an action that comes first: Alpha AG" in desk.waiting_for(next_day)

    finish(desk, late)
    assert "OPT to be included in the action" in desk.waiting_for(next_day)
    choose(desk, next_day, "OPT")
    choose(desk, next_day, "FUT")
    desk.submit(next_day)
    desk.publish(next_day)
    finish(desk, next_day)

    assert desk.terms("C40", MAY_16)[:2] == strike_and_lot
    assert holding("OPT", MAY_16) == holds
    assert faults_on_record() == []


def test_the_waiting_action_goes_on_by_itself_once_the_takeover_is_withdrawn(desk):
    beta = with_an_option(desk, "Beta AG", "BET")
    late = desk.announce(takeover(beta))
    next_day = desk.announce(split(10), MAY_16, share=beta)

    submit_withdrawal(operator=desk.operator, action=late, reason=REASON)
    desk.publish(late)

    assert desk.pending(next_day).kind == "final"


def test_a_takeover_entered_after_the_bidders_split_raises_an_alert_that_a_correction_ends(desk):
    beta = with_an_option(desk, "Beta AG", "BET")
    missed = applied(desk, split(10), MAY_16, share=beta)

    applied(desk, takeover(beta))
    assert alerts(desk) == [(missed.number, ["C40", "P60", "F1"])]

    correct(desk, missed)
    choose(desk, missed.action, "OPT")
    choose(desk, missed.action, "FUT")
    finish(desk, missed.action)
    assert desk.terms("C40", MAY_16) == ("2.00", "2000.0000", 2)
    assert alerts(desk) == []


def test_a_listing_date_amended_to_before_the_ex_date_raises_an_alert(desk):
    final = states.published(desk)
    series = desk.add_series(desk.option, "C45", "C", "45.00", listed=MAY_16)
    assert alerts(desk) == []

    terms = series.terms.get()
    terms.effective_from = date(2025, 5, 2)
    save_series(user=desk.operator, series=series, terms=terms)
    assert alerts(desk) == [(final.number, ["C45"])]

    remove_series(user=desk.operator, series=Series.objects.get(identifier="C45"))
    assert alerts(desk) == []


def test_a_product_loaded_after_the_final_notice_raises_an_alert(desk):
    final = states.published(desk)
    product = desk.add_product("OPE", "option")
    desk.add_series(product, "E50", "C", "50.00", listed=MAY_16)
    assert alerts(desk) == []

    desk.add_series(product, "E40", "C", "40.00", listed=date(2025, 1, 2))

    assert alerts(desk) == [(final.number, ["E40"])]
    assert "OPE held the share on the last cum day" in page_of(desk.operator, final.action).text


def test_an_edited_action_whose_products_have_been_closed_can_be_withdrawn(desk):
    june = desk.announce(DIVIDEND, JUNE_12)
    desk.edit(june, terms=split(3), effective_date=MAY_22)
    applied(desk, {"type": "cash_takeover", "cash": "55", "valuation": "intrinsic"}, Alpha="55")
    with pytest.raises(ValidationError, match="none of these products is live"):
        desk.submit(june)
    assert "Submit the update" not in page_of(desk.operator, june).text

    submit_withdrawal(operator=desk.operator, action=june, reason=REASON)
    withdrawal = desk.publish(june)

    # Members never heard of the edit, so the withdrawal does not mention it.
    assert withdrawal.title == "Alpha AG: special dividend"
    assert "plit" not in words_of(withdrawal)
    assert Plan.of(june.pk).action.state == "withdrawn"


def test_a_new_action_still_cannot_go_before_one_that_is_applied(desk):
    later = applied(desk, split(2), MAY_22)

    with pytest.raises(ValidationError, match=f"Notice {later.number} has already adjusted"):
        desk.draft(DIVIDEND, EX_DATE)


def test_a_split_that_release_0_1_applied_to_the_bidders_contracts_is_found_and_undone(
    desk, monkeypatch
):
    june = desk.announce(split(10), JUNE_12)
    with monkeypatch.context() as as_then:
        as_then.setattr("caops.actions.plan.affected_by", lambda plan, step: plan.included)
        applied(desk, takeover(desk.add_share("Beta AG")))
        wrong = finish(desk, june)
    assert desk.terms("C40", JUNE_12) == ("2.00", "2000.0000", 2)

    # That release's check for alerts never read the audit log.
    Watermark.objects.filter(name="alerts audit_entry").delete()
    assert alerts(desk) == [(wrong.number, ["C40", "F1", "P60"])]

    correct(desk, wrong)
    desk.publish(june)
    assert desk.terms("C40", JUNE_12) == ("20.00", "200.0000", 1)
    assert alerts(desk) == []
    assert faults_on_record() == []


def test_a_second_step_leaves_another_actions_package_alone(desk):
    beta, gamma, delta = (desk.add_share(f"{name} AG") for name in ("Beta", "Gamma", "Delta"))
    action = desk.announce(steps=two_steps(beta))
    stays = {"FUT": {"left_out_because": "It stays on Alpha."}}
    applied(desk, takeover(gamma), date(2025, 5, 8), choices=stays)
    applied(desk, spin_off(delta), date(2025, 5, 12), gamma)
    desk.submit(action)
    desk.publish(action)

    finish(desk, action)
    finish(desk, action, Alpha="45", Beta="10", Gamma="20", Delta="5")

    assert holding("OPT", JUNE_12) == {"Gamma AG": "1", "Delta AG": "0.5"}
    assert desk.terms("C40", JUNE_12) == ("20.00", "200.0000", 1)
    assert holding("FUT", JUNE_12) == "Alpha AG"
    assert faults_on_record() == []


def test_leaving_a_missed_product_out_ends_its_alert_only_once_that_is_published(desk):
    final = states.published(desk)
    desk.add_series(desk.add_product("OPE", "option"), "E40", "C", "40.00", listed=date(2025, 1, 2))
    correct(desk, final)
    choose(desk, final.action, "OPE", left_out_because="Nobody holds it.")
    desk.settle(C40=("10.75", 10))
    desk.sweep()
    assert [each.series_ids for each in final.alerts.all()] == [["E40"]]

    desk.publish(final.action)
    assert alerts(desk) == []
