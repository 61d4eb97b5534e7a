import json
import re
import socket
from urllib.request import ProxyHandler, build_opener

from tests.running_desk import running_desk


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
