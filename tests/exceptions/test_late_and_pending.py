"""Late actions, final notices without a preview, information notices and restrictions."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.test import Client

from caops import clock
from caops.actions.drafting import skip_preview
from caops.notices.submission import submit_information, submit_withdrawal
from caops.refdata.models import Series
from tests import states
from tests.desk import DIVIDEND, EX_DATE, add_user, at
from tests.exceptions.evenings import (
    EVENING,
    MAY_16,
    REASON,
    faults_on_record,
    finish,
    page_of,
    two_steps,
)
from tests.imports import load
from tests.screens import Screen, words_of

pytestmark = pytest.mark.slow

MONDAY = at(date(2025, 5, 12), 10)


def test_a_notice_on_time_is_not_called_retroactive(desk):
    with clock.set_to(EVENING):
        words = words_of(finish(desk, desk.announce(), Alpha="50.00"))

    assert "retroactive" not in words
    assert "Every series of the products concerned has been adjusted" in words


def test_a_late_notice_is_retroactive_and_names_the_series_listed_since(desk):
    action = states.priced(desk)
    desk.add_series(desk.option, "C48", "C", "48.00", listed=MAY_16)
    final = desk.pending(action)
    desk.rekey(final)

    review = Screen(desk.supervisor).open(f"/review/{final.pk}/")
    assert "This notice is late" in review.text
    assert "Series listed since then are not adjusted (1): C48" in review.text

    words = words_of(desk.publish(action))
    assert "applies retroactively" in words
    assert "OPT C48 Listed on or after the effective date" in words
    assert "Every series" not in words


def test_a_notice_that_is_still_pending_at_the_opening_is_worded_again(desk):
    with clock.set_to(EVENING):
        action = desk.announce()
        desk.prices_in()
        on_time = desk.pending(action)

    with clock.set_to(at(EX_DATE, 8)):
        late = desk.publish(action)

    on_time.refresh_from_db()
    assert "Its ex-date has opened since" in on_time.why_not_published
    assert "applies retroactively" in words_of(late)


def test_a_final_notice_can_be_the_first(desk):
    action = desk.draft({"type": "name_change", "new_name": "Omega AG"})

    page_of(desk.operator, action).press("Go straight to the final notice")
    final = desk.publish(action)

    assert (final.kind, final.serial) == ("final", 1)
    words = words_of(final)
    assert "No preview notice has described this adjustment" in words
    assert "The company's new name is Omega AG" in words
    assert "Go straight" not in page_of(desk.operator, action).text
    assert faults_on_record() == []


def test_the_operator_can_go_back_to_a_preview(desk):
    action = desk.draft()
    skip_preview(operator=desk.operator, action=action)
    desk.prices_in()
    assert desk.pending(action).kind == "final"

    skip_preview(operator=desk.operator, action=action, skips=False)

    assert desk.pending(action) is None
    assert desk.waiting_for(action) == "the preview notice to be published"


def test_two_steps_need_a_preview(desk):
    action = desk.draft(steps=two_steps(desk.add_share("Beta AG")))

    assert "Go straight" not in page_of(desk.operator, action).text
    with pytest.raises(ValidationError, match="two steps need a preview"):
        skip_preview(operator=desk.operator, action=action)


def inform(desk, action, restriction="", by=None):
    return submit_information(
        operator=by or desk.operator,
        action=action,
        heading={"en": "An event is pending"},
        text={"en": "More will follow."},
        restriction=restriction,
    )


def status_of(series, day):
    terms = Client().get(f"/api/v1/terms?market=TST&series_id={series}&date={day}").json()
    return terms["status"], terms["restriction"]


def test_an_information_notice_says_the_operators_words_and_nothing_of_the_draft(desk):
    action = desk.draft()

    form = page_of(desk.operator, action).follow("Information notice")
    form.fill({"Heading": "Meeting called", "Text": "First <b>part</b>.\n\nSecond part."})
    form.press("Submit the notice")
    notice = desk.publish(action)

    assert "First <b>part</b>. Second part." in words_of(notice)
    member = Client()
    for url in (f"/notices/{notice.slug}/", "/notices.atom", "/api/v1/notices"):
        text = member.get(url).text
        assert "Meeting called" in text
        assert "pecial dividend" not in text
        assert "special_dividend" not in text
    assert "VEVENT" not in member.get("/ex-dates.ics").text
    assert desk.waiting_for(action).startswith("the preview notice")
    assert faults_on_record() == []


def test_an_information_notice_takes_four_eyes_and_supersedes_nothing(desk):
    final = states.published(desk)
    both = add_user("both", "operator", "supervisor")
    notice = inform(desk, final.action, by=both)
    with pytest.raises(PermissionDenied):
        desk.approve(notice, by=both)

    desk.publish(final.action)

    assert final.superseded_by() is None


def test_an_information_notice_neither_displaces_a_notice_nor_announces_an_edit(desk):
    final = states.awaiting_approval(desk)
    assert "Information notice" not in page_of(desk.operator, final.action).text
    with pytest.raises(ValidationError, match="final notice must be approved or rejected first"):
        inform(desk, final.action)

    desk.edit(final.action, terms=DIVIDEND | {"amount": "3.00"})
    desk.sweep()
    inform(desk, final.action)
    desk.publish(final.action)

    assert "an update notice" in desk.waiting_for(final.action)


def test_new_series_are_stopped_until_the_adjustment_is_made(desk):
    with clock.set_to(MONDAY):
        action = desk.announce()
        inform(desk, action, "no_new_series")
        assert "no new series are listed in OPT and FUT" in words_of(desk.publish(action))
        assert "No new series in OPT, FUT" in page_of(desk.operator, action).text
        product = Screen(desk.operator).open(f"/products/{desk.option.pk}/")
        assert "No new series since 12 May 2025" in product.text
        with pytest.raises(ValidationError, match="OPT takes no new series from 12 May 2025"):
            desk.add_series(desk.option, "C45", "C", "45.00")
        load(desk.operator, "series", "2025-05-12,OPT,C46,2025-12-19,C,46,0,100,,")
        desk.add_series(desk.option, "C47", "C", "47.00", listed=date(2025, 5, 9))
    assert sorted(Series.objects.values_list("identifier", flat=True)) == [
        "C40",
        "C47",
        "F1",
        "P60",
    ]

    with clock.set_to(EVENING):
        words = words_of(finish(desk, action, Alpha="50.00"))

    assert "ends with this adjustment, on 15 May 2025" in words
    assert status_of("C40", "2025-05-14") == ("trading", "no_new_series")
    assert status_of("C40", "2025-05-15") == ("trading", None)
    desk.add_series(desk.option, "C45", "C", "45.00", listed=EX_DATE)


@pytest.mark.parametrize("ending", ["lifted", "withdrawn"])
def test_a_suspension_ends_when_a_notice_says_so(desk, ending):
    with clock.set_to(MONDAY):
        action = desk.announce()
        inform(desk, action, "suspended")
        desk.publish(action)
    with clock.set_to(at(date(2025, 5, 13), 10)):
        if ending == "lifted":
            inform(desk, action, "lifted")
        else:
            submit_withdrawal(operator=desk.operator, action=action, reason=REASON)
        assert "is lifted with immediate effect" in words_of(desk.publish(action))

    assert [status_of("F1", f"2025-05-{day}")[0] for day in ("09", 12, 13)] == [
        "trading",
        "suspended",
        "trading",
    ]


def test_a_late_final_notice_does_not_backdate_the_end_of_a_restriction(desk):
    action = states.priced(desk)
    inform(desk, action, "suspended")
    desk.publish(action)

    assert "is lifted with immediate effect" in words_of(desk.publish(action))


def test_a_draft_with_a_restriction_cannot_vanish(desk):
    action = desk.draft()
    inform(desk, action, "suspended")
    desk.publish(action)

    page = page_of(desk.operator, action)

    assert "Discard" not in page.text
    page.client.post(f"/actions/{action.pk}/discard/")
    action.refresh_from_db()
    assert action.state == "draft"
