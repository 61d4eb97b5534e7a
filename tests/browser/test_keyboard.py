"""From sign-in to the final PDF without a mouse."""

import pypdf
import pytest
from playwright.sync_api import expect

from tests.desk import PASSWORD

pytestmark = pytest.mark.browser

# What a screen reader would say of the focused element, with the row that it stands in.
FOCUSED = """() => {
  const element = document.activeElement;
  const name = element.labels?.[0]?.innerText ?? element.innerText;
  return [element === document.body ? "" : name.trim(), element.closest("tr")?.innerText ?? ""];
}"""


def tab_to(page, name, row=""):
    expect(page.locator("tr" if row else "body").filter(has_text=row).first).to_contain_text(name)
    page.wait_for_load_state()
    for _ in range(150):
        focused, its_row = page.evaluate(FOCUSED)
        if focused.startswith(name) and row in its_row:
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {name!r} on {page.url}")


def use(page, name, row=""):
    tab_to(page, name, row)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def type_in(page, label, text):
    tab_to(page, label)
    page.keyboard.type(text)


def signed_in(demo, visit, username):
    page = visit(demo)
    page.goto("/sign-in/")
    type_in(page, "Username", username)
    type_in(page, "Password", PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page


def publish(supervisor):
    use(supervisor, "Publish")
    expect(supervisor.get_by_text("and published as")).to_be_visible()


def test_drafting_and_approving_a_preview(demo, visit):
    operator = signed_in(demo, visit, "operator")
    use(operator, "New action")
    use(operator, "Müller")
    type_in(operator, "Amount per share", "0,80")
    use(operator, "Save the action")
    use(operator, "Submit the preview")

    supervisor = signed_in(demo, visit, "supervisor")
    use(supervisor, "Review", row="Müller")
    publish(supervisor)

    expect(operator.locator("#state")).to_contain_text("the effective date to be announced")


def test_from_the_close_to_the_pdf(demo, visit):
    operator = signed_in(demo, visit, "operator")
    use(operator, "Enter prices", row="Nordlicht")
    type_in(operator, "Close of Nordlicht", "50")
    use(operator, "Store the prices")

    supervisor = signed_in(demo, visit, "supervisor")
    use(supervisor, "Review", row="Nordlicht")
    type_in(supervisor, "Close of Nordlicht", "50")
    use(supervisor, "Compare")
    publish(supervisor)
    tab_to(supervisor, "Download the PDF")
    with supervisor.expect_download() as download:
        supervisor.keyboard.press("Enter")

    assert "0.95000000" in pypdf.PdfReader(download.value.path()).pages[0].extract_text()
