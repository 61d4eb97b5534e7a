"""Should markup ever get into a notice, laying it out still reaches nothing but our own assets."""

import socket
import sys
from base64 import b64encode
from contextlib import suppress

import pytest
from weasyprint import HTML
from weasyprint.urls import FatalURLFetchingError, URLFetcher

from caops.documents.pdf import render_pdf

WAYS = {
    "image": '<img src="{}">',
    "object": '<object data="{}"></object>',
    "style sheet": '<link rel="stylesheet" href="{}">',
    "import": '<style>@import "{}";</style>',
    "background": '<p style="background: url({})">Text</p>',
    "font": "<style>@font-face {{ font-family: f; src: url({}) }} p {{ font-family: f }}</style>",
    "attachment": '<link rel="attachment" href="{}">',
    "attached link": '<a rel="attachment" href="{}">Text</a>',
    "base": '<base href="{}"><img src="?x">',
    "drawing": '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">'
    '<image href="{}" width="9" height="9"/></svg>',
}

_opened = []


@sys.addaudithook
def _note_opening(event, arguments):
    if event == "open" and "outside-file" in str(arguments[0]):
        _opened.append(arguments[0])


@pytest.fixture
def listener(monkeypatch):
    """It never answers. A connection waits in its queue, where `was_called` finds it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield server


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "outside-file.css").write_text("p { color: red }")
    _opened.clear()
    return path


def address_of(listener):
    return f"http://127.0.0.1:{listener.getsockname()[1]}/x"


def was_called(listener):
    with suppress(BlockingIOError), listener.accept()[0]:
        return True
    return False


def page(way, address):
    if way != "drawing as a logo":
        return WAYS[way].format(address) + "<p>Text</p>"
    drawing = b64encode(WAYS["drawing"].format(address).encode()).decode()
    return f'<img src="data:image/png;base64,{drawing}">'


@pytest.mark.parametrize("way", [*WAYS, "drawing as a logo"])
def test_no_file_or_address_is_reached(listener, file, way):
    climbing = f"file:///caops-assets/../..{file}"
    for address in (address_of(listener), file.as_uri(), climbing, f"fonts/../../../..{file}"):
        with suppress(FatalURLFetchingError):
            render_pdf(page(way, address), {})

    assert not was_called(listener)
    assert _opened == []


def test_without_our_fetcher_both_would_be(listener, file):
    fetcher = URLFetcher(timeout=0.2)
    for address in (address_of(listener), file.as_uri()):
        HTML(string=page("image", address), url_fetcher=fetcher).render()

    assert was_called(listener)
    assert _opened
