import pytest
from django.db import connection

from caops.notices import publication
from tests.desk import Desk


@pytest.fixture
def desk(db):
    return Desk()


@pytest.fixture
def committed_desk(transactional_db):
    """For tests with threads, which see only what has been committed."""
    yield Desk()
    # Emptying the tables is a deletion like any other. Django's flush brings the triggers back.
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for (name,) in cursor.fetchall():
                cursor.execute(f"DROP TRIGGER {name}")


@pytest.fixture(autouse=True)
def _quick_pdfs(request, monkeypatch):
    """A PDF takes half a second, so only tests marked `real_pdfs` lay them out."""
    if not request.node.get_closest_marker("real_pdfs"):
        monkeypatch.setattr(publication, "render_pdf", lambda page, files: b"%PDF-" + page.encode())


@pytest.fixture
def signed_in(client):
    def sign_in(user):
        client.force_login(user)
        return client

    return sign_in
