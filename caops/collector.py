"""Keeps Python's cycle collector out of work that makes many objects and little garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_less_often() -> None:
    """For the start of a process. What it imports is no garbage, and is most of what it holds."""
    gc.set_threshold(20_000)


@contextmanager
def collector_paused() -> Iterator[None]:
    """They stay in use until the work ends, yet it would search them all again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
