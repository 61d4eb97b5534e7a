"""Child processes that are restarted when they die and never outlive their parent."""

import logging
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

logger = logging.getLogger(__name__)

# A child has this long to stop. That is enough, because work that is cut off is rolled back and
# found again by the sweep.
GRACE_SECONDS = 3

# A child is given up if it dies within SETTLED_SECONDS, MAX_EARLY_DEATHS times in a row.
SETTLED_SECONDS = 10
MAX_EARLY_DEATHS = 5

# The watchdog kills its process group when its input closes. That happens when the parent closes it
# or dies, even by `kill -9`.
WATCHDOG = ("/bin/sh", "-c", "read -r _; kill -s KILL 0")


class ProcessError(Exception):
    """A child failed in a way that starting it again will not mend."""


@dataclass(frozen=True)
class Program:
    """What to run, and what to call it in a message."""

    name: str
    arguments: Sequence[str]
    environment: Mapping[str, str]
    directory: Path
    descriptors: Sequence[int] = ()
    stdout: int | None = None


class Child:
    """One run of a program, in a process group of its own with a watchdog.

    The group keeps Ctrl-C from reaching the child, so that its parent decides how it stops,
    and holds whatever the child forks, so that nothing is left behind.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.started = time.monotonic()
        self._watchdog = subprocess.Popen(WATCHDOG, stdin=subprocess.PIPE, process_group=0)
        self.process = subprocess.Popen(
            program.arguments,
            env=program.environment,
            cwd=program.directory,
            pass_fds=program.descriptors,
            stdin=subprocess.DEVNULL,
            stdout=program.stdout,
            text=True,
            process_group=self._watchdog.pid,
        )

    def kill(self) -> None:
        """Ends the child and everything that it started, at once."""
        self._watchdog.communicate()
        self.process.kill()
        self.process.wait()


def run(program: Program) -> str:
    """Runs a program to its end, and returns what it printed if its `stdout` is a pipe."""
    child = Child(program)
    try:
        output, _ = child.process.communicate()
    finally:
        child.kill()
    if child.process.returncode:
        raise ProcessError(f"{program.name} {_ending(child.process.returncode)}.")
    return output or ""


class Children:
    """Keeps programs running for the length of a `with` block."""

    def __init__(self, programs: Sequence[Program]) -> None:
        self._programs = programs
        self._children: list[Child] = []
        self._early_deaths = {program.name: 0 for program in programs}

    def __enter__(self) -> Self:
        self._children = [Child(program) for program in self._programs]
        return self

    def __exit__(self, *exception: object) -> None:
        for child in self._children:
            child.process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for child in self._children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(deadline - time.monotonic())
            child.kill()

    def restart_dead(self) -> None:
        """Restarts each child that has died, unless it keeps dying soon after its start."""
        for index, child in enumerate(self._children):
            if child.process.poll() is None:
                continue
            child.kill()
            name, ending = child.program.name, _ending(child.process.returncode)
            early = time.monotonic() - child.started < SETTLED_SECONDS
            self._early_deaths[name] = self._early_deaths[name] + 1 if early else 0
            if self._early_deaths[name] >= MAX_EARLY_DEATHS:
                raise ProcessError(f"{name} keeps dying. The last time, it {ending}.")
            logger.warning("%s %s; starting it again.", name, ending)
            self._children[index] = Child(child.program)


def _ending(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
