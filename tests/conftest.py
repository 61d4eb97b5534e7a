import pytest
from django.db import connection

from caops.notices import publication
from tests.desk import Desk
from tests.mail import MailServer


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


@pytest.fixture
def mail_server(settings):
    """It is down until the test starts it."""
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    settings.EMAIL_USE_TLS = False
    yield server
    server.stop()
