"""The real `manage.py serve`, started for a test."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tests.desk import PASSWORD
from tests.servers import new_databases

HAS_SERVICES = bool(os.environ.get("TEST_SERVICES"))
MANAGE = Path(__file__).resolve().parent.parent / "manage.py"
# scripts/check-install names an installed command here.
_INSTALLED = os.environ.get("TEST_INSTALLED_CAOPS")
CAOPS = [_INSTALLED] if _INSTALLED else [sys.executable, str(MANAGE)]

# The desk under test takes nothing from the developer's own desk or from the suite's settings.
NOT_INHERITED = ("CAOPS_", "CELERY_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "PYTHONPATH")
_DEMO_PASSWORD = {"CAOPS_DEMO_PASSWORD": PASSWORD}


@dataclass(frozen=True)
class RunningDesk:
    process: subprocess.Popen[bytes]
    log: Path
    # What another `manage.py` command needs in order to work on this desk.
    environment: Mapping[str, str]

    @property
    def output(self) -> str:
        """All that `serve` and its children have printed so far."""
        return self.log.read_text()

    @property
    def url(self) -> str:
        """Where the desk answers, without a final slash."""
        match = re.search(r"caops is running at (\S+)/", self.output)
        assert match, self.output
        return match[1]

    @property
    def port(self) -> int:
        return int(self.url.rpartition(":")[2])

    def wait_until(self, condition: Callable[[], object], seconds: float = 30) -> None:
        """Fail with the desk's output if it exits, or time runs out, before the condition holds."""
        deadline = time.monotonic() + seconds
        while not condition():
            assert self.process.poll() is None, f"serve has exited:\n{self.output}"
            assert time.monotonic() < deadline, f"Still waiting after {seconds} s:\n{self.output}"
            time.sleep(0.05)


def desk_environment(data_dir: Path, *, demo: bool = False) -> dict[str, str]:
    if demo:
        return bare_environment(data_dir) | {"CAOPS_DEMO": "1"}
    return bare_environment(data_dir) | (_databases_of(data_dir) if HAS_SERVICES else {})


def bare_environment(data_dir: Path) -> dict[str, str]:
    """Of a desk on SQLite, in either mode."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(NOT_INHERITED)}
    return inherited | {"CAOPS_DATA_DIR": str(data_dir), "CAOPS_DEMO": "0"}


@cache
def _databases_of(data_dir: Path) -> dict[str, str]:
    """Kept, so that a desk which is started again finds its data."""
    return new_databases(os.environ["DATABASE_URL"], os.environ["REDIS_URL"])


def manage(environment: Mapping[str, str], *arguments: str) -> str:
    command = [*CAOPS, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def running_desk(
    data_dir: Path, *, demo: bool = False, environment: Mapping[str, str] | None = None
) -> Iterator[RunningDesk]:
    """Serve a desk from `data_dir` on a free loopback port. `/healthz` answers on entry."""
    environment = {**desk_environment(data_dir, demo=demo), **(environment or {})}
    command = [*CAOPS, "serve", "--port=0", *(["--demo"] if demo else [])]
    with tempfile.NamedTemporaryFile("a", prefix="caops-serve-") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        desk = RunningDesk(process, Path(log.name), environment)
        try:
            # `serve` prints this last, once /healthz has answered it.
            desk.wait_until(lambda: "Ctrl-C stops it." in desk.output, seconds=300)
            yield desk
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()
                # pytest shows it when the test has failed.
                print(desk.output)


@contextmanager
def running_demo(data_dir: Path) -> Iterator[RunningDesk]:
    """A demo of its own. Loading one is slow, so all start from a copy of the first."""
    if not _INSTALLED:  # where the first start is part of what is checked
        shutil.copytree(_loaded_demo(), data_dir, dirs_exist_ok=True)
    with running_desk(data_dir, demo=True, environment=_DEMO_PASSWORD) as desk:
        yield desk


def _loaded_demo() -> Path:
    """The processes of one test run share it."""
    directory = Path(os.environ.get("TEST_SCRATCH") or _own_scratch().name)
    with (directory / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (loaded := directory / "demo").exists():
            environment = desk_environment(directory / "loading", demo=True) | _DEMO_PASSWORD
            manage(environment, "migrate", "--skip-checks")
            manage(environment | {"CAOPS_SECRET_KEY": "only-for-loading"}, "load_demo")
            (directory / "loading").rename(loaded)
    return loaded


@cache
def _own_scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="caops-demo-")
