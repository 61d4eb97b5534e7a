"""The one setting that caops gives Python's garbage collector."""

import gc


def collect_less_often() -> None:
    """Runs the cycle collector after 20,000 new objects instead of Python 3.11's 700.

    Call it at the start of a process. Most of what caops makes stays in use, so frequent runs find
    little. For a notice of 5,000 series, from its calculation to its publication, the collector
    then takes 0.09 s of CPU time instead of 0.40 s, out of about 2.4 s. For loading the screens
    it takes 0.10 s instead of 0.24 s. Peak memory rises by at most 4%.
    """
    gc.set_threshold(20_000)
