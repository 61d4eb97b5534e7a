"""From a message to an action, and what later messages do to it."""

from itertools import permutations

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from caops import clock
from caops.actions.models import Action
from caops.announcements.deciding import dismiss_proposal
from caops.announcements.models import Announcement
from caops.announcements.receiving import receive_announcement
from caops.announcements.states import awaiting_operator
from caops.audit.log import latest_number
from caops.notices.approval import StaleNotice
from tests.announcements.cases import READ
from tests.announcements.messages import cancellation, dividend, enveloped, send
from tests.desk import EX_DATE, LAST_CUM_DAY, add_user, at
from tests.replay import replayed
from tests.screens import Screen


def page_of(desk, text):
    return Screen(desk.operator).open(f"/announcements/{send(desk, text).id}/")


@replayed
def announced(desk, text=None):
    page_of(desk, text or dividend()).follow("Draft the action").press("Save and submit")
    action = Action.objects.get()
    desk.publish(action)
    return action


@pytest.mark.parametrize("case", READ)
def test_each_event_fills_a_form_that_saves_its_terms(desk, case):
    text, event_type, terms = READ[case]
    desk.add_share("Beta AG")
    form = page_of(desk, text).follow("Draft the action")
    if "announced_on" in terms:
        assert "Interest rates and forecast dividends: the desk decides this" in form.text
        form.fill({"Interest rate": "90", "Rate in %": "2"})
    assert not Action.objects.exists()

    assert form.press("Save the action").errors == []

    step = Action.objects.get().steps.first()
    saved = {"currency": "EUR", **step.terms}
    for row in step.terms.get("components", []):
        saved |= {f"components_0_{name}": value for name, value in row.items()}
    assert (saved["type"], step.effective_date) == (event_type, EX_DATE)
    assert {name: saved[name] for name in terms} == terms
    assert not awaiting_operator()


def test_a_pasted_message_is_read_and_a_refused_one_is_kept_on_the_page(desk):
    page = Screen(desk.operator).open("/announcements/").follow("Add a message")

    page.fill({"Or paste": dividend(dividend_type="FINL")}).press("Read the message")
    assert "ordinary dividend" in page.error_beside("Or paste")
    assert "FINL" in page.field("Or paste").text

    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + dividend(day=None, narrative="Maß")
    page.fill({"Or paste": text}).press("Read the message")
    assert "Amount per share 2.00" in page.text
    assert "Effective date Left blank The message says that it is not yet known" in page.text
    assert "“Maß”" in page.text


def test_each_market_with_live_products_gets_its_own_draft(desk):
    desk.add_product("OTH", "option", market=desk.add_market("TWO"))
    desk.add_market("NIL")
    page = page_of(desk, dividend())
    assert [str(each.market) for each in awaiting_operator()] == ["Tst", "Two"]

    page.follow("Draft the action on Two").press("Save the action")

    assert [str(each.product) for each in Action.objects.get().products.all()] == ["OTH"]
    assert [str(each.market) for each in awaiting_operator()] == ["Tst"]


def test_two_operators_cannot_both_draft_it(desk):
    first, second = (page_of(desk, dividend(day=None)).follow("Draft the action") for _ in range(2))
    first.press("Save the action")

    assert "already has an action" in second.press("Save the action").errors[0]


@pytest.mark.slow
def test_a_replacement_holds_the_final_until_it_is_applied(desk):
    action = announced(desk)
    desk.prices_in()
    final = desk.pending(action)

    page = page_of(desk, dividend("2.50", kind="REPL"))

    assert "Amount per share 2.00 2.50" in page.text
    with pytest.raises(StaleNotice, match="apply or dismiss the replacement of EV-1"):
        desk.approve(final)
    assert desk.pending(action) is None
    assert action.steps.get().terms["amount"] == "2.00"

    page.follow("Apply the new terms").press("Save and submit")
    assert desk.publish(action).kind == "update"
    desk.publish(action)
    assert desk.terms("C40")[0] == "38.00"  # 40 × (50 − 2.50) / 50


def test_an_approved_final_is_not_published_after_a_cancellation(desk):
    action = announced(desk)
    desk.prices_in()
    desk.approve(desk.pending(action))

    page = page_of(desk, cancellation())

    assert desk.pending(action) is None
    assert desk.terms("C40")[0] == "40.00"
    assert "withdraw the action, or dismiss the cancellation" in desk.waiting_for(action)
    assert "The meeting voted against it" in page.text
    page.follow("Withdraw the action").fill({"Reason": "Voted down."}).press("Submit")
    assert desk.publish(action).kind == "withdrawal"
    assert not awaiting_operator()


