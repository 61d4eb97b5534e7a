"""The list of events on the drafting form: its order, its types, and two operators at once."""

import pytest

from tests import states
from tests.desk import add_user
from tests.replay import replayed
from tests.screens import Screen, start_action, text_of
from tests.web.drafting import announced, drafted

SPLIT = ("Split", {"Shares before": "1", "Shares after": "2"})
RIGHTS = ("Rights issue", {"New shares": "1", "For shares held": "4", "Subscription price": "10"})
SPIN_OFF = ("Spin-off", {"Company spun off": "Beta", "Its shares": "1", "For shares held": "4"})
STORED_SPLIT = {"type": "split", "shares_before": "1", "shares_after": "2"}
REMOVE = {"Then": "Remove this event"}


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk()
    desk.add_share("Beta AG")
    desk.add_share("Delta plc", currency="GBX", home_market="XLON")
    return desk


def dividend(amount):
    return ("Special dividend", {"Amount per share": amount})


def stored_dividend(amount):
    return {"type": "special_dividend", "amount": amount}


def takeover(bidder):
    return ("Takeover", {"Bidder": bidder, "Target's shares": "1", "Bidder's shares": "2"})


def saved(desk, page):
    assert page.press("Save the action").errors == []
    return desk.share.actions.get().steps.first().terms


def two_forms(desk, *events):
    url = drafted(desk, *events).press("Save the action").follow("Edit").url
    return [Screen(user).open(url) for user in (desk.operator, add_user("colleague", "operator"))]


def moves(page):
    return [text_of(b) for b in page.page.iter("button") if b.get("name", "").startswith("move")]


def is_optional(page, label, within=""):
    name = page.field(label, within).get("id")
    return text_of(page.page.find(f".//label[@for='{name}']")).endswith("optional")


def test_events_are_numbered_and_change_places_with_their_terms(desk):
    page, _ = two_forms(desk, dividend("2"), SPLIT, dividend("5"))
    assert moves(page) == [
        "Move event 1 down",
        "Move event 2 up",
        "Move event 2 down",
        "Move event 3 up",
    ]

    page.fill({"Amount per": "6"}, "event3-").press("Move event 3 up").press("Move event 1 down")

    assert desk.share.actions.get().revision == 1
    assert saved(desk, page) == [stored_dividend("6"), stored_dividend("2"), STORED_SPLIT]
    assert str(desk.share.actions.get().steps.get().effective_date) == "2025-05-15"


def test_an_event_with_rows_moves_whole(desk):
    page = drafted(desk, ("Spin-off", SPIN_OFF[1] | {"Method": "Ratio at once"}), SPLIT)
    second = {"Company spun off": "Delta", "Its shares": "3", "For shares held": "7"}
    page.press("Add a row").fill(second, "components_1").press("Move event 1 down")

    split, spin_off = saved(desk, page)

    assert split == STORED_SPLIT
    assert [row["per_held"] for row in spin_off["components"]] == ["4", "7"]


def test_a_removal_renumbers_the_rest_and_a_new_event_starts_blank(desk):
    page, _ = two_forms(desk, dividend("2"), SPLIT, dividend("5"))

    page.fill(REMOVE).press("Show this event")
    page.fill({"Another event": "Special dividend"}).press("Show this event")

    amounts = [page.field("Amount per", f"event{n}-").get("value", "") for n in (2, 3)]
    assert amounts == ["5", ""]


def test_a_published_event_cannot_be_moved(desk):
    then = ("Special dividend", dividend("4")[1] | {"It takes effect": "On the date of"})
    desk.settle(F1=("50", 10))
    action = announced(desk, drafted(desk, SPIN_OFF, then))
    desk.publish(action)

    assert moves(Screen(desk.operator).open(f"/actions/{action.pk}/edit/")) == []


