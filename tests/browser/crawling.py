"""Reaches each kind of screen by following links, as a user would."""

import re
from collections import Counter
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve

FILE = re.compile(r"\.\w{2,4}$")
# Their links depend on the state of what they show, so several of each are opened.
HUBS = Counter({"action": 9, "announcement": 2})


def route_of(url):
    try:
        return resolve(urlsplit(url).path).url_name
    except Resolver404:
        return None


def links_on(page):
    return page.eval_on_selector_all("a[href^='/']", "links => links.map(link => link.href)")


def crawl(page, seen):
    """From the open page, opens each route that `seen` lacks, and yields when one is new."""
    waiting, opened = links_on(page), set()
    while waiting:
        url = waiting.pop(0)
        route, path = route_of(url), urlsplit(url).path
        if route is None or seen[route] > HUBS[route] or path in opened or FILE.search(path):
            continue
        opened.add(path)
        answer = page.request.head(url)
        assert answer.ok, f"A link leads to {url}, which answers {answer.status}"
        if answer.headers["content-type"].startswith("text/html"):
            page.goto(url)
            waiting += links_on(page)
            seen[route] += 1
            if seen[route] == 1:
                yield