def test_a_cancellation_after_the_final_notice_offers_to_cancel_that(desk):
    with clock.set_to(at(LAST_CUM_DAY, 18)):
        action = announced(desk)
        desk.prices_in()
        desk.publish(action)

        form = page_of(desk, cancellation()).follow("Cancel the final notice")
        form.fill({"What happens": "It will not", "Reason": "Voted down."}).press("Submit")
        desk.publish(action)

    assert desk.terms("C40")[0] == "40.00"
    assert not awaiting_operator()


def test_a_dismissal_needs_a_reason_counts_as_an_edit_and_frees_the_step(desk):
    action = announced(desk)
    desk.prices_in()
    send(desk, cancellation())
    both, (proposal,) = add_user("both", "operator", "supervisor"), awaiting_operator()

    with pytest.raises(ValidationError, match="Say why"):
        dismiss_proposal(operator=both, proposal=proposal, reason=" ")
    page = Screen(both).open("/announcements/").follow("Alpha AG").follow("Dismiss")
    page.fill({"Reason": "Sent in error"}).press("Dismiss it")

    assert "Sent in error" in page.text
    with pytest.raises(PermissionDenied, match="You worked on this action"):
        desk.approve(desk.pending(action), by=both)
    assert desk.publish(action).kind == "final"


def test_dismissing_a_cancellation_does_not_skip_the_replacement_before_it(desk):
    action = announced(desk)
    replacement = page_of(desk, dividend("3", kind="REPL")).url

    dismissal = page_of(desk, cancellation()).follow("Dismiss")
    dismissal.fill({"Reason": "Sent in error"}).press("Dismiss it")

    assert "replacement of EV-1" in desk.waiting_for(action)
    dismissal.open(replacement).follow("Apply the new terms").press("Save the action")
    assert action.steps.get().terms["amount"] == "3"
    assert not awaiting_operator()


def test_whoever_handed_in_the_message_cannot_approve_its_action(desk):
    both = add_user("both", "operator", "supervisor")
    receive_announcement(operator=both, content=dividend().encode())
    page_of(desk, dividend()).follow("Draft the action").press("Save and submit")

    with pytest.raises(PermissionDenied):
        desk.approve(desk.pending(Action.objects.get()), by=both)


def test_a_replacement_makes_a_preview_stale_and_the_next_one_warns(desk):
    page_of(desk, dividend()).follow("Draft the action").press("Save and submit")
    action = Action.objects.get()

    send(desk, dividend("3", kind="REPL"))

    assert desk.pending(action) is None
    (warning,) = desk.submit(action).content.data["warnings"]
    assert "replacement of EV-1" in warning


def test_applying_clears_what_was_taken_back_and_keeps_what_the_operator_added(desk):
    form = page_of(desk, dividend("2", "USD")).follow("Draft the action")
    form.fill({"Ordinary dividend": "0.10", "Background": "Mine"}).press("Save the action")
    send(desk, dividend("9", kind="REPL"))

    form = page_of(desk, dividend("1.80", kind="REPL", day=None)).follow("Apply the new terms")
    assert "Effective date 2025-05-15 blank" in form.text
    form.press("Save the action")

    action = Action.objects.get()
    step = action.steps.get()
    assert step.terms == {"type": "special_dividend", "amount": "1.80", "ordinary_dividend": "0.10"}
    assert (step.effective_date, action.background, action.held_for) == (None, {"en": "Mine"}, "")


def test_a_form_from_an_overtaken_message_is_not_saved(desk):
    action = announced(desk)
    form = page_of(desk, dividend("3", kind="REPL")).follow("Apply the new terms")
    send(desk, dividend("4", kind="REPL"))

    assert "not the latest message" in form.press("Save the action").errors[0]
    assert action.steps.get().terms["amount"] == "2.00"


def test_a_replacement_that_no_form_can_hold_still_holds_the_action(desk):
    action = announced(desk)

    page = page_of(desk, dividend(kind="REPL", dividend_type="REGR"))

    assert "ordinary dividend" in page.text
    assert "replacement of EV-1" in desk.waiting_for(action)


