"""The editions, how a date picks one, and how a request overrides a setting."""

import pytest

from tests.engine.examples import column, futures, option, options, refused, result_of, split

BONUS = split(7, 9, "bonus_issue")  # a lot of 100 becomes 128.57…


@pytest.mark.parametrize(
    ("rulebook", "ratio", "lots", "version", "equalisation"),
    [
        ("eurex-2010", "0.77777778", ["128.5714", "128.5714"], 1, None),
        ("eurex-2025", "0.77777778", ["129", "128.5714"], 1, "0.33"),
        ("liffe-2009", "0.77778", ["129", "129"], 0, None),
        ("euronext-2013", "0.77778", ["129", "129"], 0, "0.3336"),
    ],
)
def test_each_edition_rounds_its_own_way(rulebook, ratio, lots, version, equalisation):
    result = result_of(BONUS, options(option(settlement_price="1")), futures(), rulebook=rulebook)

    call = result["series"][0]
    assert (result["rulebook"], result["ratio"], column(result, "lot")) == (rulebook, ratio, lots)
    assert (call["version"], call.get("equalisation")) == (version, equalisation)


@pytest.mark.parametrize(
    ("rulebook", "effective_date", "edition"),
    [
        ("eurex", "2025-11-13", "eurex-2010"),
        ("eurex", "2025-11-14", "eurex-2025"),
        ({"base": "eurex"}, "2025-11-14", "eurex-2025"),
        ("euronext", "2025-11-14", "euronext-2013"),
        ("eurex-2010", "2025-11-14", "eurex-2010"),
    ],
)
def test_the_effective_date_picks_an_edition_unless_one_is_named(rulebook, effective_date, edition):
    assert result_of(BONUS, rulebook=rulebook, effective_date=effective_date)["rulebook"] == edition


def test_a_family_needs_a_date():
    assert refused(BONUS, rulebook="eurex").startswith("effective_date")


def test_an_override_holds_for_its_own_request_only():
    own = {"base": "liffe-2009", "id": "desk-2027", "ratio_decimals": 4, "raises_version": True}

    result = result_of(BONUS, options(), rulebook=own)

    assert (result["rulebook"], result["ratio"]) == ("desk-2027", "0.7778")
    assert column(result, "version") == [1]
    assert result_of(BONUS, rulebook="liffe-2009")["ratio"] == "0.77778"


@pytest.mark.parametrize(
    "rulebook", ["cboe", "EUREX-2010", "", 5, [], {}, {"base": ["eurex-2010"]}]
)
def test_an_unknown_rulebook_is_answered_with_the_known_ones(rulebook):
    assert refused(BONUS, rulebook=rulebook).startswith("rulebook: must be one of eurex-2010, ")


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("ratio_decimals", 999_999_999),
        ("ratio_decimals", -1),
        ("ratio_decimals", "4.5"),
        ("ratio_decimals", None),
        ("ratio_decimal", 4),
        ("option_lot_decimals", 13),
        ("option_remainder", "cash"),
        ("raises_version", "yes"),
        ("tree_steps", 1),
        ("tree_steps", 1_000_000),
        ("standard_strikes_each_side", 1_000_000),
        ("volatility_days", 0),
        ("cash_threshold_percent", 101),
        ("close_tolerance_percent", 0),
    ],
)
def test_an_absurd_override_is_refused(setting, value):
    rulebook = {"base": "eurex-2010", setting: value}

    assert refused(BONUS, rulebook=rulebook).startswith(f"rulebook.{setting}:")
