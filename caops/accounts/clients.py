"""Where a request comes from."""

import ipaddress
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str:
    """Each proxy appends the address it heard from. Anything before those, the client wrote."""
    hops = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.PROXIES <= len(hops):
        hop = hops[-settings.PROXIES].strip()
        # Some proxies add the port.
        for text in (hop, hop.rpartition(":")[0].strip("[]")):
            with suppress(ValueError):
                return str(ipaddress.ip_address(text))
    return str(request.META.get("REMOTE_ADDR", ""))
