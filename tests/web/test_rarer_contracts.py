"""Total return futures, futures that nobody holds, and series that round to zero."""

import pytest

from caops.refdata.history import terms_on
from caops.refdata.models import Product
from tests import states
from tests.desk import EX_DATE
from tests.members.finals import impact_rows
from tests.replay import replayed
from tests.screens import Screen, words_of
from tests.web.drafting import announced, drafted, figures_in, finished, priced, says

pytestmark = pytest.mark.slow

CLOSE = {"Close of Alpha": "50.00"}
CLOSE_THEM = "Close series whose strike"


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk(languages="en,de")
    desk.settle(F1=("50.1000", 10))
    return desk


def status_of(identifier):
    (terms,) = terms_on(EX_DATE, identifier=identifier).values()
    return terms.status


class TestATotalReturnFuture:
    @pytest.fixture(autouse=True)
    def _listed(self, desk):
        desk.add_series(desk.add_product("TRF", "total_return_future", settlement="cash"), "T1")
        desk.settle(T1=("50.1000", 10))

    def test_is_adjusted_for_the_consolidation_alone(self, desk):
        repayment = ("Capital repayment", {"Amount per share": "2"})
        consolidation = ("Reverse split", {"Shares before": "20", "Shares after": "19"})

        final = finished(desk, drafted(desk, repayment, consolidation), CLOSE)

        figures = figures_in(final, "kind ratio new_lot reference_price")
        assert figures["T1"] == ("total_return_future", "1.05263158", "95.0000", "52.7368")
        assert figures["F1"] == ("future", "1.01052632", "98.9583", "50.6274")  # 0.96 × 20 / 19
        assert impact_rows(final, "TRF,T1,,1", columns="new_lot") == [("95.0000",)]
        says(
            final,
            ["1.01052632 1.05263158 (TRF)", "R (TRF) = 20 / 19 ≈ 1.05263158"],
            ["Für TRF zählen deshalb nur Änderungen der Aktienzahl."],
        )
        rows = Screen().client.get(f"/api/v1/notices/{final.slug}/adjustments").json()["rows"]
        assert rows[-1]["ratio"] == "1.05263158"

    def test_is_not_adjusted_for_a_dividend(self, desk):
        final = finished(desk, drafted(desk, ("Special dividend", {"Amount per": "2"})), CLOSE)

        assert desk.terms("T1") == (None, "100", 0)
        assert Product.objects.get(code="TRF").status == "trading"
        for notice in final.action.notices.published():
            says(notice, ["no adjustment in TRF"], ["TRF werden deshalb nicht angepasst"])

    def test_brings_a_warning_where_the_rule_is_unconfirmed(self, desk):
        rights = {"New shares": "1", "For shares held": "4", "Subscription price": "40"}

        final = finished(desk, drafted(desk, ("Rights issue", rights)), CLOSE)

        [warning] = final.content.data["warnings"]
        assert warning.startswith("TRF is a total return future")


def test_a_future_that_nobody_holds_ends_with_a_takeover(desk):
    desk.add_share("Beta AG")
    desk.settle(F1=("50.1000", 0))
    offer = {"Bidder": "Beta AG", "Target's shares": "1", "Bidder's shares": "2"}

    final = finished(desk, drafted(desk, ("Takeover", offer)))

    assert (Product.objects.get(code="FUT").status, status_of("F1")) == ("closed", "closed")
    assert figures_in(final, "outcome ends") == {
        "C40": ("adjusted", "no"),
        "P60": ("adjusted", "no"),
        "F1": ("no_open_interest", "yes"),
    }
    says(final, ["Nobody holds FUT, so trading there ends"], ["wird mit Wirkung vom 15. Mai"])
    says(final.action.notices.first(), ["and trading in it ends"], ["sondern eingestellt"])


class TestAnExtremeDilution:
    """The ratio is 0.0001, so a strike of 40.00 rounds to zero and one of 60.00 to 0.01."""

    SPLIT = ("Split", {"Shares before": "1", "Shares after": "10000"})

    def test_closes_the_series_that_round_to_zero_and_adjusts_the_rest(self, desk):
        page = drafted(desk, self.SPLIT, choices=[(desk.option, {CLOSE_THEM: True})])

        final = finished(desk, page, CLOSE)

        assert (status_of("C40"), status_of("P60")) == ("closed", "trading")
        assert desk.terms("P60") == ("0.01", "1000000.0000", 1)
        assert figures_in(final, "outcome fair_value")["C40"] == ("closed", "10.0000")
        assert impact_rows(final, "OPT,C40,,-3", columns="cash_kind cash_to_receive") == [
            ("close_out", "-3000.00")
        ]
        says(
            final,
            [
                "intrinsic value, on a price of EUR 50.00",
                "OPT C40 19 Dec 2025 Call 40.00 100 10.0000",
            ],
            ["zum inneren Wert bar abgerechnet"],
        )
        assert "Every series" not in words_of(final)

    def test_is_pointed_out_on_the_form(self, desk):
        page = drafted(desk, self.SPLIT).press("Save the action")

        assert "a strike or a lot in OPT rounds to zero" in page.text

    def test_leads_from_the_refusal_to_the_choice(self, desk):
        action = announced(desk, drafted(desk, self.SPLIT))
        assert desk.pending(action) is None
        assert "To close such series and adjust the rest" in desk.waiting_for(action)

        page = Screen(desk.operator).open(f"/actions/{action.pk}/").follow("Edit")
        page.fill({CLOSE_THEM: True}, f"product-{desk.option.pk}-").press("Save and submit")
        says(desk.publish(action), ["would round to zero is not adjusted"], ["gerundet null"])
        priced(desk, action, CLOSE)
        desk.publish(action)

        assert status_of("C40") == "closed"
