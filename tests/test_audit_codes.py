"""Audit entries carry a code under their hash, and those of release 0.1.0 get theirs too."""

import gzip
import re
import sqlite3
from contextlib import closing

import pytest

from caops import clock
from caops.audit.codes import AuditCode
from caops.audit.log import entry_hash
from caops.audit.models import Entry, Head, has_code
from caops.audit.old_sentences import SENTENCES_OF_0_1_0
from caops.operations.verification import verify
from tests.releases.making import HERE
from tests.triggers import drop_triggers

# Sentences of release 0.1.0 that start like those of another code.
LOOK_ALIKES = {
    "added the market": AuditCode.ROW_ADDED,
    "added a closure": AuditCode.CLOSURE_ADDED,
    "changed the user": AuditCode.ROW_CHANGED,
    "changed the password": AuditCode.PASSWORD_CHANGED,
    "removed the series": AuditCode.SERIES_REMOVED,
    "removed the series.pdf": AuditCode.DOCUMENT_REMOVED,
    "applied step 1": AuditCode.STEP_APPLIED,
    "applied notice 2025/001": AuditCode.ADJUSTMENT_APPLIED,
    "received the message": AuditCode.MESSAGE_RECEIVED,
    "received the replacement EV-1": AuditCode.PROPOSAL_RECEIVED,
    "dismissed the message": AuditCode.MESSAGE_DISMISSED,
    "dismissed the cancellation EV-1": AuditCode.PROPOSAL_DISMISSED,
    "set the logo": AuditCode.LOGO_SET,
    "set the final notice aside": AuditCode.NOTICE_SET_ASIDE,
    "re-keyed a price": AuditCode.PRICE_REKEYED,
    "re-keyed a price, and it did not match": AuditCode.REKEYED_PRICE_DIFFERED,
}


def codes_matching(sentence):
    return [code for code, pattern in SENTENCES_OF_0_1_0.items() if re.match(pattern, sentence)]


def add_entry(verb, code=""):
    """Appends an entry as given. Without a code, it is what release 0.1.0 wrote."""
    head, _ = Head.objects.get_or_create(pk=1)
    about = {"subject_type": "share", "subject_id": 1, "before": {}, "after": {}}
    entry = Entry(number=head.number + 1, at=clock.now(), verb=verb, code=code, **about)
    entry.hash = entry_hash(entry, head.hash)
    entry.save()
    Head.objects.update(number=entry.number, hash=entry.hash)
    return entry


def test_each_entry_in_the_life_of_an_action_has_its_code(desk):
    action = desk.announce()
    desk.prices_in()
    desk.publish(action)

    entries = Entry.objects.filter(subject_type="action")

    assert [entry.code for entry in entries] == [
        *("action_drafted", "notice_submitted", "notice_approved", "notice_published"),
        *("step_calculated", "notice_submitted", "price_rekeyed", "notice_approved"),
        *("notice_published", "step_applied"),
    ]
    assert not Entry.objects.filter(code="").exists()


@pytest.mark.parametrize(
    ("stored", "forged"), [("logo_set", "logo_removed"), ("logo_set", ""), ("", "logo_set")]
)
def test_a_code_that_is_changed_blanked_or_added_is_noticed(db, stored, forged):
    entry = add_entry("set the logo", stored)
    assert verify().faults == []

    drop_triggers()
    Entry.objects.filter(pk=entry.pk).update(code=forged)

    assert verify().faults == [f"Audit entry {entry.number} does not match its hash."]


def test_an_old_entry_is_found_by_the_code_of_its_sentence_and_no_other(db):
    entries = {add_entry(sentence): code for sentence, code in LOOK_ALIKES.items()}

    for entry, code in entries.items():
        assert codes_matching(entry.verb) == [code]
        assert entry.effective_code == code
        assert list(Entry.objects.filter(has_code(code))) == [entry]


def test_the_sentence_of_an_entry_with_a_code_counts_for_nothing(db):
    entry = add_entry("published the final notice", AuditCode.LOGO_SET)

    assert entry.effective_code == AuditCode.LOGO_SET
    assert not Entry.objects.filter(has_code(AuditCode.NOTICE_PUBLISHED)).exists()


def test_each_sentence_in_the_database_of_0_1_0_has_one_code(tmp_path):
    file = tmp_path / "old.sqlite3"
    file.write_bytes(gzip.decompress((HERE / "0.1.0.sqlite3.gz").read_bytes()))
    with closing(sqlite3.connect(file)) as database:
        sentences = [verb for (verb,) in database.execute("SELECT verb FROM audit_entry")]

    assert {len(codes_matching(sentence)) for sentence in sentences} == {1}


def test_the_timeline_names_what_an_edit_changed_in_old_and_new_entries(desk, signed_in):
    action = desk.draft()
    desk.edit(action, terms={"type": "special_dividend", "amount": "2.10"})

    def timeline():
        return " ".join(signed_in(desk.operator).get(f"/actions/{action.pk}/").text.split())

    assert "edited the action: step 1 terms" in timeline()
    drop_triggers()
    Entry.objects.update(code="")
    assert "edited the action: step 1 terms" in timeline()
