"""Cash takeovers and delistings, through the whole calculation."""

import pytest

from tests.engine.examples import (
    cash_offer,
    column,
    dividend_futures,
    future,
    futures,
    option,
    options,
    refused,
    result_of,
)
from tests.engine.oracle import quantlib_value

DAY = "2029-03-15"  # 365 days before the examples' expiry
DIVIDENDS = [{"ex_date": "2029-05-27", "amount": "1.50"}, {"ex_date": "2030-05-27", "amount": "2"}]
CHAIN = [
    option(f"{put_call}-{strike}", put_call=put_call, strike=strike, volatility_percent=percent)
    for put_call in "CP"
    for strike, percent in [("40", "35"), ("50", "25"), ("60", "20")]
]


def valued(*series, style="american"):
    return options(*series, exercise_style=style, price_decimals=4)


def closed_out(event, *products, **fields):
    return result_of(event, *products, last_cum_day=DAY, **fields)


def by_quantlib(style, **market):
    return [
        quantlib_value(
            series,
            style,
            day=DAY,
            spot=50,
            volatility=int(series["volatility_percent"]) / 100,
            **market,
        )
        for series in CHAIN
    ]


def fair_values(result):
    return [float(value) for value in column(result, "fair_value")]


@pytest.mark.parametrize("style", ["american", "european"])
def test_options_are_worth_what_quantlibs_tree_says(style):
    result = closed_out(cash_offer("50"), valued(*CHAIN, style=style))

    assert fair_values(result) == pytest.approx(by_quantlib(style, rate=0.03), abs=0.0001)


@pytest.mark.parametrize("style", ["american", "european"])
def test_with_dividends_a_fine_tree_meets_quantlibs_finite_differences(style):
    rulebook = {"base": "eurex-2010", "tree_steps": 2000}

    result = closed_out(
        cash_offer("50", dividends=DIVIDENDS), valued(*CHAIN, style=style), rulebook=rulebook
    )

    expected = by_quantlib(style, rate=0.03, dividends=DIVIDENDS[:1])
    assert fair_values(result) == pytest.approx(expected, abs=0.003)


def test_the_rate_is_read_off_the_curve_at_the_expiry():
    rates = [{"days": 465, "percent": "5"}, {"days": 65, "percent": "-1"}]

    result = closed_out(cash_offer("50", rates=rates), valued(*CHAIN))

    assert fair_values(result) == pytest.approx(by_quantlib("american", rate=0.035), abs=0.0001)


def test_every_live_series_is_closed_whether_held_or_not():
    series = future("old", expiry=DAY), future("empty", open_interest=0)

    result = closed_out(cash_offer("50"), futures(*series))

    assert (result["method"], result["ratio"], result["share_value"]) == ("fair_value", None, "50")
    assert result["products"] == [{"code": "FUT", "adjusted": True, "closed": True}]
    assert column(result, "closed") == [None, True]


def test_a_held_option_without_a_volatility_is_incomplete():
    result = closed_out(cash_offer("50"), valued(option("held"), option("empty", open_interest=0)))

    assert column(result, "fair_value") == [None, None]
    assert result["incomplete"] == ["held"]


@pytest.mark.parametrize(
    ("setting", "value"),
    [("carry", "49.9863"), ("share_value", "50.0000")],  # (50 − 1.5 × e^−0.006) × e^0.03
)
def test_a_future_is_carried_to_its_expiry_unless_the_rulebook_says_not(setting, value):
    rulebook = {"base": "eurex-2010", "futures_fair_value": setting}

    result = closed_out(cash_offer("50", dividends=DIVIDENDS), futures(), rulebook=rulebook)

    assert column(result, "fair_value") == [value]


def test_a_dividend_future_is_worth_the_dividends_of_its_own_period():
    running = future("2029", expiry="2029-12-21", dividends_paid="0.25")
    later = future("2030", expiry="2030-12-20"), future("2031", expiry="2031-12-19")

    result = closed_out(cash_offer("50", dividends=DIVIDENDS), dividend_futures(running, *later))

    assert column(result, "fair_value") == ["1.750", "2.000", "0.000"]


