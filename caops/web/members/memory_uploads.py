"""Takes a form without letting any of it reach a disk.

Django spools a large upload to a temporary file as soon as the CSRF check reads the form. The views
here change nothing, so they are exempt from that check, and choose how the form is read.
"""

import hashlib
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest

_CHUNK = 64 * 1024


class Digesting(FileUploadHandler):
    """Gives the view a file that holds the upload's SHA-256, in place of the upload."""

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self._digest = hashlib.sha256()

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self._digest.update(raw_data)

    def file_complete(self, file_size: int) -> SimpleUploadedFile:
        digest = self._digest.hexdigest().encode() if file_size else b""
        return SimpleUploadedFile("sha256", digest)


def fits(request: HttpRequest, handler: FileUploadHandler, most_bytes: int) -> bool:
    """Sets the request's only upload handler, and returns whether the form is small enough.

    A larger form is thrown away unread.
    """
    request.upload_handlers = [handler]
    length = request.headers.get("Content-Length", "")
    if not length.isdecimal() or int(length) <= most_bytes:
        return True
    # The rest is read and dropped, or a browser that is still sending would show a broken
    # connection instead of the answer.
    while request.read(_CHUNK):
        pass
    return False
