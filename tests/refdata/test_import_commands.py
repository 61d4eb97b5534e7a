import hashlib
import io
import os
import subprocess
import sys

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command

from caops.audit.models import Entry
from caops.refdata.models import Close, Series, Settlement
from tests.desk import made_up_isin
from tests.imports import LAST_CUM_ROWS, text


@pytest.fixture
def run(tmp_path):
    def command(kind, rows, *arguments):
        path, out = tmp_path / "day.csv", io.StringIO()
        path.write_text(text(kind, *rows))
        call_command(f"import_{kind}", path, *arguments, stdout=out, stderr=out)
        return out.getvalue()

    return command


def test_each_kind_is_stored(desk, run):
    isin = made_up_isin(0)
    assert "Stored 1 new product." in run("products", [f"NEW,{isin},future,100,,,,,,,,,"])
    assert "Stored 1 new series." in run("series", ["2025-05-14,NEW,N1,2025-12-19,,,0,100,,"])
    assert "Stored 1 settlement price." in run("settlements", ["2025-05-14,NEW,N1,5,"])
    assert "Stored 1 official close." in run("closes", [f"2025-05-14,{isin},50,,"])
    assert "Nothing new" in run("closes", [f"2025-05-14,{isin},50,,"])
    assert Close.objects.values_list("source", "entered_by").get() == ("command", None)


def test_the_named_operator_is_the_author(desk, run):
    run("series", LAST_CUM_ROWS, "--user", "operator")
    assert {each.entered_by for each in Settlement.objects.all()} == {desk.operator}
    sha256 = hashlib.sha256(text("series", *LAST_CUM_ROWS).encode()).hexdigest()
    entry = Entry.objects.last()
    assert (entry.actor, entry.subject, entry.after["sha256"]) == ("operator", "day.csv", sha256)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--user", "supervisor"], "role of operator"),
        (["--user", "nobody"], "no user 'nobody'"),
        (["--market", "XX"], "The desk has: TST"),
    ],
)
def test_bad_options_store_nothing(desk, run, arguments, message):
    with pytest.raises(CommandError, match=message):
        run("series", LAST_CUM_ROWS, *arguments)
    assert not Settlement.objects.exists()


def test_breaks_and_wrong_rows_are_listed(desk, run):
    printed = run("series", [LAST_CUM_ROWS[0].replace(",40,", ",41,")])
    assert "Break in C40. Line 2, strike: '41' differs from 40.00" in printed
    with pytest.raises(CommandError, match="Line 2, product: 'XYZ'"):
        run("series", [LAST_CUM_ROWS[0].replace("OPT", "XYZ")])


def test_a_doubtful_market_names_its_option(desk, run):
    other = desk.add_market("OTH")
    desk.add_product("OPT", "option", market=other)
    with pytest.raises(CommandError, match="--market OTH"):
        run("series", LAST_CUM_ROWS[:1])
    run("series", LAST_CUM_ROWS[:1], "--market", "oth")
    assert Series.objects.get(market=other).identifier == "C40"


@pytest.mark.parametrize("has_empty_database", [False, True])
def test_a_desk_that_is_not_set_up_says_so(tmp_path, has_empty_database):
    if has_empty_database:
        (tmp_path / "caops.sqlite3").touch()
    environment = os.environ | {
        "CAOPS_DATA_DIR": str(tmp_path),
        "DATABASE_URL": "",
        "DJANGO_SETTINGS_MODULE": "caops.settings",
    }
    command = [sys.executable, settings.BASE_DIR / "manage.py", "import_series", "series.csv"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert result.returncode == 1
    assert result.stderr.startswith("CommandError: The database is not set up")
    assert (tmp_path / "caops.sqlite3").exists() == has_empty_database
