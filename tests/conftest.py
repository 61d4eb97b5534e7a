import gc
import inspect

import pytest

from caops.collector import collect_less_often
from caops.notices import publication
from tests import states
from tests.desk import Desk
from tests.mail import MailServer
from tests.replay import replaying
from tests.running_desk import HAS_SERVICES, running_desk
from tests.triggers import drop_triggers


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[item for item in items if not _is_for_this_mode(item)])
    items[:] = filter(_is_for_this_mode, items)
    if hasattr(config, "workerinput"):
        # Under xdist the long files go first, so that no process is left with one at the end.
        items.sort(key=lambda item: not _starts_processes(item))


def pytest_collection_finish():
    """Spares the collector from walking through all that has been imported, time and again."""
    gc.freeze()
    collect_less_often()


def _is_for_this_mode(item):
    """With services, only what would meet them: the database, or a desk other than the demo."""
    marks = {mark.name for mark in item.iter_markers()}
    if marks & {"services", "standalone"}:
        return ("services" in marks) == HAS_SERVICES
    has_own_desk = getattr(item.module, "running_desk", None) is running_desk
    return not HAS_SERVICES or has_own_desk or _has_database(item)


def _has_database(item):
    fixtures = {"db", "transactional_db"} & set(item.fixturenames)
    return bool(fixtures or item.get_closest_marker("django_db"))


def _starts_processes(item):
    has_desk = {"running_desk", "running_demo"} & set(vars(item.module))
    return bool(has_desk or item.get_closest_marker("browser") or "/faults/" in item.nodeid)


@pytest.fixture
def desk(db):
    return states.new_desk()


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


@pytest.fixture(autouse=True)
def _copied_states(request):
    """A test that changes or watches how caops works builds its states itself, and shares none."""
    interferes = (
        # Every test has this fixture through pytest-django, so only its own arguments count.
        "monkeypatch" in inspect.signature(request.function).parameters
        or {"settings", "caplog"} & set(request.fixturenames)
        or request.node.get_closest_marker("real_pdfs")
    )
    with replaying(allowed=not interferes):
        yield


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
