"""Runs each benchmark in a process and a data directory of its own."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile

from tests.benchmarks.measuring import row

NAMES = [
    "calculate",
    "pdf",
    "approval",
    "importing",
    "fair_value",
    "downloads",
    "pages",
    "busy_close",
]
_RUN = """
import django
from caops.collector import collect_less_often
collect_less_often()
django.setup()
from tests.benchmarks.{0} import measure
measure()
"""

parser = argparse.ArgumentParser(prog="scripts/benchmark")
parser.add_argument("names", nargs="*", metavar="name", help=f"any of: {', '.join(NAMES)}")
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"there is no benchmark {unknown.pop()}")

print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
row("Medians", "caops", "Baseline", "Ratio", "Target", "Peak")
failed = False
for name in names:
    with tempfile.TemporaryDirectory(prefix="caops-benchmark-") as data:
        own = ("CAOPS_", "DATABASE_URL", "REDIS_URL")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(own)} | {
            "DJANGO_SETTINGS_MODULE": "caops.settings",
            "CAOPS_DATA_DIR": data,
        }
        command = [sys.executable, "-c", _RUN.format(name)]
        failed |= subprocess.run(command, env=environment).returncode != 0
sys.exit(failed)
