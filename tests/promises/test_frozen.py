"""Promise 4: published is frozen, and numbers are unique and gapless."""

import hashlib
from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction

from caops import clock
from caops.documents import html
from caops.notices import publication
from caops.notices.approval import reject_notice
from caops.refdata.listings import save_share
from caops.refdata.markets import save_letterhead
from caops.refdata.models import Letterhead
from tests import states
from tests.desk import at
from tests.screens import Screen


def another_action(desk, code, market=None):
    share = desk.add_share(f"{code} AG")
    desk.market = market or desk.market
    desk.add_product(code, "option", share=share)
    action = desk.draft(share=share)
    return desk.submit(action)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE notices_notice SET title = 'x' WHERE state = 'published'",
        "UPDATE notices_notice SET state = 'stale', serial = NULL, slug = ''",
        "DELETE FROM notices_notice",
        "UPDATE notices_noticefile SET sha256 = 'x'",
        "DELETE FROM notices_noticefile",
        "UPDATE notices_content SET text = '{}'",
        "UPDATE actions_calculation SET result_json = '{}'",
        "UPDATE refdata_close SET price = '1'",
    ],
)
def test_the_database_refuses_to_change_what_was_published(desk, statement):
    states.published(desk)

    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        connection.cursor().execute(statement)


def test_downloads_are_the_stored_bytes_whatever_changes_later(desk, monkeypatch):
    notice = desk.announce().notices.get()
    client = Screen().client
    before = {
        kind: client.get(f"/notices/{notice.slug}.{kind}").content for kind in ("pdf", "html")
    }

    desk.share.name = "Renamed AG"
    save_share(user=desk.operator, share=desk.share)
    letterhead = Letterhead(market=desk.market, language="en", footer="New small print")
    save_letterhead(administrator=desk.administrator, letterhead=letterhead)
    monkeypatch.setattr(html, "render_to_string", None)

    for kind, content in before.items():
        assert client.get(f"/notices/{notice.slug}.{kind}").content == content
        assert notice.files.get(suffix=f"en.{kind}").sha256 == hashlib.sha256(content).hexdigest()
    page = Screen().open(f"/notices/{notice.slug}/").text
    assert "Alpha AG" in page
    assert "Renamed" not in page
    assert "New small print" not in page


def test_each_market_counts_by_itself_and_each_year_afresh(desk):
    home, other = desk.market, desk.add_market("OTH", number_format="{n}/{yy}")
    numbers = []
    for code, market, day in [
        ("A", home, date(2024, 12, 30)),
        ("B", other, date(2024, 12, 30)),
        ("C", home, date(2024, 12, 31)),
        ("D", home, date(2025, 1, 2)),
    ]:
        with clock.set_to(at(day, 12)):
            numbers.append(desk.publish(another_action(desk, code, market).action).number)

    assert numbers == ["CA/2024/001", "1/24", "CA/2024/002", "CA/2025/001"]


def test_a_rejected_notice_or_a_failed_rendering_leaves_no_gap(desk, monkeypatch):
    reject_notice(supervisor=desk.supervisor, notice=another_action(desk, "A"), reason="Wrong")
    unlucky = another_action(desk, "B")
    desk.approve(unlucky)
    with monkeypatch.context() as broken:
        broken.setattr(publication, "render_pdf", lambda page, files: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            publication.publish_notice(unlucky)

    desk.publish(another_action(desk, "C").action)

    assert sorted(desk.market.notices.published().values_list("serial", flat=True)) == [1, 2]


def test_a_notice_whose_number_is_taken_while_it_renders_prints_the_next(desk, monkeypatch):
    slow, quick = another_action(desk, "A"), another_action(desk, "B")
    desk.approve(slow)
    desk.approve(quick)
    render = publication.render_pdf

    def overtaken(page, files):
        monkeypatch.setattr(publication, "render_pdf", render)
        publication.publish_notice(quick)
        return render(page, files)

    monkeypatch.setattr(publication, "render_pdf", overtaken)
    publication.publish_notice(slow)

    slow.refresh_from_db()
    pdf = bytes(slow.files.get(suffix="en.pdf").content).decode()
    assert slow.serial == 2
    assert slow.number in pdf
    assert "/001" not in pdf


def test_a_markets_notices_are_numbered_in_the_order_of_their_approval(desk):
    share = desk.add_share("Beta AG")
    desk.add_product("BET", "option", share=share)
    second, first = desk.submit(desk.draft()), desk.submit(desk.draft(share=share))
    desk.approve(first)
    desk.approve(second)

    for _ in range(2):
        desk.sweep()

    assert list(desk.market.notices.published()) == [first, second]
