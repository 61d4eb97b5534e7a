"""Promise 3: what was read is what goes out."""

from datetime import date

import pytest

from caops.actions.drafting import confirm_condition, reopen_condition
from caops.documents.html import render_article
from caops.notices.approval import StaleNotice, approve_notice
from caops.refdata.listings import save_share
from caops.refdata.markets import derive_edition, save_letterhead
from caops.refdata.models import DeskEdition, Letterhead
from tests import states
from tests.replay import replayed
from tests.screens import Screen, plain_text, words_of


def change_a_term(desk, action):
    desk.edit(action, terms={"type": "special_dividend", "amount": "2.10"})


def change_the_close(desk, action):
    desk.close("50.01")


def change_a_settlement_price(desk, action):
    desk.settle(F1=("50.2", 10))


def list_a_series(desk, action):
    desk.add_series(desk.option, "C45", "C", "45.00")


def change_the_rulebook(desk, action):
    edition = DeskEdition(
        market=desk.market,
        name="own",
        base="eurex-2010",
        in_force_from=date(2025, 1, 1),
        settings={"ratio_decimals": 4},
    )
    derive_edition(administrator=desk.administrator, edition=edition)


def change_the_letterhead(desk, action):
    letterhead = Letterhead(market=desk.market, language="en", footer="New small print")
    save_letterhead(administrator=desk.administrator, letterhead=letterhead)


def rename_the_share(desk, action):
    desk.share.name = "Alfa AG"
    save_share(user=desk.operator, share=desk.share)


def reopen_the_condition(desk, action):
    reopen_condition(operator=desk.operator, condition=action.conditions.get())


OF_A_PREVIEW = [change_a_term, change_the_rulebook, change_the_letterhead, rename_the_share]
OF_A_FINAL = [
    *OF_A_PREVIEW,
    change_the_close,
    change_a_settlement_price,
    list_a_series,
    reopen_the_condition,
]


@pytest.fixture
@replayed
def final(desk):
    action = states.announced(desk, conditions=["The meeting agrees."])
    confirm_condition(operator=desk.operator, condition=action.conditions.get(), evidence="Minutes")
    desk.prices_in()
    return desk.pending(action)


@pytest.mark.parametrize("change", OF_A_PREVIEW)
def test_a_change_makes_a_preview_stale(desk, change):
    notice = states.submitted(desk)

    change(desk, notice.action)

    with pytest.raises(StaleNotice):
        desk.approve(notice)


@pytest.mark.parametrize("change", OF_A_FINAL)
def test_a_change_makes_a_final_stale_before_the_worker_has_seen_it(desk, final, change):
    change(desk, final.action)

    with pytest.raises(StaleNotice):
        desk.approve(final)


@pytest.mark.parametrize("change", OF_A_FINAL)
def test_a_change_between_approval_and_publication_voids_the_approval(desk, final, change):
    desk.approve(final)

    change(desk, final.action)
    desk.sweep()

    final.refresh_from_db()
    assert (final.state, final.number) == ("stale", "")
    assert desk.terms("C40") == ("40.00", "100", 0)


def test_a_changed_price_brings_a_new_calculation(desk, final):
    desk.close("40.00")

    replacement = desk.pending(final.action)

    assert str(replacement.calculation.result.ratio) == "0.95000000"
    page = Screen(desk.supervisor).open(f"/review/{final.pk}/")
    assert "stale and cannot be approved" in page.text
    assert page.follow("has taken its place").url == f"/review/{replacement.pk}/"


def test_an_unrelated_change_leaves_it_fresh(desk, final):
    desk.close("12.00", share=desk.add_share("Beta AG"))

    assert desk.publish(final.action) == final


def test_an_approval_of_other_content_is_refused(desk, final):
    preview = final.action.notices.get(kind="preview")

    with pytest.raises(StaleNotice, match="not the notice that you read"):
        approve_notice(supervisor=desk.supervisor, notice=final, content_hash=preview.content_id)


def test_a_page_opened_before_the_change_cannot_approve(desk, final):
    desk.rekey(final)
    page = Screen(desk.supervisor).open(f"/review/{final.pk}/")
    desk.close("50.01")

    page.press("Publish and adjust 3 series")

    assert "This notice is stale" in page.text
    assert not final.action.notices.filter(kind="final", state__in=["approved", "published"])


def test_publication_adds_only_the_number_and_the_date(desk, final):
    read = plain_text(render_article(final.content.data["documents"]["en"]))

    published = desk.publish(final.action)

    issued = f"{published.issued_on.day} {published.issued_on:%B %Y}"
    expected = read.removeprefix("Draft ").replace("Draft", published.number)
    assert read.startswith("Draft ")  # the watermark
    assert words_of(published) == expected.replace("on publication", issued)