def test_a_fault_names_an_event_by_its_number_on_the_page(desk):
    later = {"Valuation": "Intrinsic", "It takes effect": "On the date of"}
    page = drafted(desk, SPLIT, SPIN_OFF, ("Delisting", later))

    # The spin-off is the first event of the second step.
    assert "Event 2 cannot end a package" in " ".join(page.press("Save the action").errors)


@pytest.mark.parametrize("is_stored", [True, False])
@pytest.mark.parametrize(("select", "prefix"), [("Then", "event2-"), ("Event", "")])
def test_figures_do_not_pass_into_fields_of_another_meaning(desk, is_stored, select, prefix):
    page = two_forms(desk, SPLIT, SPLIT)[0] if is_stored else drafted(desk, SPLIT, SPLIT)

    page.fill({select: "Bonus issue"}).press("Show this event")
    assert page.field("Shares after", prefix).get("value") == "2"
    page.fill({select: "Takeover"}).press("Show this event")

    for label in ("Target's shares", "Bidder's shares"):
        assert page.field(label, prefix).get("value", "") == ""
    assert page.field("Effective date").get("value") == "2025-05-15"


def test_an_interest_rate_is_optional_only_for_an_intrinsic_value(desk):
    page = start_action(desk, "Cash takeover")
    assert not is_optional(page, "Interest rate")
    assert not is_optional(page, "Rate in %")

    assert is_optional(page.fill({"Valuation": "Intrinsic"}).press("Show this event"), "Rate in %")


def test_an_amount_after_a_foreign_takeover_needs_its_currency(desk):
    page = drafted(desk, takeover("Delta"), dividend("5"))
    currency = page.field("Currency", "event2-")
    assert all(currency not in each.iter() for each in page.page.iter("details"))
    assert not is_optional(page, "Currency", "event2-")
    assert "In EUR" not in page.text.partition("Event 2 is about Delta plc")[2].split("Products")[0]

    page.press("Save the action")

    assert page.error_beside("Currency", "event2-") == (
        "Name the currency. This event is about Delta plc, which is quoted in GBX and not in EUR."
    )
    page.fill({"Currency": "GBX"}, "event2-")
    assert saved(desk, page)[1] == stored_dividend("5") | {"currency": "GBX"}


def test_an_optional_amount_needs_its_currency_only_once_it_is_given(desk):
    ruling = {"Ratio": "2", "New underlying": "Delta", "Reason": "A merger."}
    page = drafted(desk, ("Adjustment set", ruling), takeover("Beta"))

    page.fill({"Cash per": "3"}, "event2-").press("Save the action")

    assert page.error_beside("Currency", "event2-").startswith("Name the currency.")
    assert "cash" not in saved(desk, page.fill({"Cash per": ""}, "event2-"))[1]


@pytest.mark.parametrize(
    "events", [(takeover("Beta"), dividend("1")), (dividend("1"), takeover("Delta"))]
)
def test_a_blank_currency_will_do_for_a_share_in_the_action_s_currency(desk, events):
    assert stored_dividend("1") in saved(desk, drafted(desk, *events))


def test_my_edit_follows_its_event_when_they_remove_an_earlier_one(desk):
    mine, theirs = two_forms(desk, dividend("2"), SPLIT, RIGHTS)
    saved(desk, theirs.fill(REMOVE))

    mine.fill({"Subscription price": "12"}, "event3-").press("Save the action")

    assert "The form keeps what you typed" in mine.text
    assert "They removed an event: Split." in mine.text
    first, second = saved(desk, mine)
    assert (first, second["subscription_price"]) == (stored_dividend("2"), "12")


def test_my_edit_follows_its_event_when_they_swap_two_of_one_type(desk):
    mine, theirs = two_forms(desk, dividend("2"), dividend("5"))
    saved(desk, theirs.press("Move event 2 up"))

    mine.fill({"Amount per": "6"}, "event2-").press("Save the action")

    assert "They changed the order of the events." in mine.text
    assert saved(desk, mine) == [stored_dividend("6"), stored_dividend("2")]


