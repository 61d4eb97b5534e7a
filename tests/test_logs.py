import json
import logging
import re
import socket
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from caops import logs
from tests.running_desk import running_desk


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


def test_a_running_desk_logs_json_lines(tmp_path):
    environment = {"CAOPS_LOG_FORMAT": "json", "CAOPS_LOG_LEVEL": "info"}
    with running_desk(tmp_path, environment=environment) as desk:
        link, token = re.search(r"(http\S+/setup/(\w+)/)", desk.output).groups()
        build_opener(ProxyHandler({})).open(f"{link}?note=private").close()
        with socket.create_connection(("127.0.0.1", desk.port)) as connection:
            connection.sendall(b"not a request\r\n\r\n")
            connection.recv(100)
        desk.wait_until(lambda: "caops.sweep" in desk.output and "gunicorn" in desk.output)
        before, _, after = desk.output.partition("Ctrl-C stops it.\n")

    lines = [json.loads(line) for line in after.splitlines()]
    lines += [json.loads(line) for line in before.splitlines() if line.startswith("{")]
    assert {line["logger"] for line in lines} >= {"celery.app.trace", "gunicorn.error"}
    (request,) = [line for line in lines if line.get("path") == "/setup/[hidden]"]
    assert request.items() >= {"level": "info", "status": 200, "client": "127.0.0.1"}.items()
    assert token not in after
    assert "private" not in after
