"""A cash offer, from ten days of prices to the close-out. QuantLib gives the expected values."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
import QuantLib as ql
from django.core.exceptions import ValidationError

from caops.refdata.history import terms_on
from tests import states
from tests.desk import EX_DATE, EXPIRY, LAST_CUM_DAY, add_user
from tests.replay import replayed
from tests.screens import Screen, start_action, words_of

ANNOUNCED = date(2025, 3, 17)
HISTORY = [day for back in range(14, 0, -1) if (day := ANNOUNCED - timedelta(back)).weekday() < 5]
# Without the highest and the lowest their mean is 30; with them it would be 32.
VOLATILITIES = [20, 28, 29, 30, 30, 30, 30, 31, 32, 60]


def quantlib_call(day, spot, percent):
    today, expiry = (ql.Date(d.day, d.month, d.year) for d in (day, EXPIRY))
    ql.Settings.instance().evaluationDate = today
    count = ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), percent / 100, count)
        ),
    )
    # Without dividends an American call is worth a European one.
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, 40), ql.EuropeanExercise(expiry)
    )
    option.setPricingEngine(ql.BinomialVanillaEngine(process, "crr", 100))
    return option.NPV()


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk(languages="en,de")
    for day, percent in zip(HISTORY, VOLATILITIES, strict=True):
        desk.close("42.00", day)
        # The put is quoted below its intrinsic value of 18, which no volatility explains.
        desk.settle(day, C40=(f"{quantlib_call(day, 42, percent):.8f}", 10), P60=("17.50", 10))
    return desk


@pytest.fixture
def page(desk):
    """The volatilities' page of a saved draft."""
    typed = {
        "Cash per share": "50",
        "Announced on": str(ANNOUNCED),
        "Effective date": str(EX_DATE),
        "Interest rate": "365",
        "Rate in %": "2",
    }
    return (
        start_action(desk, "Cash takeover")
        .fill(typed)
        .press("Save the action")
        .follow("Volatilities")
    )


def value_of(notice, identifier):
    return next(s.fair_value for s in notice.calculation.result.series if s.id == identifier)


def close_out(desk, page):
    page.press("Imply the volatilities")
    page.fill({"Volatility of P60": "25", "Reason": "As the call."}).press("Save the volatilities")
    desk.submit(action := desk.share.actions.get())
    return desk.publish(action), desk.publish(action)


def test_the_preview_waits_for_the_volatilities(desk, page):
    assert "Submit the preview" not in page.follow("Alpha AG").text
    assert "Not implied yet" in page.follow("Imply the volatilities").text
    with pytest.raises(ValidationError, match="imply them first"):
        desk.submit(desk.share.actions.get())


@pytest.mark.slow
def test_a_price_that_implies_no_volatility_is_flagged_and_holds_the_close_out_up(desk, page):
    page.press("Imply the volatilities")
    assert "C40 19 Dec 2025 Call 40.00 30.00 All 10" in page.text
    assert "P60 19 Dec 2025 Put 60.00 – 10 without a volatility" in page.text

    preview = desk.submit(action := desk.share.actions.get())
    desk.publish(action)

    assert preview.content.data["warnings"] == [
        "Series that have no volatility, and cannot be valued until one is set (1): P60."
    ]
    assert desk.pending(action) is None
    assert desk.waiting_for(action) == "the volatility of series P60"


def test_an_override_needs_a_reason(page):
    page.fill({"Volatility of P60": "25"}).press("Save the volatilities")

    assert "Say why" in page.error_beside("Reason")
    assert page.field("Volatility of P60").get("value") == "25"


def test_a_missing_close_is_named(desk, page):
    page.follow("Alpha AG").follow("Edit").fill({"Announced on": "2025-03-18"}).press(
        "Save the action"
    )

    page.follow("Volatilities").press("Imply the volatilities")

    assert "The close of Alpha AG is missing for 2025-03-17." in page.text


@pytest.mark.slow
def test_the_preview_publishes_the_volatilities_and_the_final_closes_the_series(desk, page):
    preview, final = close_out(desk, page)

    assert "C40 19 Dec 2025 Call 40.00 30.00 Implied from 10 days" in words_of(preview)
    assert "Von der Börse festgesetzt: As the call." in words_of(preview, "de")
    assert (
        "OPT,C40,2025-12-19,C,40.00,30.00"
        in Screen().client.get(f"/notices/{preview.slug}.volatilities.csv").text
    )
    assert float(value_of(final, "C40")) == pytest.approx(
        quantlib_call(LAST_CUM_DAY, 50, 30), abs=1e-4
    )
    assert value_of(final, "F1") == Decimal("50.6036")  # 50 × e^(0.02 × 219 / 365)
    assert "FUT F1 19.12.2025 – – 100 – 50,6036" in words_of(final, "de")
    assert {terms.status for terms in terms_on(EX_DATE).values()} == {"closed"}
    assert {terms.status for terms in terms_on(LAST_CUM_DAY).values()} == {"trading"}


@pytest.mark.slow
def test_a_raised_offer_is_a_correction(desk, page):
    _, final = close_out(desk, page)
    page.open(f"/actions/{final.action_id}/").follow("Correct it")
    page.fill(
        {"Reason (English)": "The offer was raised.", "Reason (German)": "Das Angebot stieg."}
    )
    page.press("Open the correction").follow("Edit").fill({"Cash per share": "55"})
    assert page.press("Save the action").errors == []

    correction = desk.publish(final.action)

    assert float(value_of(correction, "C40")) == pytest.approx(
        quantlib_call(LAST_CUM_DAY, 55, 30), abs=1e-4
    )
    assert "FUT F1 Value 50.6036 55.6640" in words_of(correction)
    assert "Now An offer of EUR 55.00 in cash" in words_of(correction)


def test_saving_one_volatility_leaves_what_another_has_set_meanwhile(desk, page):
    page.press("Imply the volatilities")
    other = Screen(desk.operator).open(page.url)
    other.fill({"Volatility of P60": "25", "Reason": "As the call."}).press("Save the volatilities")

    page.fill({"Volatility of C40": "31", "Reason": "Rounded."}).press("Save the volatilities")

    assert [page.field(f"Volatility of {s}").get("value") for s in ("C40", "P60")] == ["31", "25"]


def test_whoever_gave_a_price_is_an_editor_though_its_row_was_replaced(desk, page):
    giver = add_user("both", "operator", "supervisor")
    desk.settle(HISTORY[0], by=giver, C40=("4.00", 10))
    desk.settle(HISTORY[0], C40=(None, 11))

    page.press("Imply the volatilities")

    assert giver in desk.share.actions.get().editors.all()
