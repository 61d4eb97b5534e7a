import logging
import sys

import pytest

from caops import logs


@pytest.mark.parametrize("formatter", [logs.Text, logs.Json])
@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("GET /setup/0badc0de/ 200", "GET /setup/[hidden] 200"),
        ("Error: /unsubscribe/WzFd:0badc0de/", "Error: /unsubscribe/[hidden]"),
        ("/password/reset/MQ/0badc0de/", "/password/reset/[hidden]"),
        ("/ex-dates.ics?market=A&token=0badc0de&x=1", "/ex-dates.ics?market=A&token=[hidden]&x=1"),
        (f"Bearer caops_{'0badc0de' * 8}", "Bearer caops_[hidden]"),
        ("No redis://:0badc0de@localhost:1/0", "No redis://:[hidden]@localhost:1/0"),
        ("The key is key-0badc0de.", "The key is [hidden]."),
    ],
)
def test_secrets_are_hidden_in_messages_and_tracebacks(formatter, written, shown):
    try:
        raise ValueError(written)
    except ValueError:
        record = logging.LogRecord("any", logging.ERROR, "", 0, "%s", (written,), sys.exc_info())

    line = formatter(["key-0badc0de", ""]).format(record)

    assert line.count(shown) == 2
    assert "0badc0de" not in line
