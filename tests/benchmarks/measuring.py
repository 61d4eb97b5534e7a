"""Timing, and the line that a benchmark prints."""

import os
import resource
import subprocess
import sys
import time
from statistics import median


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*measures, runs=5, warm_up=True):
    """They take turns, so that a slow spell of the machine meets them all."""
    rounds = [[measure() for measure in measures] for _ in range(runs + warm_up)]
    return [median(figures) for figures in zip(*rounds[warm_up:], strict=True)]


def process(command, **options):
    """The seconds and the peak megabytes of one whole process."""
    start = time.perf_counter()
    child = subprocess.Popen(command, **{"stdout": subprocess.DEVNULL} | options)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def own_peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def report(work, ours, baseline, *, unit="s", at_most=None, at_least=None, megabytes=None, note=""):
    ratio = ours / baseline
    if at_most:
        target = f"≤ {at_most}× {'met' if ratio <= at_most else 'MISSED'}"
    elif at_least:
        target = f"≥ {at_least}× {'met' if ratio >= at_least else 'MISSED'}"
    else:
        target = ""
    figures = [f"{each:,.{0 if each >= 100 else 3}f} {unit}" for each in (ours, baseline)]
    row(work, *figures, f"{ratio:.2f}×", target, f"{megabytes:.0f} MB" if megabytes else "", note)


def row(work, ours, baseline, ratio, target, memory, note=""):
    line = f"{work:<50}{ours:>12}{baseline:>12}{ratio:>8}  {target:<15}{memory:>8}  {note}"
    print(line.rstrip(), file=sys.__stdout__, flush=True)  # past what silences a running desk
