"""Which tests a run takes: those for its kind of database, and with `--quick` the quick ones."""

import subprocess

from tests.running_desk import HAS_SERVICES, manage, running_demo, running_desk

_WAYS_TO_START_PROGRAMS = (subprocess, manage, running_desk, running_demo)


def is_for_this_mode(item):
    """With services, only what would meet them: the database, or a desk other than the demo."""
    marks = _marks_of(item)
    if marks & {"services", "standalone"}:
        return ("services" in marks) == HAS_SERVICES
    return not HAS_SERVICES or _imports(item, running_desk) or _has_database(item)


def is_slow(item):
    return starts_programs(item) or bool(_marks_of(item) & {"slow", "real_pdfs"})


def starts_programs(item):
    """Whether the test uses a browser, or its file imports a way to start a command or a server."""
    return "browser" in _marks_of(item) or _imports(item, *_WAYS_TO_START_PROGRAMS)


def without_repeats(items):
    """The tests, with only the first case of each parametrised test that uses the database."""
    seen = set()
    for item in items:
        test = item.parent, item.originalname
        if test not in seen or not _has_database(item):
            yield item
        seen.add(test)


def _marks_of(item):
    return {mark.name for mark in item.iter_markers()}


def _imports(item, *things):
    return any(value is thing for value in vars(item.module).values() for thing in things)


def _has_database(item):
    fixtures = {"db", "transactional_db"} & set(item.fixturenames)
    return bool(fixtures) or "django_db" in _marks_of(item)
