"""Keeps published files in memory, since all members fetch a final notice at the same time."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from django.db import connection
from django.http import HttpRequest, HttpResponse

from caops.accounts.models import reads_every_market
from caops.notices.downloads import StoredFile
from caops.web.site.session_lookup import plainly_signed_in

_MOST_BYTES = 64_000_000
# This query is plain SQL, because the ORM would take longer to build it than all the rest of the
# response takes.
_IS_PUBLIC = """
    SELECT market.is_public FROM notices_noticefile file
    JOIN notices_notice notice ON notice.id = file.notice_id
    JOIN refdata_market market ON market.id = notice.market_id
    WHERE file.id = %s AND file.sha256 = %s
"""


@dataclass(frozen=True)
class _CachedResponse:
    file: tuple[int, str]
    content: bytes
    headers: dict[str, str]


class RepeatPopularFiles:
    """Middleware that repeats a download from memory, if the database lets the client see it.

    It never refuses a request. Any that it is not sure of goes on to the view.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._cached: dict[str, _CachedResponse] = {}
        self._lock = Lock()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not _is_plain(request):
            return self._get_response(request)
        cached = self._cached.get(request.path)
        if cached and _may_have(request, cached.file):
            return HttpResponse(cached.content, headers=cached.headers)
        response = self._get_response(request)
        route = request.resolver_match and request.resolver_match.view_name
        if route == "notice-file" and isinstance(response, StoredFile):
            self._keep(
                request.path, _CachedResponse(response.file, response.content, {**response.headers})
            )
        return response

    def _keep(self, path: str, cached: _CachedResponse) -> None:
        with self._lock:
            self._cached[path] = cached
            while sum(len(each.content) for each in self._cached.values()) > _MOST_BYTES:
                del self._cached[next(iter(self._cached))]


def _is_plain(request: HttpRequest) -> bool:
    """Whether the request is a GET with no condition, no token and no query string."""
    extras = ("HTTP_IF_NONE_MATCH", "HTTP_IF_MATCH", "HTTP_AUTHORIZATION", "QUERY_STRING")
    return request.method == "GET" and not any(map(request.META.get, extras))


def _may_have(request: HttpRequest, file: tuple[int, str]) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_IS_PUBLIC, file)
        row = cursor.fetchone()
    return row is not None and (row[0] or reads_every_market(plainly_signed_in(request)))
