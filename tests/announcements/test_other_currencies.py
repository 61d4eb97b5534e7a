"""Messages whose shares or prices are in another currency than the share that they are about."""

from caops.actions.models import Action
from caops.announcements.changes import changes_between, has_same_terms
from caops.announcements.models import Announcement
from tests.announcements.cases import exercise
from tests.announcements.messages import BETA, notification, option, price, received, shares
from tests.screens import Screen


def form_for(desk, text, link="Draft the action"):
    announcement = received(desk, text)
    assert announcement.left_blank == []
    return Screen(desk.operator).open(f"/announcements/{announcement.pk}/").follow(link)


def rights_at(figure, currency, **fields):
    return exercise("RHTS", shares(additional=(1, 4)), price(figure, currency, paid=True), **fields)


def test_a_foreign_bidder_and_its_cash_reach_the_action(desk):
    desk.add_share("Beta Inc", currency="USD", home_market="XNYS")
    offer = option("CASE", shares(BETA, new_for_old=(2, 3)), price("4.10", "USD"))

    assert form_for(desk, notification("TEND", offer)).press("Save the action").errors == []

    assert Action.objects.get().steps.get().terms == {
        "type": "takeover",
        "bidder": BETA,
        "shares_before": "3",
        "shares_after": "2",
        "cash": "4.10",
        "currency": "USD",
    }


def test_a_replacement_in_the_share_s_currency_clears_the_foreign_one(desk):
    form_for(desk, rights_at("8", "USD")).press("Save the action")
    assert Action.objects.get().steps.get().terms["currency"] == "USD"

    form_for(desk, rights_at("7", "EUR", kind="REPL"), "Apply the new").press("Save the action")

    terms = Action.objects.get().steps.get().terms
    assert (terms["subscription_price"], terms.get("currency")) == ("7", None)


def test_a_price_stored_without_its_currency_is_in_the_share_s(desk):
    def message(*terms):
        return Announcement(share=desk.share, event_type="partial_tender", read_terms=[*terms])

    old = message({"name": "tender_price", "label": "Tender price in EUR", "value": "61"})
    tender_price = {"name": "tender_price", "label": "Tender price", "value": "61"}
    in_euros, in_dollars = (
        message(tender_price, {"name": "currency", "label": "Currency", "value": code})
        for code in ("EUR", "USD")
    )

    assert has_same_terms(old, in_euros)
    assert not has_same_terms(old, in_dollars)
    assert [(c.before, c.after) for c in changes_between(old, in_dollars)] == [("EUR", "USD")]
