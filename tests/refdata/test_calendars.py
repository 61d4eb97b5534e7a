from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from caops.audit.models import Entry
from caops.refdata.calendars import add_closure, calendar_of, lift_closure
from caops.refdata.models import Closure
from tests.desk import EX_DATE, LAST_CUM_DAY

MAY_DAY = date(2025, 5, 1)


def change(service, desk, day, by=None):
    service(user=by or desk.operator, venue="XETR", day=day, reason="Announced by the venue")


def test_unusual_days_are_holidays_and_half_days(db):
    london = calendar_of("XLON")
    days = list(london.unusual_days(date(2025, 12, 1), date(2025, 12, 31)))
    assert [day.day for day in days] == [24, 25, 26, 31]
    assert f"{london.close(days[0]):%H:%M %Z}" == "12:30 GMT"


def test_a_closure_moves_the_last_cum_day_at_that_venue_alone(desk):
    change(add_closure, desk, LAST_CUM_DAY)
    assert calendar_of("XETR").before(EX_DATE) == date(2025, 5, 13)
    assert calendar_of("XPAR").before(EX_DATE) == LAST_CUM_DAY


def test_lifting_the_desks_closure_leaves_only_the_record(desk):
    change(add_closure, desk, EX_DATE)
    change(lift_closure, desk, EX_DATE, by=desk.administrator)

    assert calendar_of("XETR").is_open(EX_DATE)
    assert not Closure.objects.exists()
    entry = Entry.objects.last()
    assert str(entry) == "administrator lifted a closure: Xetra, 2025-05-15"
    assert entry.after == {"is_closed": False, "reason": "Announced by the venue"}


def test_an_opened_holiday_closes_at_the_usual_time_and_can_be_closed_again(desk):
    change(lift_closure, desk, MAY_DAY)
    assert calendar_of("XETR").is_open(MAY_DAY)
    assert f"{calendar_of('XETR').close(MAY_DAY):%H:%M %Z}" == "17:30 CEST"
    change(add_closure, desk, MAY_DAY)
    assert not calendar_of("XETR").is_open(MAY_DAY)


@pytest.mark.parametrize(
    ("service", "day", "message"),
    [
        (add_closure, MAY_DAY, "already closed"),
        (lift_closure, EX_DATE, "already open"),
        (lift_closure, date(2025, 5, 17), "Weekends"),
        (add_closure, date(2041, 1, 2), "2000 to 2040"),
    ],
)
def test_a_change_that_means_nothing_is_refused(desk, service, day, message):
    with pytest.raises(ValidationError) as refused:
        change(service, desk, day)
    assert message in refused.value.message_dict["day"][0]


def test_a_supervisor_changes_no_calendar(desk):
    with pytest.raises(PermissionDenied):
        change(add_closure, desk, EX_DATE, by=desk.supervisor)
