"""From the closes being stored to every final awaiting approval, on PostgreSQL and Redis."""

import os
import sys
import time
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import count
from itertools import product as combinations
from pathlib import Path
from unittest.mock import patch

import psycopg
from django.conf import settings

from caops.audit.log import write
from caops.celery import nudge
from caops.notices import publication
from caops.notices.models import Job, Notice
from caops.refdata.models import Close, Series, Settlement, Share, Terms
from caops.refdata.models.contracts import ALWAYS
from caops.refdata.prices import record_close, record_settlements
from tests.benchmarks.measuring import medians, report
from tests.desk import LAST_CUM_DAY, Desk
from tests.running_desk import manage
from tests.servers import Daemon, PostgreSQL, Redis, started

FEW, MANY = 5, 50
EXPIRIES, STRIKES = 10, 100  # with calls and puts, 2,000 series
WORKER = [sys.executable, "-m", "celery", "--app=caops.celery", "worker", "--concurrency=1"]


def measure():
    with started(PostgreSQL) as database, started(Redis) as broker:
        close = partial(_close, database, broker, count(), peaks := {})
        for actions in (FEW, MANY):
            environment = _new_desk(database, broker, f"actions_{actions}", "template0")
            manage(environment, "migrate")
            _call(environment, f"announce({actions})")
        cases = [partial(close, *case) for case in ((FEW, 2), (MANY, 2), (MANY, 1))]
        few, many, alone = medians(*cases, runs=3, warm_up=False)
    report(f"Busy close: {MANY} actions against {FEW}", many, few, at_most=11)
    report("  a worker's peak memory", peaks[MANY, 2], peaks[FEW, 2], unit="MB")
    report("  one worker against two", alone, many, at_least=1.6)


def _new_desk(database, broker, name, template):
    with psycopg.connect(database.url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    broker.ask("FLUSHALL")
    url = f"{database.url.rpartition('/')[0]}/{name}"
    return os.environ | {"DATABASE_URL": url, "REDIS_URL": broker.url, "CAOPS_SECRET_KEY": "x" * 50}


def _call(environment, call):
    code = f"from tests.benchmarks import busy_close; busy_close.{call}"
    return manage(environment, "shell", "--verbosity=0", "--command", code)


def _close(database, broker, numbers, peaks, actions, workers):
    environment = _new_desk(database, broker, f"run_{next(numbers)}", f"actions_{actions}")
    log = settings.DATA_DIR / "worker.log"
    daemons = [Daemon([*WORKER, f"--hostname={n}"], log, env=environment) for n in range(workers)]
    with ExitStack() as stack:
        for daemon in daemons:
            stack.callback(daemon.kill)
            daemon.start()
        seconds = float(_call(environment, "close()"))
        peaks[actions, workers] = max(_peak_of_child(daemon.process.pid) for daemon in daemons)
    return seconds


def _peak_of_child(pid):
    (child,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(Path(f"/proc/{child}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def announce(actions):
    """Under a rulebook with equalisation, each series with a price of its own."""
    desk = Desk("euronext")
    for number in range(actions):
        share = desk.add_share(f"Company {number}")
        option = desk.add_product(f"C{number}", "option", share=share)
        grid = list(combinations(range(EXPIRIES), range(STRIKES), "CP"))
        rows = Series.objects.bulk_create(
            Series(
                market=desk.market,
                product=option,
                identifier=f"{option}-{month}-{side}{strike}",
                expiry=date(2026, month + 1, 16),
                put_call=side,
            )
            for month, strike, side in grid
        )
        Terms.objects.bulk_create(
            Terms(series=series, effective_from=ALWAYS, strike=25 + Decimal(strike) / 2, lot=100)
            for series, (_, strike, _) in zip(rows, grid, strict=True)
        )
        settlements = [
            Settlement(series=series, price=Decimal(n + 1).scaleb(-2), open_interest=n % 40)
            for n, series in enumerate(rows)
        ]
        record_settlements(operator=None, product=option, day=LAST_CUM_DAY, settlements=settlements)
    with patch.object(publication, "render_pdf", return_value=b"%PDF-"):
        for share in Share.objects.filter(name__startswith="Company"):
            desk.announce(share=share)


def close():
    # A worker has been running all day by then, so let each load what its first job loads.
    for _ in range(3):
        Job.objects.update(seen=0)
        _wait_until(lambda: nudge() or not Job.objects.filter(seen=0).exists(), pause=0.5)
    time.sleep(2)

    @write
    def prices_in():
        for share in shares:
            row = Close(share=share, day=LAST_CUM_DAY, price=Decimal("51.37"), source="api")
            record_close(operator=None, close=row)

    shares = list(Share.objects.filter(name__startswith="Company"))
    prices_in()
    start = time.perf_counter()
    _wait_until(lambda: Notice.objects.pending().count() == len(shares), pause=0.05)
    print(time.perf_counter() - start)


def _wait_until(condition, pause):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline, list(Job.objects.values_list("error", flat=True))
        time.sleep(pause)