def test_a_period_of_53_weeks_starts_at_the_previous_expiry():
    series = (
        future("2029", expiry="2029-12-14", dividends_paid="0"),
        future("2030", expiry="2030-12-20"),
    )
    event = cash_offer("50", dividends=[{"ex_date": "2029-12-17", "amount": "1"}])

    assert column(closed_out(event, dividend_futures(*series)), "fair_value") == ["0.000", "1.000"]


@pytest.mark.parametrize(
    ("event", "prices", "value"),
    [
        (cash_offer("50", currency="USD"), {"fx_rate": "1.5"}, "33.33333333"),
        (cash_offer("45", shares_before=4, shares_after=1), {"bidder_close": "22"}, "50.5"),
        ({"type": "delisting", "valuation": "intrinsic"}, {"close": "12.34"}, "12.34"),
        ({"type": "delisting", "valuation": "intrinsic", "price": "12"}, {"close": "99"}, "12"),
    ],
)
def test_the_value_of_a_share(event, prices, value):
    assert closed_out(event, prices=prices)["share_value"] == value


def test_a_delisting_is_valued_like_an_offer_at_the_last_close():
    event = {"type": "delisting", "rates": [{"days": 30, "percent": "3"}]}

    result = closed_out(event, valued(*CHAIN), close="50")

    assert fair_values(result) == pytest.approx(by_quantlib("american", rate=0.03), abs=0.0001)


@pytest.mark.parametrize(
    ("price", "values"),
    [("45", ["5.00", "0.00", "45.0000", "0.250"]), ("0", ["0.00", "40.00", "0.0000", "0.250"])],
)
def test_a_liquidation_pays_intrinsic_value(price, values):
    event = {"type": "delisting", "valuation": "intrinsic", "price": price, "dividends": DIVIDENDS}
    products = (
        options(option("call"), option("put", put_call="P")),
        futures(),
        dividend_futures(future("D", dividends_paid="0.25")),
    )

    assert column(closed_out(event, *products), "fair_value") == values


@pytest.mark.parametrize(
    ("event", "product", "names"),
    [
        (cash_offer("50", rates=[]), futures(), "event.rates"),
        (cash_offer("50", rates=[{"days": 1, "percent": 1}] * 2), futures(), "event.rates"),
        (cash_offer("50", rates=[{"days": 1, "percent": 300}]), futures(), "rates[0].percent"),
        (cash_offer("50", dividends=DIVIDENDS * 2), futures(), "event.dividends"),
        (cash_offer("50", currency="USD"), futures(), "prices.fx_rate"),
        (cash_offer("50", shares_after=1), futures(), "event.shares_before"),
        (cash_offer("1e-20"), futures(), "cash, rounds to zero"),
        (cash_offer("9e11"), futures(future(expiry="2040-01-20")), "series F-1"),
        (cash_offer("1", dividends=DIVIDENDS), futures(), "series F-1"),
        (cash_offer("1", dividends=DIVIDENDS), valued(*CHAIN), "series C-40"),
        (cash_offer("50"), valued(*CHAIN, style=None), "exercise_style"),
        (cash_offer("50"), valued(*CHAIN, option(volatility_percent="0.0001")), "series A-1"),
        (cash_offer("50"), valued(option(volatility_percent="2500")), "volatility_percent"),
        (cash_offer("50"), dividend_futures(future(expiry="2029-12-21")), "dividends_paid"),
        (cash_offer(None, price="0") | {"type": "delisting"}, futures(), "event.price"),
    ],
)
def test_a_close_out_that_has_no_value_is_refused(event, product, names):
    assert names in refused(event, product, last_cum_day=DAY)


def test_a_fair_value_needs_the_day_of_the_valuation():
    assert refused(cash_offer("50"), futures()).startswith("last_cum_day")
