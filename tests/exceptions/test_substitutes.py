"""A share without an official close gets a substitute price, which no notice calls a close."""

from datetime import date
from decimal import Decimal

import pytest

from caops.audit.models import Entry
from caops.notices.rekeying import prices_to_rekey
from caops.refdata.listings import save_product
from caops.refdata.models import Close
from tests import states
from tests.desk import DIVIDEND
from tests.exceptions.evenings import MAY_22, alerts, faults_on_record, page_of, split
from tests.screens import Screen, words_of

SUSPENDED = {
    "What to use": "The last official close",
    "Price": "40.00",
    "Day of that price": "2025-05-02",
    "Reason": "Trading has been suspended since 5 May",
}


def substitute(desk, action, typed=SUSPENDED):
    form = page_of(desk.operator, action).follow("Substitute price")
    return form.fill(typed).press("Store it")


@pytest.fixture
def action(desk):
    action = states.announced(desk)
    desk.settle(F1=("40.1", 10))
    return action


def test_the_notice_prints_it_as_a_substitute_with_its_day_basis_and_reason(desk, action):
    assert substitute(desk, action).errors == []
    final = desk.pending(action)
    review = Screen(desk.supervisor).open(f"/review/{final.pk}/")
    assert "A substitute: the last official close. On 2 May 2025" in review.text
    entry = Entry.objects.get(code="substitute_recorded")
    for url in (f"/actions/{action.pk}/", f"/audit/{entry.number}/"):
        assert "40.00" not in review.open(url).text

    words = words_of(desk.publish(action))

    assert desk.terms("C40") == ("38.00", "105.2632", 1)  # (40 − 2) / 40 = 0.95
    assert "a substitute price of EUR 40.00: its last official close, on 2 May 2025" in words
    assert "Reason: Trading has been suspended since 5 May." in words
    for untrue in ("losing auction price", "Official closing price", "prices on 14 May"):
        assert untrue not in words
    assert not Close.objects.exists()
    assert faults_on_record() == []


def test_it_is_rekeyed_like_any_typed_price(desk, action):
    substitute(desk, action)

    (wanted,) = prices_to_rekey(desk.supervisor, desk.pending(action))

    assert (wanted["price"], wanted["day"]) == ("40.00", "2025-05-02")


def test_it_stands_against_a_close_until_it_is_withdrawn(desk, action):
    substitute(desk, action)
    desk.close("50.00")
    assert "A substitute is used, although the close of Alpha AG" in " ".join(
        desk.pending(action).content.data["warnings"]
    )

    substitute(desk, action, {"What to use": "Use the official close after all"})

    assert "ubstitute" not in words_of(desk.publish(action))
    assert desk.terms("C40")[0] == "38.40"


def test_a_close_that_comes_in_after_the_notice_raises_an_alert(desk, action):
    substitute(desk, action)
    final = desk.publish(action)

    desk.close("50.00")

    assert [number for number, _ in alerts(desk)] == [final.number]


def test_it_lapses_when_the_step_moves_to_another_day(desk, action):
    substitute(desk, action)

    desk.edit(action, effective_date=MAY_22)

    assert "the close of Alpha AG on Xetra for 21 May 2025" in desk.waiting_for(action)


@pytest.mark.parametrize(
    ("typed", "label", "message"),
    [
        ({"Price": ""}, "Price", "Give the price"),
        ({"Price": "41.00"}, "Price", "The official close stored for that day is 40.00"),
        ({"Day of that price": "2025-05-15"}, "Day of", "14 May 2025 at the latest"),
        ({"Day of that price": "2025-04-30"}, "Day of", "A later official close is stored"),
        ({"Reason": ""}, "Reason", "Say why"),
    ],
)
def test_a_substitute_that_cannot_be_true_is_refused(desk, action, typed, label, message):
    desk.close("40.00", date(2025, 5, 2))

    assert message in substitute(desk, action, SUSPENDED | typed).error_beside(label)


def test_a_price_that_only_places_standard_strikes_need_not_exist(desk):
    desk.option.strike_interval = Decimal(2)
    save_product(user=desk.operator, product=desk.option)
    action = desk.announce(split(2))
    desk.settle(F1=("40.1", 10))
    assert "the close of Alpha AG" in desk.waiting_for(action)

    substitute(desk, action, {"What to use": "There is no price", "Reason": "It is suspended."})

    words = words_of(desk.publish(action))
    assert "the strikes of the new standard series will be announced separately" in words
    assert desk.terms("C40") == ("20.00", "200.0000", 1)
    assert faults_on_record() == []


def test_no_price_is_not_offered_where_the_ratio_needs_one(desk):
    action = states.announced(desk, DIVIDEND)

    assert "There is no price" not in page_of(desk.operator, action).follow("Substitute price").text
