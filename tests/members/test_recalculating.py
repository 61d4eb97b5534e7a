"""A member downloads a final notice's request, and gets its figures without the desk."""

import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest
from django.test import Client

from caops.actions.models import Volatility
from caops.refdata.markets import derive_edition
from caops.refdata.models import DeskEdition
from tests import states
from tests.desk import EX_DATE
from tests.engine.examples import ROOT
from tests.members.finals import both_steps_of, correction_of, final_of, rows_in

# Each column of the CSV file that holds a result, with its name in the command's answer.
FIGURES = {
    "new_strike": "strike",
    "new_version": "version",
    "new_lot": "lot",
    "position_factor": "position_factor",
    "o_class_lot": "o_class_lot",
    "reference_price": "reference_price",
    "equalisation": "equalisation",
    "new_dividends_paid": "dividends_paid",
    "fair_value": "fair_value",
}


def corrected_dividend():
    desk = states.new_desk()
    desk.add_series(desk.option, "LEPO", "C", "0.01")
    desk.option.series.filter(identifier="LEPO").update(is_lepo=True)
    desk.add_series(desk.add_product("DIV", "dividend_future"), "D1")
    desk.settle(D1=("1.5000", 5))
    return correction_of(desk, final_of(desk, DIV={"dividends_paid": Decimal("0.75")}), "47.13")


def rights_with_an_o_class():
    terms = {"type": "rights_issue", "new_shares": "2", "per_held": "5", "subscription_price": "21"}
    return final_of(
        states.new_desk("euronext"), terms, OPT={"lot_treatment": "o_class", "o_class_code": "O"}
    )


def takeover():
    desk = states.new_desk("euronext")
    terms = {"type": "takeover", "shares_before": "1", "shares_after": "1.14"}
    return final_of(desk, terms | {"bidder": desk.add_share("Klépierre SA").isin})


def package_to_ratio():
    return both_steps_of(states.new_desk("liffe"))[1]


def own_edition():
    desk = states.new_desk()
    settings = {"ratio_decimals": 3, "option_lot_decimals": 1, "option_remainder": "equalisation"}
    edition = DeskEdition(
        market=desk.market, name="own", base="eurex-2010", in_force_from=EX_DATE, settings=settings
    )
    derive_edition(administrator=desk.administrator, edition=edition)
    final = final_of(desk, {"type": "special_dividend", "amount": "1.37"})
    assert str(final.calculation.result.ratio) == "0.973"  # 48.63 / 50 = 0.9726
    return final


def fair_value():
    desk = states.new_desk()
    terms = {
        "type": "cash_takeover",
        "cash": "52",
        "announced_on": "2025-03-17",
        "rates": [{"days": 365, "percent": "2.5"}],
        "dividends": [{"ex_date": "2025-09-01", "amount": "0.80"}],
    }
    action = desk.draft(terms)
    for series in desk.option.series.all():
        Volatility.objects.create(step=action.steps.get(), series=series, implied=Decimal("31.25"))
    desk.submit(action)
    desk.publish(action)
    desk.prices_in()
    return desk.publish(action)


def calculated_offline(request_json, home):
    (home / "request.json").write_bytes(request_json)
    clean = {
        k: v for k, v in os.environ.items() if not k.startswith(("CAOPS_", "DJANGO_", "DATABASE_"))
    }
    process = subprocess.run(
        [sys.executable, ROOT / "manage.py", "calculate", "request.json"],
        capture_output=True,
        cwd=home,
        env=clean | {"CAOPS_DATA_DIR": str(home / "data")},
        timeout=120,
    )
    assert process.returncode == 0, process.stderr
    assert [path.name for path in home.iterdir()] == ["request.json"]
    return json.loads(process.stdout)


@pytest.mark.parametrize(
    ("publish", "telling"),
    [
        (corrected_dividend, "new_dividends_paid"),
        (rights_with_an_o_class, "o_class_lot"),
        (takeover, "equalisation"),
        (package_to_ratio, "reference_price"),
        (own_edition, "equalisation"),
        (fair_value, "fair_value"),
    ],
)
def test_calculate_gives_the_published_figures_digit_for_digit(db, tmp_path, publish, telling):
    address = f"/notices/{publish().slug}"
    published = rows_in(Client().get(f"{address}.csv"))

    result = calculated_offline(Client().get(f"{address}.request.json").content, tmp_path)

    assert any(row[telling] for row in published)
    assert {row["ratio"] for row in published} == {result["ratio"] or ""}
    assert {row["series_id"]: [row[column] for column in FIGURES] for row in published} == {
        series["id"]: ["" if (v := series.get(n)) is None else str(v) for n in FIGURES.values()]
        for series in result["series"]
    }
