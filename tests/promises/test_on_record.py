"""Promise 7: who, when, what, before and after, in a log that only grows."""

import pytest
from django.db import IntegrityError, transaction

from caops import clock
from caops.actions.validation import FaultyPlan
from caops.audit.log import entry_hash
from caops.audit.models import Entry
from tests import states
from tests.desk import EX_DATE, at


def test_the_whole_life_of_an_action_is_on_record(desk):
    action = states.published(desk).action

    entries = Entry.objects.filter(subject_type="action", subject_id=action.pk)

    assert [(entry.actor, entry.verb) for entry in entries] == [
        ("operator", "drafted the action"),
        ("operator", "submitted the preview notice"),
        ("supervisor", "approved the preview notice"),
        ("", "published the preview notice"),
        ("", "calculated step 1"),
        ("", "submitted the final notice"),
        ("supervisor", "re-keyed a price"),
        ("supervisor", "approved the final notice"),
        ("", "published the final notice"),
        ("", "applied step 1"),
    ]


def test_an_edit_records_just_what_changed(desk):
    action = desk.draft()

    with clock.set_to(at(EX_DATE, 9)):
        desk.edit(action, terms={"type": "special_dividend", "amount": "2.10"})

    entry = Entry.objects.last()
    assert (entry.actor, entry.at) == ("operator", at(EX_DATE, 9))
    assert entry.before == {"step 1 terms": {"type": "special_dividend", "amount": "2.00"}}
    assert entry.after == {"step 1 terms": {"type": "special_dividend", "amount": "2.10"}}


def test_a_replaced_price_keeps_the_earlier_one(desk):
    desk.close("50.00")
    desk.close("5.000")

    entry = Entry.objects.last()

    assert (entry.before["price"], entry.after["price"]) == ("50.00", "5.000")


def test_a_refused_write_leaves_no_entry(desk):
    written = Entry.objects.count()

    with pytest.raises(FaultyPlan):
        desk.draft({"type": "special_dividend", "amount": "-1"})

    assert Entry.objects.count() == written


@pytest.mark.parametrize(
    "tamper", [lambda entries: entries.update(actor="nobody"), lambda entries: entries.delete()]
)
def test_an_entry_cannot_be_changed_or_deleted(desk, tamper):
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        tamper(Entry.objects.all())


def test_each_hash_covers_its_entry_and_the_one_before(desk):
    first, second = Entry.objects.all()[:2]

    assert entry_hash(second, first.hash) == second.hash
    assert entry_hash(second, "0" * 64) != second.hash
    second.after["name"] = "Forged"
    assert entry_hash(second, first.hash) != second.hash
