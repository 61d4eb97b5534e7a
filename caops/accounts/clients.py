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


def client_network(request: HttpRequest) -> str:
    """What limits count by. One IPv6 customer has a whole /64 to choose addresses from."""
    address = client_address(request)
    with suppress(ValueError):
        number = ipaddress.IPv6Address(address)
        return str(number.ipv4_mapped or ipaddress.IPv6Network((int(number), 64), strict=False))
    return address
