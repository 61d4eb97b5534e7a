"""Amounts and prices in other currencies than the contracts', from the form to the final notice."""

from datetime import date

import pytest

from caops.refdata.markets import letterhead_of, save_letterhead
from caops.refdata.models import Product
from tests import states
from tests.members.finals import cells, impact_rows
from tests.replay import replayed
from tests.screens import Screen, start_action
from tests.web.drafting import drafted, figures_in, finished, says

pytestmark = pytest.mark.slow

OFFER = {"Bidder": "Gamma Inc", "Target's shares": "1", "Bidder's shares": "0.55"}
DOLLARS = {"Close of Gamma": "77.00", "Exchange rate in USD": "1.1000"}
LATER_CUM, LATER = date(2025, 5, 21), date(2025, 5, 22)


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk(languages="en,de")
    desk.gamma = desk.add_share("Gamma Inc", currency="USD", home_market="XNYS")
    desk.settle(F1=("50.1000", 10))
    return desk


def name_the_source(desk):
    for language, source in (("en", "ECB, 14:10 CET"), ("de", "EZB, 14:10 MEZ")):
        letterhead = letterhead_of(desk.market, language)
        letterhead.rate_source = source
        save_letterhead(administrator=desk.administrator, letterhead=letterhead)


def test_a_mixed_offer_in_two_other_currencies_moves_the_contracts_onto_the_bidder(desk):
    name_the_source(desk)
    cash = {"Cash per target": "8.50", "Currency of the payment": "GBP"}
    prices = DOLLARS | {"Exchange rate in GBP": "0.8500"}

    final = finished(desk, drafted(desk, ("Takeover", OFFER | cash)), prices)

    assert desk.terms("C40") == ("57.73", "69.2857", 1)  # 1 / (0.55 + 10 / 70)
    option = Product.objects.get(code="OPT")
    assert (option.share, option.currency) == (desk.gamma, "EUR")
    assert figures_in(final, "currency new_isin")["C40"] == ("EUR", desk.gamma.isin)
    assert impact_rows(final, "OPT,C40,,1", columns="isin_1") == [(desk.gamma.isin,)]
    says(
        final,
        [
            "It adds GBP 8.50 in cash",
            "New York Stock Exchange on 14 May 2025: USD 77.00",
            "in GBP for one EUR: 0.8500",
            "in USD for one EUR: 1.1000",
            "Source and time of exchange rates: ECB, 14:10 CET.",
            "Gamma Inc is quoted in USD. Strikes and prices stay in EUR",
        ],
        ["Quelle und Zeitpunkt der Wechselkurse: EZB, 14:10 MEZ.", "Gamma Inc notiert in USD."],
    )


def test_without_a_named_source_the_notice_says_when_the_rate_was_recorded(desk):
    rights = {"New shares": "1", "For shares held": "4", "Subscription price": "44"}
    page = drafted(desk, ("Rights issue", rights | {"Currency of the subscription": "USD"}))

    final = finished(desk, page, {"Close of Alpha": "50.00", "Exchange rate in USD": "1.1"})

    assert desk.terms("C40") == ("38.40", "104.1667", 1)  # a right is worth (50 − 40) / 5
    says(final, ["at USD 44.00 each", "X is the rate that the exchange recorded on"], ["erfasst"])


def test_the_form_says_that_no_source_of_rates_is_named(desk):
    page = drafted(desk, ("Takeover", OFFER | {"Cash per target": "1"})).press("Save the action")

    assert "names no source of exchange rates" in page.text
    name_the_source(desk)
    assert "names no source of exchange rates" not in page.open(page.url).text


def test_the_operator_may_have_the_contracts_closed_out_instead(desk):
    page = drafted(desk, ("Takeover", OFFER | {"The contracts": "Are closed out"}))
    page.press("Show this event").fill({"Valuation": "Intrinsic"})

    final = finished(desk, page, DOLLARS)

    assert figures_in(final, "outcome fair_value") == {  # on 0.55 × 77 / 1.1, which is 38.50
        "C40": ("closed", "0.0000"),
        "P60": ("closed", "21.5000"),
        "F1": ("closed", "38.5000"),
    }
    assert Product.objects.get(code="OPT").share == desk.share
    says(final, ["0.55 × 77.00 / 1.1000 = EUR 38.50"], ["Abrechnung zum inneren Wert"])


