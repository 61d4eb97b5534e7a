"""How often a client may ask, and how much it may send. Both are settled before a body is read."""

import threading
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from caops.accounts.access import SMALL_FORM_BYTES
from caops.accounts.clients import client_network
from caops.accounts.models import User
from caops.accounts.tokens import owner_of
from caops.actions import attachments
from caops.reader.limits import MAX_FILE_BYTES, MEGABYTE
from caops.web.access import AccessRule, SignedInRequest, rule_of
from caops.web.site import known_browsers

STAFF_BYTES = MAX_FILE_BYTES + MEGABYTE
# A form whose sign-in has ended is kept, and may come with a document.
INTERRUPTED_BYTES = attachments.MOST_BYTES + MEGABYTE
INTERRUPTED_PER_MINUTE = 20

_counting = threading.Lock()


class Discarding(FileUploadHandler):
    """Keeps an upload's name and nothing else."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        return None

    def file_complete(self, file_size: int) -> SimpleUploadedFile:
        return SimpleUploadedFile(self.file_name or "", b"")


class Limits(MiddlewareMixin):
    """It goes before the CSRF check, which reads the form."""

    def process_view(
        self, request: SignedInRequest, view: Callable[..., Any], *_: Any
    ) -> HttpResponse | None:
        rule = rule_of(view) or AccessRule((), ())
        per_minute, most_bytes = rule.per_minute, rule.most_bytes
        if rule.roles is not None and not _is_admitted(request, rule):
            request.upload_handlers = [Discarding(request)]
            per_minute = INTERRUPTED_PER_MINUTE if request.method == "POST" else None
            most_bytes = INTERRUPTED_BYTES if known_browsers.is_known(request) else SMALL_FORM_BYTES
        elif rule.roles is not None and request.user.is_staff:
            most_bytes = STAFF_BYTES
        if per_minute and (seconds := _wait(request, per_minute * settings.RATE_FACTOR)):
            text = f"There have been too many requests. Try again in {seconds} seconds."
            response = refusal(request, 429, "Too many requests", text)
            response["Retry-After"] = seconds
            return response
        length = request.headers.get("Content-Length", "")
        if length.strip().isdecimal() and int(length) > most_bytes:
            text = f"The body is larger than {most_bytes:,} bytes."
            return refusal(request, 413, "That is too large", text)
        return None


def _is_admitted(request: SignedInRequest, rule: AccessRule) -> bool:
    user = request.user
    return user.is_authenticated and rule.admits(user) and not user.lacks_second_factor


def _wait(request: SignedInRequest, per_minute: int) -> int:
    """Counted in this process's memory: it guards the process, and a flood costs no write."""
    if not per_minute or (client := _client(request)) is None:
        return 0
    assert request.resolver_match
    key, now = f"rate/{request.resolver_match.view_name}/{client}", time.time()
    with _counting:
        count, until = cache.get(key) or (0, now + 60)
        cache.set(key, (count + 1, until), until - now)
    return int(until - now) + 1 if count >= per_minute else 0


def _client(request: SignedInRequest) -> str | None:
    """Members who share an address count apart. Staff are not limited."""
    secret = request.headers.get("Authorization", "").rpartition(" ")[2]
    user = owner_of(secret or request.GET.get("token", "")) or request.user
    if isinstance(user, User) and user.roles:
        return None if user.is_staff else f"user/{user.pk}"
    return client_network(request)


def refusal(request: SignedInRequest, status: int, title: str, text: str) -> HttpResponse:
    if request.resolver_match and request.resolver_match.namespace == "api":
        return JsonResponse({"message": text, "faults": []}, status=status)
    return render(request, "site/refused.html", {"title": title, "text": text}, status=status)
