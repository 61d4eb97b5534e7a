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
    if not gc.isenabled():  # whoever paused it, in this thread or another, starts it again
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
