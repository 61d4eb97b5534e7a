"""The address on which `serve` listens."""

import http.client
import ipaddress
import socket
from contextlib import closing
from dataclasses import dataclass


@dataclass(frozen=True)
class Address:
    """A host, by name or number, and a port."""

    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def url_host(self) -> str:
        """The host as a browser on this machine names it."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"[{host}]" if ":" in host else host

    @property
    def url(self) -> str:
        return f"http://{self.url_host}:{self.port}"

    def reserve(self) -> socket.socket:
        """Binds the port for gunicorn. Connections are refused until gunicorn listens on it."""
        reserved = socket.socket(socket.AF_INET6 if ":" in self.host else socket.AF_INET)
        try:
            # SO_REUSEADDR allows binding while the last run's connections are still closing. If it
            # stayed on, another server could bind the port while nothing listens on it.
            reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            reserved.bind((self.host, self.port))
            reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
        except OSError:
            reserved.close()
            raise
        return reserved

    def is_healthy(self) -> bool:
        # urllib is avoided because it would use a proxy that the environment names.
        connection = http.client.HTTPConnection(f"{self.url_host}:{self.port}", timeout=5)
        try:
            with closing(connection):
                connection.request("GET", "/healthz")
                return connection.getresponse().status == http.HTTPStatus.OK
        except (OSError, http.client.HTTPException):
            return False
