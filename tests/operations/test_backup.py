"""The real commands, on a running demo."""

import json
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.request import urlopen

import pytest

from tests.running_desk import desk_environment, manage, running_demo, running_desk

BUSY = """
import time
from itertools import count
from pathlib import Path
from caops.accounts.users import save_user
administrator = User.objects.get(username="administrator")
for n in count():
    save_user(administrator=administrator, user=User(username=f"member-{n}", password="!"))
    time.sleep(0.01)
    if Path("%s").exists():
        break
"""
# The demo's cash offer has terms within terms, whose keys PostgreSQL keeps in an order of its own.
HASHES = """
from django.db import connection
from caops.actions.calculations import gather_inputs
from caops.actions.plan import Plan
from caops.notices.briefing import announcement_of
from caops.notices.content import build_content
from caops.notices.staleness import why_stale
print(connection.vendor)
print([why_stale(notice) for notice in Notice.objects.pending()])
for action in Action.objects.order_by("id"):
    plan = Plan.of(action.pk)
    print(action, build_content(announcement_of(plan)).sha256)
    print([gather_inputs(plan, step).fingerprint for step in plan.steps if step.effective_date])
"""
PDF = "/notices/lon-ca-2012-002-lo.pdf"


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """A backup made while the desk keeps writing, a PDF that it served, and its settings."""
    folder = tmp_path_factory.mktemp("backup")
    file = folder / "desk.zip"
    with running_demo(folder / "data") as demo, ThreadPoolExecutor() as pool:
        writing = pool.submit(manage, demo.environment, "shell", "--command", BUSY % file)
        with closing(sqlite3.connect(folder / "data" / "demo" / "caops.sqlite3")) as database:
            query = "SELECT 1 FROM accounts_user WHERE username = 'member-0'"
            demo.wait_until(lambda: database.execute(query).fetchone() or writing.done())
        try:
            manage(demo.environment, "backup", str(file))
        finally:
            file.touch()
        writing.result()
        with urlopen(demo.url + PDF) as response:
            return file, response.read(), demo.environment


def tables_in(file):
    with zipfile.ZipFile(file) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            for name in archive.namelist()
            if name.endswith(".jsonl")
        }


def test_a_backup_of_a_busy_desk_comes_back_whole_and_works(backed_up, tmp_path):
    file, pdf, _ = backed_up
    environment = desk_environment(tmp_path / "data")

    assert "Verified" in manage(environment, "restore", str(file))
    manage(environment, "backup", str(tmp_path / "again.zip"))

    tables = tables_in(file)
    assert tables_in(tmp_path / "again.zip") == tables
    additions = [row for row in tables["audit_entry.jsonl"] if "added the user" in row]
    assert len(additions) == len(tables["accounts_user.jsonl"]) - 1 > 4
    assert file.stat().st_mode & 0o077 == 0
    with (
        running_desk(tmp_path / "data", environment=environment) as desk,
        urlopen(desk.url + PDF) as response,
    ):
        assert response.read() == pdf
    (tmp_path / "stop").touch()
    manage(environment, "shell", "--command", BUSY.replace("member-", "new-") % (tmp_path / "stop"))
    with pytest.raises(AssertionError, match="The database is not empty"):
        manage(environment, "restore", str(file))


@pytest.mark.services
def test_a_desk_moves_to_postgresql_and_no_notice_goes_stale(backed_up, tmp_path):
    file, _, on_sqlite = backed_up
    on_postgresql = desk_environment(tmp_path)

    assert "Verified" in manage(on_postgresql, "restore", str(file))

    before, after = (
        manage(desk, "shell", "--verbosity=0", "--command", HASHES).splitlines()
        for desk in (on_sqlite, on_postgresql)
    )
    assert (before[0], after[0]) == ("sqlite", "postgresql")
    assert after[1] == "[None]"
    assert after[2:] == before[2:]


@pytest.mark.standalone
def test_neither_command_harms_what_is_there(backed_up, tmp_path):
    file, _, of_a_desk = backed_up
    environment, content = desk_environment(tmp_path / "data"), file.read_bytes()
    (cut := tmp_path / "cut.zip").write_bytes(content[: len(content) // 2])

    with pytest.raises(AssertionError, match="Name a new file"):
        manage(of_a_desk, "backup", str(file))
    with pytest.raises(AssertionError, match="not a whole caops backup"):
        manage(environment, "restore", str(cut))

    assert file.read_bytes() == content
