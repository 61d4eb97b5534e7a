"""Promise 5: the final notice and the new terms come together, once."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from caops.audit.models import Entry
from caops.notices import publication
from caops.notices.advancing import advance
from caops.notices.models import Notice, NoticeFile
from caops.refdata.models import Terms
from tests import states
from tests.desk import LAST_CUM_DAY, add_user
from tests.screens import Screen

ADJUSTED = ("38.40", "104.1667", 1)  # 40.00 × 0.96 and 100 / 0.96
UNADJUSTED = ("40.00", "100", 0)


def calculated(desk):
    return states.awaiting_approval(desk)


def at_once(*calls):
    start = Barrier(len(calls))

    def run(call):
        start.wait(10)
        try:
            call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        list(pool.map(run, calls))


def test_the_new_terms_start_on_the_effective_date_and_only_with_publication(desk):
    final = calculated(desk)
    desk.approve(final)
    assert desk.terms("C40") == UNADJUSTED

    desk.sweep()

    assert desk.terms("C40") == ADJUSTED
    assert desk.terms("C40", LAST_CUM_DAY) == UNADJUSTED


def test_a_double_click_and_repeated_jobs_change_nothing_more(desk):
    final = calculated(desk)
    desk.rekey(final)
    first, second = (Screen(desk.supervisor).open(f"/review/{final.pk}/") for _ in range(2))

    first.press("Publish and adjust")
    desk.sweep()
    written = Entry.objects.count()
    second.press("Publish and adjust")
    advance(final.action_id)
    publication.publish_notice(final)

    assert "published as" in second.text
    assert Entry.objects.count() == written
    assert desk.terms("C40") == ADJUSTED


def test_a_failure_while_the_terms_are_applied_publishes_nothing(desk, monkeypatch):
    final = calculated(desk)
    desk.approve(final)
    apply = publication.apply_calculation

    def apply_then_fail(*args, **kwargs):
        apply(*args, **kwargs)
        raise ConnectionError

    with monkeypatch.context() as broken:
        broken.setattr(publication, "apply_calculation", apply_then_fail)
        with pytest.raises(ConnectionError):
            advance(final.action_id)

    assert "Final notice CA" not in Screen().open("/notices/?kind=final").text
    assert not NoticeFile.objects.filter(notice=final)
    assert desk.terms("C40") == UNADJUSTED
    desk.sweep()
    assert desk.terms("C40") == ADJUSTED


def test_four_workers_at_once_calculate_and_publish_once(committed_desk):
    desk = committed_desk
    action = desk.announce()
    desk.prices_in()

    at_once(*[lambda: advance(action.pk)] * 4)
    desk.approve(Notice.objects.get(kind="final"))
    at_once(*[lambda: advance(action.pk)] * 4)

    assert list(Notice.objects.values_list("serial", flat=True).order_by("id")) == [1, 2]
    assert Terms.objects.exclude(adjustment=None).count() == 3
    assert desk.terms("C40") == ADJUSTED


def test_two_supervisors_at_once_approve_once(committed_desk):
    desk = committed_desk
    final = calculated(desk)
    colleague = add_user("second-supervisor", "supervisor")

    at_once(
        lambda: desk.approve(Notice.objects.get(pk=final.pk)),
        lambda: desk.approve(Notice.objects.get(pk=final.pk), by=colleague),
    )

    assert Entry.objects.filter(verb="approved the final notice").count() == 1


def test_notices_published_at_once_get_consecutive_numbers(committed_desk):
    desk = committed_desk
    notices = []
    for code in "ABCDEF":
        share = desk.add_share(code)
        desk.add_product(code, "option", share=share)
        notices.append(desk.submit(desk.draft(share=share)))
        desk.approve(notices[-1])

    at_once(*(lambda notice=notice: publication.publish_notice(notice) for notice in notices))

    published = Notice.objects.order_by("serial")
    assert [notice.serial for notice in published] == [1, 2, 3, 4, 5, 6]
    for notice in published:
        assert notice.number.encode() in bytes(notice.files.get(suffix="en.pdf").content)
