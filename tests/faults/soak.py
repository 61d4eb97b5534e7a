"""Kills parts of a cluster at random while actions go through it, then checks the invariants."""

import argparse
import os
import random
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException
from itertools import cycle
from pathlib import Path
from threading import Event

from django.db import Error, connection
from django.db.models.functions import Now

from caops.actions.models import Action
from caops.notices.models import Job, Notice
from caops.operations.verification import verify
from caops.refdata.models import Close
from tests.faults.cluster import new_cluster
from tests.faults.invariants import AT_50, check_invariants, new_terms
from tests.faults.staff import Staff
from tests.processes import living_processes
from tests.servers import stop_on_signals

OPEN_AT_ONCE = 4
KILLS_A_NOTICE = 5
LONGEST_PAUSE = 2  # seconds between kills
LONGEST_AIM = 3  # seconds that a worker's kill waits for it to be busy
LONGEST_FINISH = 300
WEIGHTS = {
    "worker's child": 8,
    "worker": 2,
    "gunicorn's child": 4,
    "gunicorn": 1,
    "beat": 1,
    "Redis": 2,
    "PostgreSQL": 2,
}


class Traffic:
    """Takes actions from draft to final notice. What gets no answer, it tries again."""

    def __init__(self, cluster):
        self.staff, self.webs = Staff(), cycle(cluster.webs)
        self.is_ending, self.is_abandoned = Event(), Event()
        self.approved, self.priced = set(), set()

    def run(self):
        deadline = None
        while deadline is None or time.monotonic() < deadline:
            try:
                is_ending = self.is_ending.is_set()
                if is_ending:
                    deadline = deadline or time.monotonic() + LONGEST_FINISH
                actions = list(Action.objects.filter(state__in=Action.OPEN))
                if self.is_abandoned.is_set() or (is_ending and not actions):
                    return
                if not is_ending and len(actions) < OPEN_AT_ONCE:
                    self.staff.submit()
                for action in actions:
                    with suppress(OSError, HTTPException):
                        self._move_on(action)
            except Error:
                connection.close()
            time.sleep(0.3)
        raise TimeoutError(f"Actions were still open {LONGEST_FINISH} s after the last kill.")

    def _move_on(self, action):
        if notice := Notice.objects.filter(action=action, state="submitted").first():
            assert notice.pk not in self.approved, "An approval that was confirmed has been lost."
            if self.staff.approve(next(self.webs), notice):
                self.approved.add(notice.pk)
        needs_price = action.state == "announced" and action.pk not in self.priced
        if needs_price and self.staff.send_close(next(self.webs), action) == 200:
            self.priced.add(action.pk)


def strike(cluster, kind, which):
    """Kills one part, and starts it again unless it has a parent to do that."""
    if kind in ("Redis", "PostgreSQL"):
        (cluster.broker if kind == "Redis" else cluster.database).start()
        connection.close()
        return
    group, _, child = kind.partition("'s ")
    machine = {"worker": cluster.workers, "gunicorn": cluster.webs, "beat": cluster.beats}[group][
        which
    ]
    if not child:
        machine.start()
        return

    def kill_its_child():
        restart_false_starts(cluster)
        processes, parent = living_processes(), machine.process.pid
        for pid, (its_parent, command) in processes.items():
            # A fork has its parent's command. Other children are helpers that come and go.
            if its_parent == parent and processes.get(parent, (0, ""))[1] == command:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
                    return True
        time.sleep(0.5)  # listing processes is costly
        return False

    cluster.wait_until(kill_its_child)


def restart_false_starts(cluster):
    """Celery exits if its child is killed while it starts. Nothing else may die unasked."""
    for machine in cluster.machines:
        if not machine.is_running:
            last_words = machine.log.read_text()[-200:]
            assert "Could not start worker processes" in last_words, cluster.logs()
            machine.start()


def aim_at(cluster, worker):
    """Waits for it to seem at work on a job. It has a connection only while it runs a task."""
    deadline = time.monotonic() + LONGEST_AIM
    running = Job.objects.exclude(activity="").filter(leased_until__gt=Now())
    while time.monotonic() < deadline:
        if running.exists() and worker.name in cluster.connected():
            return
        time.sleep(0.1)


def keep_pace(cluster, kills):
    """Or on a slow machine, the kills would meet nothing but processes that are starting."""

    def has_caught_up():
        restart_false_starts(cluster)
        return Notice.objects.published().count() >= kills // KILLS_A_NOTICE

    cluster.wait_until(has_caught_up, seconds=LONGEST_FINISH)


def soak(cluster, seed, kills):
    dice, counts, traffic = random.Random(seed), Counter(), Traffic(cluster)
    cluster.start()
    with ThreadPoolExecutor() as pool:
        working = pool.submit(traffic.run)
        try:
            while counts.total() < kills and not working.done():
                (kind,) = dice.choices(list(WEIGHTS), list(WEIGHTS.values()))
                which, pause = dice.randrange(2), dice.uniform(0, LONGEST_PAUSE)
                time.sleep(pause)
                if kind.startswith("worker"):
                    aim_at(cluster, cluster.workers[which])
                restart_false_starts(cluster)
                strike(cluster, kind, which)
                counts[kind] += 1
                print(f"{counts.total():4} {kind}", flush=True)
                keep_pace(cluster, counts.total())
            time.sleep(LONGEST_AIM)
            restart_false_starts(cluster)
        except BaseException:
            traffic.is_abandoned.set()
            raise
        finally:
            traffic.is_ending.set()
        working.result()
    return counts


def main():
    parser = argparse.ArgumentParser("scripts/soak", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--kills", type=int, default=200, help="default: %(default)s")
    options, start = parser.parse_args(), time.monotonic()
    stop_on_signals()
    with tempfile.TemporaryDirectory() as directory, new_cluster(Path(directory)) as cluster:
        counts = soak(cluster, options.seed, options.kills)
        print(f"Seed {options.seed}, {time.monotonic() - start:.0f} s. Kills: {dict(counts)}")
        check_invariants()
        actions = Action.objects.all()
        assert all(new_terms(action) == AT_50 for action in actions)
        assert Close.objects.count() == len(actions) > 0
        assert Notice.objects.count() == Notice.objects.published().count() == 2 * len(actions)
        cluster.wait_until(lambda: cluster.listening_workers() == len(cluster.workers))
        logs = "".join(worker.log.read_text() for worker in cluster.workers)
        print(f"{len(actions)} actions completed, and the invariants hold.")
        print(f"Jobs taken over after being cut off: {logs.count('was cut off')}")
        print(f"Verified: {verify().summary}")