@pytest.mark.slow
def test_a_replacement_after_the_final_notice_leads_to_a_correction(desk):
    action = announced(desk)
    desk.prices_in()
    desk.publish(action)

    page = page_of(desk, dividend("2.50", kind="REPL"))
    assert "Open a correction" in page.follow("Apply the new terms").text
    correction = Screen(desk.operator).open(f"/steps/{action.steps.get().pk}/correct/")
    correction.fill({"Reason": "A new amount."}).press("Open the correction")
    page.follow("Apply the new terms").press("Save the action")

    assert desk.publish(action).kind == "correction"
    assert desk.terms("C40")[0] == "38.00"


def test_an_action_drafted_by_hand_can_take_on_the_event(desk):
    action = desk.draft()

    page_of(desk, dividend()).follow("apply the message to it").press("Save the action")
    send(desk, cancellation())

    assert Action.objects.count() == 1
    assert "cancellation of EV-1" in desk.waiting_for(action)


def test_a_copy_follows_the_same_event(desk):
    action = announced(desk)
    desk.add_product("OTH", "option", market=desk.add_market("TWO"))
    send(desk, dividend("3", kind="REPL"))

    Screen(desk.operator).open(f"/actions/{action.pk}/copy/").press("Save the action")

    copy = Action.objects.get(market__code="TWO")
    assert "replacement of EV-1" in desk.waiting_for(copy)
    assert [each.action for each in awaiting_operator()] == [action, copy]


def test_a_repeat_or_a_reminder_changes_nothing(desk):
    action = announced(desk)
    desk.prices_in()
    final, written = desk.pending(action), latest_number()

    repeats = [send(desk, dividend()), send(desk, dividend().replace("><", ">\r\n<"))]
    assert [each.is_repeat for each in repeats] == [True, True]
    assert latest_number() == written
    assert "nothing new" in send(desk, dividend(kind="RMDR")).state
    assert "differs from the latest" in send(desk, dividend("9", kind="RMDR")).state

    assert desk.pending(action) == final
    assert not awaiting_operator()


_KINDS = {"1": "NEWM", "2": "REPL", "3": "REPL", "4": "REPL"}
ORDERED = {
    "by references": [
        dividend(n, kind=kind, own_id=f"M{n}", previous=f"M{int(n) - 1}" * (kind == "REPL"))
        for n, kind in _KINDS.items()
    ],
    "by headers": [enveloped(dividend(n, kind=k), f"M{n}", int(n)) for n, k in _KINDS.items()],
    "by kinds": [dividend("1"), dividend("2", kind="REPL"), cancellation()],
}


@pytest.mark.parametrize("way", ORDERED)
def test_the_last_message_stands_in_whatever_order_they_arrive(desk, way):
    for number, order in enumerate(permutations(ORDERED[way])):
        ids = {text: send(desk, text.replace("EV-1", f"EV-{number}")).id for text in order}

        latest = [
            each.pk for each in Announcement.objects.filter(pk__in=ids.values()) if each.is_latest
        ]

        assert latest == [ids[ORDERED[way][-1]]], [ORDERED[way].index(text) for text in order]


def test_it_is_said_when_only_the_arrival_gives_the_order(desk):
    send(desk, dividend("1", kind="REPL"))

    assert "says which is later" in page_of(desk, dividend("2", kind="REPL")).text


def test_a_supervisor_reads_and_downloads_the_message_but_cannot_act(desk):
    page = Screen(desk.supervisor).open(f"/announcements/{send(desk, dividend()).id}/")

    response = page.client.get(f"{page.url}message.xml")

    assert "Amount per share 2.00" in page.text
    assert "Draft the action" not in page.text
    assert response.content == dividend().encode()
    assert response["Content-Disposition"].startswith("attachment")


def test_the_list_takes_no_more_queries_for_more_messages(desk):
    def queries(*events):
        for event in events:
            send(desk, dividend(event_id=event))
            send(desk, cancellation(event_id=event))
            send(desk, dividend(event_id=f"{event}+"))
        screen = Screen(desk.operator)
        with CaptureQueriesContext(connection) as captured:
            screen.open("/announcements/")
        return len(captured)

    assert queries("A") == queries("B", "C", "D")


def test_a_replacement_of_another_type_takes_no_figures_from_the_old_event(desk):
    page_of(desk, READ["split"][0]).follow("Draft the action").press("Save the action")

    form = page_of(desk, dividend("3", kind="REPL")).follow("Apply the new terms")

    assert form.press("Save the action").errors == []
    assert Action.objects.get().steps.get().terms == {"type": "special_dividend", "amount": "3"}
