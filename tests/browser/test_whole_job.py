"""From an empty desk to a member's PDF, with nobody pressing a button for the calculation."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.steps import approve, downloaded_text, fill, follow, press, serious_violations
from tests.desk import PASSWORD
from tests.running_desk import running_desk
from tests.signing_in import code_for

pytestmark = pytest.mark.browser

SERIES = """\
date,product,series_id,expiry,put_call,strike,version,lot,settlement_price,open_interest
2012-08-20,KUU,001,2012-09-21,C,24,0,100,1.45,25
2012-08-20,KUU,002,2012-12-21,P,27.125,0,100,3.60,25
2012-08-20,KUY,003,2012-09-21,,,0,100,25.03,40
"""
NEW_PASSWORD = {"Password": PASSWORD, "Password confirmation": PASSWORD}


def set_up_second_factor(page):
    """Gives the app's key."""
    key = page.locator("#key").inner_text()
    fill(page, {"Code": code_for(key)})
    press(page, "Set up the second factor")
    follow(page, "I have kept them")
    return key


def set_up(desk, page):
    link = re.search(r"http\S+/setup/\S+", desk.output)[0]
    page.goto(link)
    assert serious_violations(page) == []
    fill(page, {"Username": "administrator", **NEW_PASSWORD})
    press(page, "Create the account")
    set_up_second_factor(page)
    fill(page, {"Exchange": "Test Exchange", "Name": "London", "Code": "LON", "Rulebook": "Liffe"})
    fill(page, {"Calendar": "London Stock Exchange"})
    press(page, "Add the market")
    for role in ("operator", "supervisor", "member"):
        page.goto("/users/new/")
        fill(page, {"Username": role, role.title(): True, **NEW_PASSWORD})
        press(page, "Add the user")
    assert page.goto(link).status == 404


def list_contracts(page, tmp_path):
    page.goto("/shares/new/")
    fill(
        page,
        {
            "Name": "Mobistar",
            "ISIN": "BE0003735496",
            "Currency": "EUR",
            "Home": "Euronext Brussels",
        },
    )
    press(page, "Add the share")
    for code, kind in (("KUU", "Option"), ("KUY", "Stock future")):
        page.goto("/products/new/")
        fill(page, {"Share": "Mobistar", "Code": code, "Kind": kind, "Flexible contracts": True})
        press(page, "Add the product")
    (file := tmp_path / "series.csv").write_text(SERIES)
    page.goto("/import/?kind=series")
    page.locator("input[type=file]").set_input_files(file)
    page.locator("main button.primary").click()
    press(page, "Store")


def test_the_whole_job(visit, tmp_path):
    with running_desk(tmp_path / "desk") as desk:
        set_up(desk, visit(desk))
        operator, supervisor = visit(desk, "operator"), visit(desk, "supervisor")
        key = set_up_second_factor(supervisor)
        supervisor = visit(desk, "supervisor")
        fill(supervisor, {"Code": code_for(key, steps=1)})
        assert serious_violations(supervisor) == []
        press(supervisor, "Sign in")
        list_contracts(operator, tmp_path)

        operator.goto("/board/")
        follow(operator, "New action")
        follow(operator, "Mobistar")
        fill(operator, {"Amount per share": "0,80", "Effective date": "2012-08-21"})
        fill(operator, {"Conditions": "The meeting approves the dividend."})
        expect(operator.locator("#preview")).to_contain_text("Euronext Brussels on 20 August 2012")
        press(operator, "Save the action")
        press(operator, "Submit the preview")
        approve(supervisor, "Mobistar")

        follow(operator, "Confirm")
        fill(operator, {"Evidence": "The company's report"})
        press(operator, "Confirm that it is met")
        expect(operator.locator("#state")).to_contain_text(
            "the close of Mobistar on Euronext Brussels"
        )
        follow(operator, "Enter prices")
        fill(operator, {"Close of Mobistar": "25.00"})
        press(operator, "Store the prices")
        approve(supervisor, "Mobistar", "Publish and adjust 3 series", close="25")

        stranger, member = visit(desk), visit(desk, "member")
        stranger.goto("/notices/")
        expect(stranger.get_by_text("No notice has been published yet.")).to_be_visible()
        fill(member, {"Company": "mobistar"})
        press(member, "Search")
        follow(member, "/001")
        preview = downloaded_text(member, "Download the PDF")
        follow(member, "Final notice")
        final = downloaded_text(member, "Download the PDF")

        assert "special dividend of EUR 0.80 a share" in preview
        assert "0.96800" not in preview
        assert "Ratio 0.96800" in final  # (25.00 − 0.80) / 25.00
        assert "KUU 24.0000 23.2320 100 103 KUU 27.1250 26.2570 100 103" in final
        assert "100 103 25.0300 24.2290" in final
        assert "Draft" not in preview + final

        operator.goto("/products/1/?on=2012-08-21")
        expect(operator.get_by_role("row", name="001")).to_contain_text("23.2320")
