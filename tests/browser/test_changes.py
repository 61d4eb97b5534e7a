"""When things change after a notice. The tests share one desk, each with its own company."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import approve, downloaded_text, fill, follow, press, review, sign_in

pytestmark = pytest.mark.browser


def enter_close(operator, price):
    operator.goto("/actions/?q=Nordlicht")
    follow(operator, "Nordlicht")
    operator.locator("main").get_by_role("link", name="Prices", exact=True).click()
    fill(operator, {"Close of Nordlicht": price})
    press(operator, "Store the prices")


def rekey(supervisor, price):
    fill(supervisor, {"Close of Nordlicht": price})
    press(supervisor, "Compare")


def test_a_stale_approval_is_refused_and_a_wrong_final_is_corrected(demo, visit):
    operator, supervisor = visit(demo, "operator"), visit(demo, "supervisor")
    enter_close(operator, "48.00")
    review(supervisor, "Nordlicht")
    rekey(supervisor, "48.50")
    expect(supervisor.locator("#error-summary")).to_contain_text("not what the operator typed")
    rekey(supervisor, "48")
    expect(supervisor.get_by_role("img", name="40 becomes 37.92")).to_be_visible()

    enter_close(operator, "50.00")
    expect(operator.locator("#state")).to_contain_text("final notice is awaiting approval")
    press(supervisor, "Publish and adjust 30 series")
    expect(supervisor.get_by_text("This notice is stale and cannot be approved")).to_be_visible()
    approve(supervisor, "Nordlicht", close="50")
    wrong = downloaded_text(supervisor, "Download the PDF")
    follow(supervisor, "See the notice")
    first_final = supervisor.url

    operator.reload()
    follow(operator, "Correct it")
    fill(operator, {"Reason .German": "Falscher Kurs.", "Reason .English": "A wrong close."})
    press(operator, "Open the correction")
    enter_close(operator, "48.50")
    approve(supervisor, "Nordlicht", close="48.5")

    # 40 × (50 − 2.50) / 50, then 40 × (48.50 − 2.50) / 48.50
    assert "40.00 38.00" in wrong
    assert "38.00 37.94" in downloaded_text(supervisor, "Download the PDF")
    supervisor.goto(first_final)
    expect(supervisor.get_by_text("There is a later notice")).to_contain_text("Correction")
    assert downloaded_text(supervisor, "Download the PDF") == wrong


def test_an_action_whose_offer_lapsed_is_withdrawn(demo, visit):
    operator, supervisor = visit(demo, "operator"), visit(demo, "supervisor")
    approve(supervisor, "Polderwind")
    follow(operator, "Polderwind")
    follow(operator, "Withdraw")
    fill(operator, {"Reason": "The issue has been called off."})
    press(operator, "Submit the withdrawal")

    approve(supervisor, "Polderwind", "Publish the withdrawal")

    assert "The issue has been called off." in downloaded_text(supervisor, "Download the PDF")
    expect(operator.locator("#state")).to_contain_text("Withdrawn")


def test_a_draft_outlives_its_sign_in(demo, visit):
    page = visit(demo, "operator")
    page.goto("/actions/new/?q=MUE")
    follow(page, "Müller")
    page.context.clear_cookies()
    fill(page, {"Amount per share": "1,75"})
    expect(page.get_by_text("Your sign-in has ended")).to_be_visible()

    press(page, "Save the action")
    sign_in(page, "operator")
    press(page, "Send it as operator")

    expect(page.locator("main")).to_contain_text("special dividend of EUR 1.75")
