"""A database that has gone back in time. A rollback stands in for the restore."""

from contextlib import contextmanager

import icalendar
import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.test import TestCase

from caops import clock
from caops.audit.models import Entry
from caops.numbering.evidence import IssuedNumber, note_issued
from caops.numbering.holds import is_on_hold, state_last_number
from caops.numbering.models import NumberGap
from caops.operations.after_restore import Instructions, resume_numbering
from caops.operations.verification import verify
from caops.refdata.markets import save_market
from tests.api.calls import Caller
from tests.desk import LAST_CUM_DAY, Desk, at
from tests.screens import Screen
from tests.triggers import drop_triggers

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    with clock.set_to(at(LAST_CUM_DAY, 20)):
        yield Desk()


@contextmanager
def lost_afterwards():
    with transaction.atomic():
        with TestCase.captureOnCommitCallbacks(execute=True):
            yield
        transaction.set_rollback(True)


@pytest.fixture
def held(desk):
    """The preview is notice 1. The final notice went out as 2, was lost, and is approved anew."""
    action = desk.announce()
    with lost_afterwards():
        desk.prices_in("50.00")
        desk.publish(action)
    desk.prices_in("40.00")
    desk.approve(notice := desk.pending(action))
    desk.sweep()
    notice.refresh_from_db()
    return notice


def state(desk, serial, year=2025, **changes):
    usual = {"administrator": desk.administrator, "market": desk.market, "source": "The mail."}
    return state_last_number(year=year, serial=serial, **usual | changes)


def test_a_lost_number_is_not_issued_again_and_the_screens_say_why(desk, held):
    assert held.state == "approved"
    assert desk.terms("C40") == ("40.00", "100", 0)
    for page in ("/board/", f"/actions/{held.action_id}/"):
        text = Screen(desk.operator).open(page).text
        assert "Notice CA/2025/002 went out, and the database lacks it" in text
        assert "On hold" in text
    poll = Screen(desk.supervisor).client.get(f"/review/{held.pk}/", headers={"HX-Request": "true"})
    assert "Publication is on hold" in poll.text

    screen = Screen(desk.administrator).open("/markets/").follow("State the last number")
    assert "CA/2025/002 Alpha AG" in screen.text
    screen.fill({"Last number": "1", "How you know": "A guess."}).press("Go on")
    assert "CA/2025/002 is known to have gone out" in screen.error_beside("Last number")
    screen.fill({"Last number": "3", "How you know": "The mail."}).press("Go on")
    desk.sweep()

    held.refresh_from_db()
    assert held.number == "CA/2025/004"
    assert "on hold" not in Screen(desk.operator).open("/board/").text
    entry = Entry.objects.get(code="numbers_lost")
    assert (entry.actor, entry.after["first_serial"], entry.after["last_serial"]) == (
        "administrator",
        2,
        3,
    )
    assert verify().faults == []


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"serial": 2, "source": " "}, "Say how you know"),
        ({"serial": 2, "year": 2026}, "still to come"),
        ({"serial": 9, "year": 2024}, "known to have gone out"),
        ({"serial": 20250002}, "would skip over"),
    ],
)
def test_a_statement_that_cannot_be_right_leaves_the_hold(desk, held, changes, refusal):
    with pytest.raises(ValidationError, match=refusal):
        state(desk, **changes)

    assert is_on_hold(desk.market.pk)


def test_only_an_administrator_states_the_number(desk, held):
    with pytest.raises(PermissionDenied):
        state(desk, 2, administrator=desk.supervisor)


def test_a_notice_lost_last_year_must_be_stated_too(desk, held):
    with clock.set_to(at(LAST_CUM_DAY.replace(year=2026), 9)):
        with pytest.raises(ValidationError, match="CA/2025/002 is known"):
            state(desk, 0, 2026)

        assert str(state(desk, 2)) == "CA/2025/002"


@pytest.mark.parametrize(
    ("alteration", "fault"),
    [
        (lambda gaps: gaps.update(last_serial=2), "does not record CA/2025/002 as lost"),
        (lambda gaps: gaps.delete(), "no longer skipped"),
    ],
)
def test_verify_accepts_only_the_gap_that_was_stated(desk, held, alteration, fault):
    state(desk, 3)
    desk.sweep()
    drop_triggers()
    alteration(NumberGap.objects.all())

    faults = " ".join(verify().faults)

    assert fault in faults
    assert "do not run from 1 without a gap" in faults


