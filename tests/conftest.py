import pytest

from caops.notices import publication
from tests.desk import Desk
from tests.mail import MailServer
from tests.running_desk import HAS_SERVICES, running_desk
from tests.triggers import drop_triggers


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not _is_for_this_mode(item)])
    items[:] = filter(_is_for_this_mode, items)


def _is_for_this_mode(item):
    """With services, only what would meet them: the database, or a desk other than the demo."""
    marks = {mark.name for mark in item.iter_markers()}
    if not HAS_SERVICES:
        return "services" not in marks
    return "standalone" not in marks and bool(
        marks & {"services", "django_db"}
        or {"db", "transactional_db"} & set(item.fixturenames)
        or getattr(item.module, "running_desk", None) is running_desk
    )


@pytest.fixture
def desk(db):
    return Desk()


@pytest.fixture
def committed_desk(transactional_db):
    """For tests with threads, which see only what has been committed."""
    yield Desk()
    # Emptying the tables is a deletion like any other. Django's flush brings the triggers back.
    drop_triggers()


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
