"""The `calculate` command, which needs nothing but the engine."""

import sys
from pathlib import Path

from caops.engine import Refusal, calculate, read_request

# Nobody reads a longer result by eye, and indenting makes it half as large again.
_MOST_SERIES_TO_READ = 1_000


def print_result(file: str) -> None:
    """Calculates the request in a file, or on standard input for "-", and prints the result."""
    try:
        request = read_request(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
        result = calculate(request)
    except OSError as error:
        sys.exit(f"Cannot read {file}: {error.strerror}")
    except Refusal as refusal:
        sys.exit(f"The request is refused.\n{refusal}")
    indent = 2 if len(result.series) <= _MOST_SERIES_TO_READ else None
    # The result is written as bytes, because JSON is UTF-8 whatever the locale.
    sys.stdout.buffer.writelines([result.as_utf_8(indent), b"\n"])
    sys.stdout.buffer.flush()