def test_a_share_that_is_spun_off_may_be_quoted_in_pence(desk):
    desk.add_share("Delta plc", currency="GBX", home_market="XLON")
    terms = {"Company spun off": "Delta plc", "Its shares": "1", "For shares held": "5"}
    prices = {"Close of Alpha": "50", "Close of Delta": "2000", "Exchange rate in GBP": "0.80"}

    final = finished(desk, drafted(desk, ("Spin-off", terms | {"Method": "Ratio at"})), prices)

    assert desk.terms("C40") == ("36.00", "111.1111", 1)  # £20 is €25, and a fifth of that €5
    says(final, ["GBX 2000", "in GBP for one EUR: 0.80"], ["in GBP je EUR: 0,80"])


def test_a_ratio_set_by_the_exchange_can_name_a_new_underlying(desk):
    reason = {"Reason (English)": "A merger.", "Reason (German)": "Eine Fusion."}
    ruling = {"Ratio": "2", "New underlying": "Gamma Inc", **reason}

    final = finished(desk, drafted(desk, ("Adjustment set", ruling)))

    assert Product.objects.get(code="OPT").share == desk.gamma
    assert impact_rows(final, "OPT,C40,,1", columns="isin_1 whole_shares_1") == [
        (desk.gamma.isin, "50")
    ]
    says(final, ["The contracts move onto the shares of Gamma Inc."], ["Aktien von Gamma Inc"])


class TestAfterTheContractsHaveMovedOntoAShareInDollars:
    """OPT and FUT are in euros, with a lot of 50 and a strike of 80.00. GAM is in dollars."""

    @pytest.fixture(autouse=True)
    def _moved(self, desk):
        offer = {"type": "takeover", "shares_before": "2", "shares_after": "1"}
        desk.publish(desk.announce(offer | {"bidder": desk.gamma.isin}))
        desk.add_series(desk.add_product("GAM", "option", share=desk.gamma), "G90", "C", "90.00")
        desk.settle(LATER_CUM, F1=("91.0000", 10))

    def test_a_dividend_gives_all_its_products_one_ratio_without_a_rate(self, desk):
        dividend = ("Special dividend", {"Amount per share": "11"})
        page = drafted(desk, dividend, share=desk.gamma, day=LATER)

        final = finished(desk, page, {"Close of Gamma": "110"})

        assert figures_in(final, "currency new_strike") == {
            "G90": ("USD", "81.00"),
            "C40": ("EUR", "72.00"),
            "P60": ("EUR", "108.00"),
            "F1": ("EUR", ""),
        }
        says(final, ["All amounts are in USD for GAM and EUR for OPT and FUT."], ["EUR bei OPT"])

    def test_a_close_out_values_each_product_in_its_own_currency(self, desk):
        offer = ("Cash takeover", {"Cash per share": "110", "Valuation": "Intrinsic"})
        page = drafted(desk, offer, share=desk.gamma, day=LATER)

        final = finished(desk, page, {"Exchange rate in EUR for 1 USD": "0.90"})

        values = figures_in(final, "currency fair_value")
        assert (values["G90"], values["C40"]) == (("USD", "20.0000"), ("EUR", "19.0000"))
        says(final, ["110.00 × 0.90 = EUR 99.00"], ["in EUR umgerechnet"])
        page = Screen().open(f"/notices/{final.slug}/positions/")
        page.fill({"Or paste cells": cells("GAM,G90,A,1", "OPT,C40,A,1")}).press("Show the impact")
        assert "You receive USD 2000.00" in page.text
        assert "You receive EUR 950.00" in page.text


def test_the_form_offers_a_bidder_in_another_currency_and_says_so(desk):
    assert f"Gamma Inc ({desk.gamma.isin}, in USD)" in start_action(desk, "Takeover").text
