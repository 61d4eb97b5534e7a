"""What people do in a browser."""

import pypdf
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.desk import PASSWORD

# Picked out in the page, as handing over axe's whole report takes as long as making it.
_SERIOUS = """async () => {
  const options = {resultTypes: ["violations"], selectors: false};
  return (await axe.run(options)).violations
    .filter(each => ["serious", "critical"].includes(each.impact))
    .map(each => `${each.id} at ${each.nodes[0].html.slice(0, 150)}`);
}"""


def fill(page, values):
    """Labels are matched by how they start."""
    for label, value in values.items():
        field = page.locator(f'label:text-matches("^\\\\s*{label}")').first
        if value is True:
            field.check()
        elif field.evaluate("label => label.control.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def sign_in(page, username):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")


def review(page, company):
    """Waits on the board, which refreshes itself, until there is something to review."""
    page.goto("/board/")
    page.get_by_role("row").filter(has_text=company).get_by_role("link", name="Review").click()


def approve(page, company, button="Publish", close=None):
    review(page, company)
    if close:
        fill(page, {"Close of": close})
        press(page, "Compare")
    page.wait_for_load_state()
    for past in page.get_by_label("The effective date is not in the future").all():
        past.check()
    press(page, button)
    expect(page.get_by_text("and published as")).to_be_visible()


def downloaded_text(page, name):
    with page.expect_download() as download:
        follow(page, name)
    pages = pypdf.PdfReader(download.value.path()).pages
    return " ".join(" ".join(each.extract_text() for each in pages).split())


def serious_violations(page):
    page.evaluate(AXE_SCRIPT)
    return [f"{page.url}: {each}" for each in page.evaluate(_SERIOUS)]
