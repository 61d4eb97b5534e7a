"""A package's own ISIN, the plain product beside it, and a company that leaves it."""

from datetime import date

import pytest

from caops.actions.corrections import open_correction
from caops.actions.drafting import save_plan
from caops.actions.plan import Plan
from caops.refdata.models import Product
from tests import states
from tests.desk import made_up_isin
from tests.members.finals import impact_rows
from tests.replay import replayed
from tests.screens import Screen
from tests.web.drafting import drafted, figures_in, finished, says

pytestmark = pytest.mark.slow

PACKAGE_ISIN = made_up_isin(98)
SPIN_OFF = {"Company spun off": "Beta AG", "Its shares": "1", "For shares held": "4"}
PACKAGE = ("Spin-off", SPIN_OFF | {"Method": "Package for good", "ISIN of the": PACKAGE_ISIN})
LATER = date(2025, 5, 22)


@pytest.fixture
@replayed
def desk(db):
    desk = states.new_desk(languages="en,de")
    desk.beta = desk.add_share("Beta AG")
    desk.settle(F1=("50.1000", 10))
    return desk


def products():
    return {
        each.code: (each.status, len(each.package), each.package_isin)
        for each in Product.objects.all()
    }


def test_a_package_has_its_own_isin_and_a_plain_product_beside_it(desk):
    page = drafted(desk, PACKAGE, choices=[(desk.future, {"Successor's code": "FUTG"})])

    final = finished(desk, page)

    assert products() == {
        "OPT": ("trading", 2, PACKAGE_ISIN),
        "FUT": ("running_off", 2, PACKAGE_ISIN),
        "FUTG": ("trading", 0, ""),
    }
    assert figures_in(final, "new_package_isin successor")["F1"] == (PACKAGE_ISIN, "FUTG")
    for notice in final.action.notices.published():
        says(
            notice,
            [f"The package has the ISIN {PACKAGE_ISIN}.", "Beside FUT, FUTG (Stock futures) is"],
            [f"Das Paket hat die ISIN {PACKAGE_ISIN}.", "Neben FUT wird FUTG"],
        )
    terms = Screen().client.get("/api/v1/terms?market=TST&series_id=F1&date=2025-05-15").json()
    assert terms["package_isin"] == PACKAGE_ISIN
    assert "Final notice" in Screen().open(f"/notices/?q={PACKAGE_ISIN}").text


def test_the_plain_product_may_keep_the_code_through_a_correction_too(desk):
    choices = {"Rename the class to": "OPTB", "Successor's code": "OPT"}
    final = finished(desk, drafted(desk, PACKAGE, choices=[(desk.option, choices)]))
    plain, listed = Product.objects.get(code="OPT"), products()

    open_correction(operator=desk.operator, step=final.step, reason={"en": "1:5", "de": "1:5"})
    plan = Plan.of(final.action_id)
    plan.steps[0].terms["components"][0]["per_held"] = "5"
    save_plan(operator=desk.operator, plan=plan)
    desk.publish(final.action)

    assert (listed["OPT"], listed["OPTB"]) == (("trading", 0, ""), ("running_off", 2, PACKAGE_ISIN))
    assert (products(), Product.objects.get(code="OPT")) == (listed, plain)
    says(
        final,
        ["Beside OPTB, OPT (Equity options)", "no new expiries are listed in OPTB"],
        ["Neben OPTB wird OPT"],
    )


def test_the_ratio_that_ends_a_package_ends_its_isin(desk):
    both = ("Spin-off", SPIN_OFF | {"ISIN of the": PACKAGE_ISIN})
    action = finished(desk, drafted(desk, both)).action
    desk.settle(date(2025, 5, 15), F1=("50", 10))
    for share in (desk.share, desk.beta):
        desk.close("40", date(2025, 5, 15), share)

    final = desk.publish(action)

    assert products()["OPT"] == ("trading", 0, "")
    assert figures_in(final, "old_package_isin new_package_isin")["C40"] == (PACKAGE_ISIN, "")


def test_a_choice_that_would_have_no_effect_is_refused_and_not_dropped(desk):
    page = drafted(desk, ("Split", {}), choices=[(desk.future, {"Successor's code": "FUTG"})])
    page.fill({"Event": "Change of name"}).press("Show this event")

    page.fill({"New name": "Omega SE"}).press("Save the action")

    assert "has no effect on FUT" in page.error_beside("Successor's code")


def test_one_company_leaves_a_package_as_canal_plus_left_vivendis(desk):
    """Eurex published a value of 8.57911956, a ratio of 0.68184153 and quantities of 1.466616."""
    desk.add_share("Gamma SA")
    london = desk.add_share("Delta plc", currency="GBX", home_market="XLON")
    page = drafted(desk, ("Spin-off", PACKAGE[1] | {"For shares held": "1"}))
    for row, name in enumerate(["Gamma", "Delta"], start=1):
        company = {"Company spun off": name, "Its shares": "1", "For shares": "1"}
        page.press("Add a row").fill(company, f"components_{row}")
    says(finished(desk, page), ["close of Delta plc is first converted into EUR"], ["umgerechnet"])
    desk.add_series(desk.add_product("NEW", "option"), "N3", "C", "3.00", listed=date(2025, 5, 15))
    prices = {
        "Close of Alpha": "2.608",
        "Close of Beta": "1.82",
        "Close of Gamma": "1.4216",
        "Close of Delta": "226.40",
        "Exchange rate in GBP": "0.82945",
    }

    page = drafted(desk, ("Company leaves", {"Company that leaves": "Delta"}), day=LATER)
    final = finished(desk, page, prices)

    option = Product.objects.get(code="OPT")
    assert [quantity for _, quantity in option.package] == ["1.466616"] * 3
    assert london.pk not in dict(option.package)
    assert desk.terms("C40", LATER) == ("40.00", "100", 0)
    assert figures_in(final, "outcome")["N3"] == ("no_package",)
    assert impact_rows(final, "OPT,C40,,1", columns="whole_shares_3 fraction_in_cash_3") == [
        ("146", "0.6616")
    ]
    says(
        final,
        ["Delta plc leaves the package", "8.579119", "0.68184153", f"its ISIN, {PACKAGE_ISIN}"],
        ["Delta plc scheidet aus dem Paket", "0,68184153", "1,466616 Aktien von Alpha AG"],
    )
