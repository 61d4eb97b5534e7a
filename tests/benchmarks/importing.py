"""Importing new series, each with its price, beside `csv` and SQLite's own bulk insert."""

import csv
import sqlite3
from contextlib import closing
from decimal import Decimal
from itertools import chain as joined
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory

from django.db import connection

from caops.refdata.models import Series
from tests.benchmarks.chains import SERIES_A_CHAIN, chain, series_lines, variety
from tests.benchmarks.large_desk import import_series, new_desk
from tests.benchmarks.measuring import medians, report, row, seconds
from tests.benchmarks.memory import run_alone
from tests.running_desk import CAOPS

SERIES, MOST_SERIES = 200_000, 1_000_000
_STORED = (
    *("settlements__day", "product__code", "identifier", "expiry", "put_call", "terms__strike"),
    *("terms__version", "terms__lot", "settlements__price", "settlements__open_interest"),
)


def measure():
    desk = new_desk()
    codes = [f"O{n}" for n in range(MOST_SERIES // SERIES_A_CHAIN)]
    for code in codes:
        desk.add_product(code, "option")
    database = Path(connection.settings_dict["NAME"])

    with TemporaryDirectory() as directory:
        empty, plain, file = (Path(directory, name) for name in ("empty", "plain", "series.csv"))
        connection.close()
        copyfile(database, empty)

        def afresh():
            connection.close()
            copyfile(empty, database)
            plain.unlink(missing_ok=True)

        _write(file, codes)
        taken, peak = run_alone([*CAOPS, "import_series", file])
        assert Series.objects.filter(product__code__in=codes).count() == MOST_SERIES

        def ours():
            afresh()
            return seconds(lambda: import_series(file.read_bytes()))

        codes = codes[: SERIES // SERIES_A_CHAIN]
        _write(file, codes)
        times = medians(ours, lambda: seconds(lambda: _bare_import(file, plain)), runs=3)
        _check(plain, codes)

    note = variety([option for code in codes for option in chain(code)])
    report(f"Importing {SERIES:,} series", *times, at_most=8, note=note)
    target = f"≤ 500 MB {'met' if peak <= 500 else 'MISSED'}"
    work = f"Importing {MOST_SERIES:,} series, whole process"
    row(work, f"{taken:.3f} s", "", "", target, f"{peak:.0f} MB", "one run")


def _write(file, codes):
    with file.open("w") as output:
        output.writelines(series_lines(joined.from_iterable(map(chain, codes))))


def _bare_import(file, database):
    """Into one table that has no index and no constraint."""
    with file.open(newline="") as source, closing(sqlite3.connect(database)) as db, db:
        rows = csv.reader(source)
        columns = next(rows)
        db.execute("PRAGMA journal_mode = WAL")
        db.execute(f"CREATE TABLE series ({', '.join(columns)})")
        db.executemany(f"INSERT INTO series VALUES ({', '.join('?' * len(columns))})", rows)


def _check(plain, codes):
    stored = Series.objects.filter(product__code__in=codes).order_by("identifier")
    with closing(sqlite3.connect(plain)) as db:
        bare = db.execute("SELECT * FROM series ORDER BY series_id")
        for ours, texts in zip(stored.values_list(*_STORED).iterator(), bare, strict=True):
            for value, text in zip(ours, texts, strict=True):
                assert value == Decimal(text) if isinstance(value, Decimal) else str(value) == text
