"""Sends a published file as an HTTP response, for the portal and the API alike."""

from django.http import HttpRequest, HttpResponse
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header

from caops.notices.file_names import file_name
from caops.notices.models import Notice, NoticeFile

_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class StoredFile(HttpResponse):
    """A response with a published file, whose bytes never change."""

    def __init__(self, file: NoticeFile) -> None:
        kind = media_type(file)
        super().__init__(file.content, f"{kind}; charset=utf-8" if "text/" in kind else kind)
        self.file = file.pk, file.sha256


def media_type(file: NoticeFile) -> str:
    return _MEDIA_TYPES[file.suffix.rpartition(".")[2]]


def download(
    request: HttpRequest, notice: Notice, file: NoticeFile, *, as_attachment: bool = True
) -> HttpResponse:
    """Sends a published file, or "304 Not Modified" to a client that already has it.

    The file's content may be deferred, and is then not read for such a client.
    """
    etag = f'"{file.sha256}"'
    response = get_conditional_response(request, etag=etag) or StoredFile(file)
    response["ETag"] = etag
    # Shared caches may not keep the file, because a market can be closed to the public later.
    response["Cache-Control"] = "private, no-cache"
    response["Content-Disposition"] = (
        content_disposition_header(as_attachment, file_name(notice, file.suffix)) or ""
    )
    return response
