"""The peak memory of other processes, in megabytes."""

import re
import subprocess
import sys
from pathlib import Path

_GO_BETWEEN = (
    "import sys; from tests.benchmarks.measuring import process; print(*process(sys.argv[1:]))"
)


def run_alone(command, **options):
    """Its seconds and its peak. Linux counts a parent's peak too, so a small one starts it."""
    printed = subprocess.check_output([sys.executable, "-c", _GO_BETWEEN, *command], **options)
    return tuple(map(float, printed.split()))


def peaks_so_far(pid):
    """Of a running process and of each of its descendants."""
    process = Path(f"/proc/{pid}")
    yield int(re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text())[1]) / 1024
    for children in process.glob("task/*/children"):
        for child in children.read_text().split():
            yield from peaks_so_far(child)
