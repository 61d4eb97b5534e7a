"""Links back from a form to the page that it was opened from."""

from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme


@dataclass(frozen=True)
class Link:
    title: str
    url: str


def link(title: str, route: str, *args: object) -> Link:
    return Link(title, reverse(route, args=args))


def way_back(request: HttpRequest, usual: Link) -> Link:
    """Returns the page of this site that `?next=` names, or else the usual one."""
    url = request.GET.get("next", "")
    return Link("Back", url) if is_ours(url) else usual


def is_ours(url: str) -> bool:
    return url.startswith("/") and url.isprintable() and url_has_allowed_host_and_scheme(url, None)
