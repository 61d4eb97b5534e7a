"""The real `restore`, of release 0.1.0's backup, after a fifth notice has gone out."""

import json
import shutil
import subprocess

import pytest

from tests.releases.making import HERE
from tests.releases.test_releases import CARRY_ON
from tests.running_desk import CAOPS, bare_environment, manage

pytestmark = pytest.mark.standalone

BACKUP = str(HERE / "0.1.0.backup.zip")
LAST = "last = Notice.objects.published().order_by('sequence').last()\n"
POLL = """
import json
answers = [Client(SERVER_NAME="localhost").get("/api/v1/notices", {"after": n}).json() for n in %s]
print(json.dumps([each.get("code") or len(each["notices"]) for each in answers]))
"""


def environment_of(directory):
    return bare_environment(directory) | {"CAOPS_SECRET_KEY": "x" * 50}


def shell(directory, program):
    printed = manage(environment_of(directory), "shell", "--verbosity=0", "--command", program)
    return printed.splitlines()[-1]


def restore(directory, *flags):
    command = [*CAOPS, "restore", BACKUP, *flags]
    return subprocess.run(command, env=environment_of(directory), capture_output=True, text=True)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """The directory that published on, what its restore printed, and its fifth notice."""
    directory = tmp_path_factory.mktemp("old")
    done = restore(directory)
    fifth = shell(directory, f"{CARRY_ON}{LAST}print(last.number, last.year, last.serial)")
    return directory, done, fifth.split()


def test_a_plain_restore_into_an_empty_directory_warns_and_goes_on(old):
    _, done, _ = old

    assert done.returncode == 0
    assert "ITS NUMBER WILL BE ISSUED AGAIN" in done.stderr


@pytest.mark.parametrize("evidence", ["the file beside the data", "the old database"])
def test_evidence_of_a_later_notice_holds_publication(old, tmp_path, evidence):
    directory, _, (number, _, _) = old
    flags = ["--replaces", str(directory / "caops.sqlite3")]
    if evidence == "the file beside the data":
        shutil.copy(directory / "issued-numbers.jsonl", tmp_path)
        flags = []

    done = restore(tmp_path, *flags)

    assert "4 published notices" in done.stdout
    assert "TST publishes nothing until" in done.stderr
    assert f"Not in the backup: {number} Beta AG" in done.stderr


def test_numbering_goes_on_after_the_stated_number_and_old_cursors_are_told_apart(old, tmp_path):
    _, _, (number, year, serial) = old

    done = restore(tmp_path, f"--last-number=TST={year}/{serial}")

    assert f"{number} will never be issued again" in done.stdout
    assert done.stderr == ""
    # The second is a cursor that release 0.1.0 could have given after the backup.
    cursors = "(fourth, last.sequence)"
    program = f"{LAST}fourth = last.sequence\n{CARRY_ON}{LAST}assert last.number != '{number}'"
    assert json.loads(shell(tmp_path, program + POLL % cursors)) == [1, "cursor_not_in_history"]
    assert "5 published notices" in manage(environment_of(tmp_path), "verify")


def test_a_path_without_evidence_is_refused_before_anything_is_restored(tmp_path):
    done = restore(tmp_path, "--replaces", str(tmp_path / "mistyped"))

    assert "Nothing was restored" in done.stderr
    assert not (tmp_path / "caops.sqlite3").exists()
