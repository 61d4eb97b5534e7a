"""One log line for each request. It never holds the query or the body."""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.utils.encoding import escape_uri_path

from caops.accounts.clients import client_address

logger = logging.getLogger("caops.request")

Handler = Callable[[HttpRequest], HttpResponseBase]


def log_requests(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.monotonic()
        response = get_response(request)
        if logger.isEnabledFor(logging.INFO):
            # The user is logged only if already looked up, because logging must not need the
            # database.
            user = getattr(request, "_cached_user", None)
            fields = {
                "method": request.method,
                "path": escape_uri_path(request.path),
                "status": response.status_code,
                "ms": round((time.monotonic() - started) * 1000),
                "client": client_address(request),
                "user": user.get_username() if user else "",
            }
            line = "%(method)s %(path)s %(status)s %(ms)s ms %(client)s %(user)s"
            logger.info(line, fields, extra={"fields": fields})
        return response

    return middleware
