"""Each way of altering the record, by somebody who can switch the database's triggers off."""

import io

import pytest
from django.core.management import CommandError, call_command

from caops.accounts.models import User
from caops.actions.corrections import open_correction
from caops.actions.models import Calculation
from caops.audit.hashing import sha256
from caops.audit.models import Entry
from caops.engine.parsing import read_request
from caops.notices.models import Content, Notice, NoticeFile
from caops.operations import verification
from caops.refdata.models import Terms
from tests import states
from tests.triggers import drop_triggers


@pytest.fixture
def final(desk):
    return states.published(desk)


def verify():
    call_command("verify", stdout=(output := io.StringIO()))
    return output.getvalue()


def test_an_untouched_desk_verifies(final):
    assert "2 published notices" in verify()
    assert "1 calculations made again" in verify()
    assert Entry.objects.last().hash in verify()


def test_so_do_an_o_class_and_a_notice_that_was_corrected(db):
    desk = states.new_desk("euronext")
    action = states.published(desk, OPT={"lot_treatment": "o_class", "o_class_code": "OPTO"}).action
    open_correction(operator=desk.operator, step=action.steps.get(), reason={"en": "The close."})
    desk.close("40.00")
    desk.publish(action)

    assert "2 calculations made again" in verify()


def pdf():
    return NoticeFile.objects.filter(suffix="en.pdf")


def stored_result(old, new):
    Calculation.objects.update(result_json=Calculation.objects.get().result_json.replace(old, new))


def remove_the_preview():
    NoticeFile.objects.filter(notice__kind="preview").delete()
    Notice.objects.filter(kind="preview").delete()


ALTERATIONS = {
    "entry 5 does not match its hash": lambda: Entry.objects.filter(pk=5).update(actor="another"),
    "jumps from entry 4 to 6": lambda: Entry.objects.filter(pk=5).delete(),
    "log should end in entry": lambda: Entry.objects.last().delete(),
    "Published file .* does not match": lambda: pdf().update(content=b"%PDF"),
    "lacks the number or the files": lambda: pdf().update(content=b"", sha256=sha256(b"")),
    "Signed content .* does not match": lambda: Content.objects.update(text="{}"),
    "no approval of the content": lambda: Notice.objects.filter(kind="final").update(
        decided_by=User.objects.get(username="member")
    ),
    "was published, and is gone": remove_the_preview,
    "do not run from 1 without": lambda: Notice.objects.filter(serial=2).update(serial=3),
    "not of the request that it published": lambda: Calculation.objects.update(request_json="{}"),
    "stored result is not what": lambda: stored_result("38.40", "38.41"),
    "terms that it gave the series": lambda: Terms.objects.filter(version=1).update(lot="104"),
}


@pytest.mark.parametrize("fault", ALTERATIONS)
def test_an_alteration_is_named(final, fault):
    drop_triggers()
    ALTERATIONS[fault]()

    with pytest.raises(CommandError, match=fault):
        verify()


def test_an_engine_that_now_gives_other_figures_is_noticed(final, monkeypatch):
    calculate = verification.calculate
    wrong = final.calculation.request_json.replace('"close": "50.00"', '"close": "51.00"')
    monkeypatch.setattr(verification, "calculate", lambda _: calculate(read_request(wrong)))

    with pytest.raises(CommandError, match="published figures are not what its request gives"):
        verify()
