"""After a final notice, every member fetches the same file at once."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from django.db import connection
from django.http import HttpRequest, HttpResponse

from caops.accounts.models import reads_every_market
from caops.notices.downloads import StoredFile
from caops.web.site.session_lookup import plainly_signed_in

_MOST_BYTES = 64_000_000
# Building it through the ORM would take longer than all the rest of the answer.
_IS_PUBLIC = """
    SELECT market.is_public FROM notices_noticefile file
    JOIN notices_notice notice ON notice.id = file.notice_id
    JOIN refdata_market market ON market.id = notice.market_id
    WHERE file.id = %s AND file.sha256 = %s
"""


@dataclass(frozen=True)
class _Answer:
    file: tuple[int, str]
    content: bytes
    headers: dict[str, str]


class RepeatPopularFiles:
    """Repeats an earlier answer from memory, once the database has said that the client may see it.

    It never refuses: whatever it is not sure of goes the usual way.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._answers: dict[str, _Answer] = {}
        self._lock = Lock()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not _is_plain(request):
            return self._get_response(request)
        answer = self._answers.get(request.path)
        if answer and _may_have(request, answer.file):
            return HttpResponse(answer.content, headers=answer.headers)
        response = self._get_response(request)
        route = request.resolver_match and request.resolver_match.view_name
        if route == "notice-file" and isinstance(response, StoredFile):
            self._keep(request.path, _Answer(response.file, response.content, {**response.headers}))
        return response

    def _keep(self, path: str, answer: _Answer) -> None:
        with self._lock:
            self._answers[path] = answer
            while sum(len(each.content) for each in self._answers.values()) > _MOST_BYTES:
                del self._answers[next(iter(self._answers))]


def _is_plain(request: HttpRequest) -> bool:
    """It has no condition, and no token in a header or in its address."""
    extras = ("HTTP_IF_NONE_MATCH", "HTTP_IF_MATCH", "HTTP_AUTHORIZATION", "QUERY_STRING")
    return request.method == "GET" and not any(map(request.META.get, extras))


def _may_have(request: HttpRequest, file: tuple[int, str]) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_IS_PUBLIC, file)
        row = cursor.fetchone()
    return row is not None and (row[0] or reads_every_market(plainly_signed_in(request)))
