"""The network address that a request comes from."""

import ipaddress
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str:
    """Returns the client's IP address, as the outermost trusted proxy saw it.

    Each proxy appends the address that it heard from to X-Forwarded-For. The client can write any
    entry before those, so such entries are ignored.
    """
    hops = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.PROXIES <= len(hops):
        hop = hops[-settings.PROXIES].strip()
        # Some proxies add the port.
        for text in (hop, hop.rpartition(":")[0].strip("[]")):
            with suppress(ValueError):
                return str(ipaddress.ip_address(text))
    return str(request.META.get("REMOTE_ADDR", ""))


def client_network(request: HttpRequest) -> str:
    """Returns the address or network under which rate limits count a client.

    An IPv6 client counts by its /64 network, because it can choose any address in it.
    """
    address = client_address(request)
    with suppress(ValueError):
        number = ipaddress.IPv6Address(address)
        return str(number.ipv4_mapped or ipaddress.IPv6Network((int(number), 64), strict=False))
    return address
