"""Opens the desk's pages as its staff."""

from django.test import Client


class Pages:
    def __init__(self, desk):
        self._clients = {role: Client() for role in ("operator", "supervisor")}
        for role, client in self._clients.items():
            client.force_login(getattr(desk, role))

    def open(self, role, url):
        status = self._clients[role].get(url).status_code
        assert status == 200, f"{url} answers {status}."
