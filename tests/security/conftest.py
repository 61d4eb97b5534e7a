import time

import pytest


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock that sessions and rate limits go by."""

    def minutes(count):
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + 60 * count)

    return minutes