def test_no_setting_leads_back_to_a_lost_number(desk):
    state(desk, 112)

    desk.market.first_year, desk.market.first_serial = 2025, 5
    with pytest.raises(ValidationError, match="without a gap"):
        save_market(administrator=desk.administrator, market=desk.market)
    desk.market.refresh_from_db()
    desk.market.number_format = "CA/20{n}/0{yy}"  # Notice 25 of 2026 would be CA/2025/026.
    with pytest.raises(ValidationError, match="same address"):
        save_market(administrator=desk.administrator, market=desk.market)


def test_another_installations_numbers_and_a_torn_line_hold_nothing(desk, tmp_path):
    note_issued([IssuedNumber("another", "TST", 2025, 9, "CA/2025/009", "")])
    with (tmp_path / "issued-numbers.jsonl").open("a") as file:
        file.write('\n{"installation": "')

    assert desk.announce().notices.get().number == "CA/2025/001"


def test_without_evidence_the_board_warns_until_an_administrator_answers(desk):
    desk.announce()

    (warning,) = resume_numbering(clock.now(), Instructions()).warnings

    assert "TST ends at notice CA/2025/001" in warning
    assert "its number will be issued again" in Screen(desk.operator).open("/board/").text
    assert state(desk, 1) is None
    assert "issued again" not in Screen(desk.operator).open("/board/").text
    assert Entry.objects.last().code == "no_notice_lost"


@pytest.mark.parametrize(
    ("instructions", "is_held", "refusal"),
    [
        (Instructions(hold=True), True, ""),
        (Instructions(nothing_lost=True), False, ""),
        (Instructions({"TST": (2025, 4)}, hold=True), False, ""),
        (Instructions({"TST": (2025, 0)}), True, "is known to have gone out"),
        (Instructions({"TSX": (2025, 4)}, nothing_lost=True), True, "has no market TSX"),
        (Instructions(evidence=[IssuedNumber("x", "TST", 2025, 1, "", "")]), True, "another"),
    ],
)
def test_the_instructions_of_a_restore(desk, instructions, is_held, refusal):
    desk.announce()

    outcome = resume_numbering(clock.now(), instructions)

    assert is_on_hold(desk.market.pk) == bool(outcome.warnings) == is_held
    assert [refusal in each for each in outcome.refusals] == ([True] if refusal else [])


def test_evidence_outweighs_a_statement_that_nothing_was_lost(desk, held):
    outcome = resume_numbering(clock.now(), Instructions(nothing_lost=True))

    assert outcome.refusals == ["TST: Notice CA/2025/002 is known to have gone out."]
    assert is_on_hold(desk.market.pk)


def test_a_cursor_from_after_the_backup_is_refused_however_much_has_been_written(desk):
    action, caller = desk.announce(), Caller()
    earlier = caller.get("notices").json()["cursor"]
    with lost_afterwards():
        desk.prices_in("50.00")
        sequence = desk.publish(action).sequence
        later = caller.get("notices", after=earlier).json()["cursor"]
    refusals = [caller.get("notices", after=later)]
    state(desk, 2)
    desk.prices_in("40.00")
    assert desk.publish(action).sequence > sequence
    refusals.append(caller.get("notices", after=later))

    for response in refusals:
        assert (response.status_code, response.json()["code"]) == (422, "cursor_not_in_history")
        assert "Start again without one" in response.json()["message"]
    (notice,) = caller.get("notices", after=earlier).json()["notices"]
    assert notice["number"] == "CA/2025/003"


def test_a_calendar_entry_outranks_the_one_that_lost_notices_gave(desk, client):
    def sequence():
        (event,) = icalendar.Calendar.from_ical(client.get("/ex-dates.ics").content).walk("vevent")
        return event["sequence"]

    action = desk.announce()
    with lost_afterwards():
        desk.prices_in()
        desk.publish(action)
        lost = sequence()
    state(desk, 2)
    desk.prices_in()
    desk.publish(action)

    assert sequence() > lost
