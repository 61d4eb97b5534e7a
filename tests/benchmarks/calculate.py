"""`manage.py calculate` on 100,000 series, whole process, beside a bare script."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.chains import CLOSE, SERIES_A_CHAIN, chain, variety
from tests.benchmarks.measuring import medians, process, report
from tests.benchmarks.memory import run_alone
from tests.running_desk import CAOPS

SERIES = 100_000
BARE = [sys.executable, Path(__file__).with_name("bare_calculate.py")]


def measure():
    chains = {f"O{n}": list(chain(f"O{n}")) for n in range(SERIES // SERIES_A_CHAIN)}
    with TemporaryDirectory() as directory:
        request, ours, bare = (Path(directory, name) for name in ("request", "ours", "bare"))
        request.write_text(json.dumps(request_for(chains), default=str))

        def run(command, output):
            with output.open("wb") as file:
                return process([*command, request], stdout=file)[0]

        times = medians(lambda: run([*CAOPS, "calculate"], ours), lambda: run(BARE, bare), runs=11)
        _, peak = run_alone([*CAOPS, "calculate", request])
        result, expected = (json.loads(each.read_bytes()) for each in (ours, bare))

    assert len(result["series"]) == SERIES
    assert (result["ratio"], result["series"]) == (expected["ratio"], expected["series"])
    options = [option for each in chains.values() for option in each]
    note = f"{variety(options)}, {len(result['working']):,} lines of working"
    report(f"calculate, {SERIES:,} series", *times, at_most=3, megabytes=peak, note=note)


def request_for(chains):
    return {
        "rulebook": "eurex-2025",
        "currency": "EUR",
        "event": {"type": "special_dividend", "amount": "7.30"},
        "prices": {"close": CLOSE},
        "products": [
            {"code": code, "kind": "option", "strike_decimals": 2, "series": [*map(_series, each)]}
            for code, each in chains.items()
        ],
    }


def _series(option):
    return {
        "id": option.id,
        "expiry": option.expiry,
        "put_call": option.put_call,
        "strike": option.strike,
        "version": 0,
        "lot": "100",
        "open_interest": option.open_interest,
        "settlement_price": option.price,
    }