@pytest.mark.parametrize(
    ("takes_theirs", "amounts"), [(False, ["2", "3.5", "5"]), (True, ["2", "5"])]
)
def test_my_edit_of_an_event_that_they_removed_lands_on_no_other(desk, takes_theirs, amounts):
    mine, theirs = two_forms(desk, dividend("2"), dividend("3"), dividend("5"))
    saved(desk, theirs.fill(REMOVE | {"Remarks": "Theirs"}))

    mine.fill({"Amount per": "3.5"}, "event2-").fill({"Background": "Mine"})
    mine.press("Save the action")

    cells = [text_of(cell) for cell in mine.page.find(".//*[@id='conflict']//tbody/tr")]
    assert [cell.count("Special dividend") for cell in cells] == [0, 3, 2, 3]
    assert "2. Special dividend (Amount per share: 3.5)" in cells[3]
    assert "saving again replaces theirs" in mine.text
    if takes_theirs:
        mine.press("Use their events")
    assert saved(desk, mine) == [stored_dividend(amount) for amount in amounts]
    action = desk.share.actions.get()
    assert (action.background, action.remarks) == ({"en": "Mine"}, {"en": "Theirs"})


def test_what_i_typed_for_an_event_that_they_replaced_stays_in_its_own_field(desk):
    mine, theirs = two_forms(desk, SPLIT)
    saved(
        desk, theirs.fill({"Event": "Takeover"}).press("Show this event").fill(takeover("Beta")[1])
    )

    mine.fill({"Shares after": "3"}).press("Save the action")

    assert "1. Takeover (Bidder: Beta AG" in mine.text
    assert saved(desk, mine) == STORED_SPLIT | {"shares_after": "3"}


def test_two_added_events_conflict_and_do_not_blend(desk):
    mine, theirs = two_forms(desk, dividend("2"))
    for page, (name, typed) in ((theirs, SPLIT), (mine, dividend("1"))):
        page.fill({"Another event": name}).press("Show this event").fill(typed, "event2-")
        page.press("Save the action")

    assert "saving again replaces theirs" in mine.text
    assert saved(desk, mine) == [stored_dividend("2"), stored_dividend("1")]


def test_edits_of_different_events_are_both_kept_and_named_by_number(desk):
    mine, theirs = two_forms(desk, dividend("2"), SPLIT)
    saved(desk, theirs.fill({"Shares after": "3"}, "event2-"))

    mine.fill({"Amount per": "4"}).press("Save the action")

    assert "Event 2: Shares after 2 3 no change" in mine.text
    assert saved(desk, mine) == [stored_dividend("4"), STORED_SPLIT | {"shares_after": "3"}]


def test_an_event_that_was_locked_when_i_opened_the_form_is_not_taken_for_removed(desk):
    desk.settle(F1=("50", 10))
    action = announced(desk, drafted(desk, SPLIT, SPIN_OFF))
    desk.publish(action)
    mine = Screen(desk.operator).open(f"/actions/{action.pk}/edit/")
    theirs = Screen(add_user("colleague", "operator")).open(f"/actions/{action.pk}/")
    theirs.follow("Correct it").fill({"Reason": "A slip."}).press("Open the correction")
    saved(desk, theirs.open(mine.url).fill({"Remarks": "Theirs"}))

    mine.fill({"Background": "Mine"}).press("Save the action")

    assert [each["type"] for each in saved(desk, mine)] == ["split", "spin_off"]


def test_my_order_outlasts_their_change_of_the_wording(desk):
    mine, theirs = two_forms(desk, dividend("2"), SPLIT)
    saved(desk, theirs.fill({"Remarks": "Theirs"}))

    mine.press("Move event 2 up").press("Save the action")

    assert saved(desk, mine) == [STORED_SPLIT, stored_dividend("2")]
