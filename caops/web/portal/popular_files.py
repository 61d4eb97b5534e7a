"""After a final notice, every member fetches the same file at once."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

from django.db import connection
from django.http import HttpRequest, HttpResponse

from caops.notices.models import NoticeFile

_MOST_BYTES = 64_000_000
# Building it through the ORM would take longer than all the rest of the answer.
_IS_PUBLIC = """
    SELECT 1 FROM notices_noticefile file
    JOIN notices_notice notice ON notice.id = file.notice_id
    JOIN refdata_market market ON market.id = notice.market_id
    WHERE file.id = %s AND file.sha256 = %s AND market.is_public
"""


@dataclass(frozen=True)
class _Answer:
    file: tuple[int, str]
    content: bytes
    headers: dict[str, str]


class StoredFile(HttpResponse):
    """An answer whose bytes never change."""

    def __init__(self, file: NoticeFile, content_type: str) -> None:
        super().__init__(file.content, content_type)
        self.file = file.pk, file.sha256


class RepeatPublicFiles:
    """Repeats an earlier answer from memory, once the database has said that it is still public."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response
        self._answers: dict[str, _Answer] = {}
        self._lock = Lock()

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_plain = request.method == "GET" and "HTTP_IF_NONE_MATCH" not in request.META
        answer = self._answers.get(request.path) if is_plain else None
        if answer and _is_public(answer.file):
            return HttpResponse(answer.content, headers=answer.headers)
        response = self._get_response(request)
        if is_plain and isinstance(response, StoredFile) and _is_public(response.file):
            self._keep(request.path, _Answer(response.file, response.content, {**response.headers}))
        return response

    def _keep(self, path: str, answer: _Answer) -> None:
        with self._lock:
            self._answers[path] = answer
            while sum(len(each.content) for each in self._answers.values()) > _MOST_BYTES:
                del self._answers[next(iter(self._answers))]


def _is_public(file: tuple[int, str]) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_IS_PUBLIC, file)
        return cursor.fetchone() is not None
