"""Calling the API as a program would."""

from django.test import Client

from caops.accounts.tokens import create_token


class Caller:
    """With a new token of this user's, or with none."""

    def __init__(self, owner=None, *scopes):
        headers = {}
        if owner:
            name = f"Feed {owner.tokens.count() + 1}"
            self.secret = create_token(owner=owner, name=name, scopes=scopes)
            self.token = owner.tokens.get(name=name)
            headers = {"Authorization": f"Bearer {self.secret}"}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def post(self, path, body, content_type="application/json"):
        return self.client.post(f"/api/v1/{path}", body, content_type)

    def send(self, path, *rows, **more):
        return self.post(path, {"rows": rows, **more})


def close(desk, price="50.00", **more):
    usual = {"date": "2025-05-14", "isin": desk.share.isin, "close": price, "kind": "official"}
    return usual | more


def faults(response):
    assert response.status_code == 422, response.text
    return [(each["row"], each["field"]) for each in response.json()["faults"]]
