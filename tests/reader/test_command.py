import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from .files import CLEAN, SAMPLES

MANAGE = Path(__file__).parents[2] / "manage.py"


def check(path, *arguments):
    out = io.StringIO()
    call_command("import_series", path, "--check", *arguments, stdout=out, stderr=io.StringIO())
    return out.getvalue()


def run_check(path, directory):
    environment = os.environ | {
        "CAOPS_DATA_DIR": str(directory / "data"),
        "DJANGO_SETTINGS_MODULE": "caops.settings",
    }
    command = [sys.executable, MANAGE, "import_series", path, "--check"]
    return subprocess.run(command, capture_output=True, cwd=directory, env=environment)


@pytest.mark.parametrize("name", ["series.csv", "series-excel-de.csv", "series-unicode.txt"])
def test_each_sample_prints_the_clean_form(name):
    assert check(SAMPLES / name) == CLEAN


def test_check_needs_no_database_and_writes_no_file(tmp_path):
    result = run_check(SAMPLES / "series-excel-de.csv", tmp_path)
    assert (result.returncode, result.stdout) == (0, CLEAN.encode())
    assert not list(tmp_path.iterdir())


def test_the_ambiguous_sample_names_the_column_and_the_option(tmp_path):
    result = run_check(SAMPLES / "series-ambiguous.csv", tmp_path)
    assert (result.returncode, result.stdout) == (1, b"")
    assert b"'03/04/2027' in column expiry" in result.stderr
    assert b"--date-order dmy" in result.stderr
    assert b"Traceback" not in result.stderr


@pytest.mark.parametrize(("order", "expiry"), [("dmy", "2027-04-03"), ("mdy", "2027-03-04")])
def test_the_option_settles_the_ambiguous_sample(order, expiry):
    assert expiry in check(SAMPLES / "series-ambiguous.csv", "--date-order", order)


def test_an_unknown_heading_is_mapped_by_option(tmp_path):
    path = tmp_path / "series.csv"
    path.write_text(CLEAN.replace("lot", "Units"))
    with pytest.raises(CommandError, match="--heading 'HEADING=lot'"):
        check(path)
    assert check(path, "--heading", "Units=lot") == CLEAN


def test_a_missing_file_is_an_ordinary_error(tmp_path):
    with pytest.raises(CommandError, match="Cannot read"):
        check(tmp_path / "absent.csv")
