"""The ways of deleting a row that fire no delete trigger. Each database has its own."""

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from tests import states

FROZEN = [model._meta.db_table for model in apps.get_models() if hasattr(model, "frozen_when")]
REPLACEMENTS = [
    "REPLACE INTO audit_entry SELECT * FROM audit_entry",
    "REPLACE INTO notices_content SELECT sha256, '{}' FROM notices_content",
    "REPLACE INTO notices_noticefile (notice_id, suffix, content, sha256) "
    "SELECT notice_id, suffix, '', '' FROM notices_noticefile",
    "UPDATE OR REPLACE notices_notice SET id = id - 1 WHERE kind = 'final'",
    # A second published preview, which a partial index forbids.
    "UPDATE OR REPLACE notices_notice SET kind = 'preview', state = 'published', serial = 2, "
    "slug = 'other', decided_by_id = (SELECT max(id) FROM accounts_user) WHERE kind = 'final'",
]


def refuses(statement):
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        connection.cursor().execute(statement)


@pytest.mark.standalone
def test_sqlite_refuses_to_replace_a_frozen_row(desk):
    states.awaiting_approval(desk)

    for statement in REPLACEMENTS:
        refuses(statement)


@pytest.mark.services
def test_postgresql_refuses_to_truncate_a_frozen_table(db):
    assert "audit_entry" in FROZEN
    for table in [*FROZEN, "actions_action"]:
        refuses(f"TRUNCATE {table} CASCADE")
