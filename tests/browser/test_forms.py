"""Forms whose behaviour or layout only a browser shows."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import follow, press, serious_violations

pytestmark = pytest.mark.browser


def test_an_event_moves_with_its_terms_and_the_focus(demo, visit):
    page = visit(demo, "operator")
    page.goto("/actions/new/?q=Mobistar")
    follow(page, "Mobistar")
    page.get_by_label("Amount per share").fill("2")
    page.get_by_label("Another event").select_option("split")
    page.locator("[name=event2-shares_after]").fill("3")

    press(page, "Move event 2 up")

    expect(page.get_by_role("heading", name="Event 1")).to_be_focused()
    first, second = (page.get_by_role("group", name=f"Event {n}") for n in (1, 2))
    expect(first.get_by_label("Shares after")).to_have_value("3")
    expect(second.get_by_label("Amount per share")).to_have_value("2")
    first.get_by_label("Event", exact=True).select_option("takeover")
    expect(first.get_by_label("Bidder's shares")).to_have_value("")
    assert serious_violations(page) == []


def test_the_selects_of_an_edition_are_wide_enough_to_read(demo, visit):
    page = visit(demo, "administrator")
    page.goto("/markets/1/derive/eurex-2025/")

    selects = page.locator("select[name^=methods_]").all()

    assert min(each.bounding_box()["width"] for each in selects) > 180
