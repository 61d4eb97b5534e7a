"""The main menu: each section that the user may open."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import resolve

from caops.accounts.models import User
from caops.web.access import rule_of

_SECTIONS = {
    "/board/": "Board",
    "/actions/": "Actions",
    "/notices/": "Notices",
    "/shares/": "Shares",
    "/products/": "Products",
    "/prices/": "Prices",
    "/import/": "Import",
    "/calendars/": "Calendars",
    "/markets/": "Markets",
    "/users/": "Users",
    "/audit/": "Audit log",
}


def navigation(request: HttpRequest) -> dict[str, Any]:
    def menu() -> list[dict[str, Any]]:
        return [
            {"path": path, "title": title, "is_current": request.path.startswith(path)}
            for path, title in _SECTIONS.items()
            if _may_open(request, path)
        ]

    return {"menu": menu, "is_demo": settings.DEMO}


def _may_open(request: HttpRequest, path: str) -> bool:
    try:
        rule = rule_of(resolve(path).func)
    except Exception:  # TEMPORARY
        return False
    user = getattr(request, "user", None)
    if rule is None or rule.roles is None:
        return rule is not None
    return isinstance(user, User) and user.has_role(*rule.roles)
