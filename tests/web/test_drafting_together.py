"""Drafting in few steps, on a second market, and beside a colleague."""

from caops.actions.attachments import attach_document, upload_document
from caops.actions.models import Action
from tests.desk import EX_DATE, add_user
from tests.screens import Screen, start_action


class CountingScreen(Screen):
    fields = clicks = 0

    def fill(self, values):
        self.fields += len(values)
        return super().fill(values)

    def follow(self, words):
        self.clicks += 1
        return super().follow(words)

    def press(self, words):
        self.clicks += 1
        return super().press(words)

    def search(self, text):
        """The list follows the typing, without a click."""
        self.fields += 1
        return self.open(f"{self.url}?{self.field('Company').get('name')}={text}")


def test_a_special_dividend_is_submitted_with_three_fields_and_three_clicks(desk):
    page = CountingScreen(desk.operator).open("/actions/")

    page.follow("New action").search("alp").follow("Alpha AG")
    page.fill({"Amount per share": "0,80", "Effective date": str(EX_DATE)})
    page.press("Save and submit")

    notice = desk.pending(Action.objects.get())
    assert (notice.kind, notice.state, notice.effective_date) == ("preview", "submitted", EX_DATE)
    assert notice.action.steps.get().terms == {"type": "special_dividend", "amount": "0.80"}
    assert (page.fields, page.clicks) == (3, 3)


def test_what_cannot_be_submitted_yet_is_still_saved(desk):
    page = start_action(desk, "Cash takeover")
    typed = {"Cash per": "5", "Interest rate": "90", "Rate in %": "2", "Announced on": "2025-04-01"}

    page.fill(typed | {"Effective date": str(EX_DATE)}).press("Save and submit")

    assert "Saved, but not submitted. The preview publishes the volatilities" in page.text
    assert not Action.objects.get().notices.exists()


def attach_note(desk, action):
    note = upload_document(operator=desk.operator, name="note.txt", content=b"Two euros")
    attach_document(operator=desk.operator, action=action, attachment=note)


def test_a_copy_has_the_terms_the_wording_and_the_documents_but_its_own_products(desk):
    beta = desk.add_share("Beta AG")
    components = [{"share": beta.isin, "new_shares": "1", "per_held": "8"}]
    terms = {"type": "spin_off", "method": "package", "components": components}
    action = desk.draft(terms, conditions=["The meeting agrees"])
    attach_note(desk, action)
    for code in ("TWO", "SIX"):
        desk.add_product(code, "option", market=desk.add_market(code))

    form = Screen(desk.operator).open(f"/actions/{action.pk}/copy/").follow("Two")
    assert Action.objects.count() == 1
    form.press("Save the action")

    copy = Action.objects.get(market__code="TWO")
    assert (copy.steps.get().terms, copy.steps.get().effective_date) == (terms, EX_DATE)
    assert [str(each) for each in copy.conditions.all()] == ["The meeting agrees"]
    assert [str(each) for each in copy.products.all()] == ["TWO"]
    assert bytes(copy.attachments.get().content) == b"Two euros"
    assert action.attachments.count() == 1


def test_a_copy_needs_another_market_with_products(desk):
    page = Screen(desk.operator).open(f"/actions/{desk.draft().pk}/copy/")

    assert "No other market has live products on Alpha AG" in page.text


def two_forms(desk, action):
    users = (desk.operator, add_user("colleague", "operator"))
    return [Screen(user).open(f"/actions/{action.pk}/edit/") for user in users]


def test_a_colleague_s_changes_are_shown_and_kept_beside_mine(desk):
    action = desk.draft()
    mine, theirs = two_forms(desk, action)
    theirs.fill({"Effective date": "2025-05-16", "Amount per share": "3", "FUT": False})
    theirs.fill({"If left out": "Expires first"}, f"product-{desk.future.pk}")
    theirs.press("Save the action")

    mine.fill({"Amount per share": "4", "Background": "One\r\nTwo"}).press("Save and submit")

    assert "Last saved by colleague" in mine.text
    assert (
        "You typed Amount per share 2.00 3 4 Effective date 2025-05-15 2025-05-16 no change "
        "FUT ticked not ticked no change FUT: If left out, why blank Expires first no change Terms"
    ) in mine.text
    assert not action.notices.exists()

    assert mine.press("Save the action").errors == []
    action.refresh_from_db()
    step = action.steps.get()
    assert (step.terms["amount"], str(step.effective_date)) == ("4", "2025-05-16")
    assert action.background == {"en": "One\nTwo"}
    assert action.products.get(product=desk.future).left_out_because == "Expires first"


def test_their_change_outlasts_my_switching_the_event(desk):
    action = desk.draft()
    mine, theirs = two_forms(desk, action)
    theirs.fill({"Remarks": "Theirs"}).press("Save the action")

    mine.fill({"Event": "Split"}).press("Show this event")
    mine.fill({"Shares before": "1", "Shares after": "2"}).press("Save the action")
    mine.press("Save the action")

    action.refresh_from_db()
    assert (action.steps.get().terms["type"], action.remarks) == ("split", {"en": "Theirs"})


def test_a_colleague_s_attachment_does_not_interrupt_my_save(desk):
    action = desk.draft()
    mine, _ = two_forms(desk, action)
    attach_note(desk, action)

    assert mine.fill({"Amount per share": "4"}).press("Save the action").errors == []
    assert action.steps.get().terms["amount"] == "4"
