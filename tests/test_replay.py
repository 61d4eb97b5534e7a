"""A copied state is as good as one that the services have just built."""

import io

import pytest
from django.core.management import call_command
from django.db import connection, transaction

from caops import clock
from caops.notices.models import Notice
from caops.notices.staleness import why_stale
from caops.refdata.models import Share
from tests import states
from tests.desk import EX_DATE, at
from tests.replay import replayed


@pytest.fixture
def runs():
    return []


@pytest.fixture
def add_share(runs):
    @replayed
    def add(desk, name):
        runs.append(name)
        return desk.add_share(name)

    return add


def names_left_by(set_up, *args):
    """The shares' names after a set-up, which is then undone, as at the end of a test."""
    with transaction.atomic():
        set_up(*args)
        names = sorted(Share.objects.values_list("name", flat=True))
        transaction.set_rollback(True)
    return names


def test_a_set_up_runs_once_for_the_same_start(desk, add_share, runs):
    for _ in range(2):
        assert names_left_by(add_share, desk, "Beta AG") == ["Alpha AG", "Beta AG"]

    assert runs == ["Beta AG"]


def test_other_arguments_rows_or_a_set_clock_make_it_run_again(desk, add_share, runs):
    names_left_by(add_share, desk, "Beta AG")

    assert names_left_by(add_share, desk, "Gamma AG") == ["Alpha AG", "Gamma AG"]
    with clock.set_to(at(EX_DATE, 9)):
        names_left_by(add_share, desk, "Beta AG")
    desk.add_share("Delta AG")
    assert names_left_by(add_share, desk, "Beta AG") == ["Alpha AG", "Beta AG", "Delta AG"]
    assert runs == ["Beta AG", "Gamma AG", "Beta AG", "Beta AG"]


def test_new_ids_follow_the_copied_ones(desk, add_share):
    names_left_by(add_share, desk, "Beta AG")
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("UPDATE sqlite_sequence SET seq = seq + 100")
        else:
            cursor.execute("SELECT nextval(pg_get_serial_sequence('refdata_share', 'id'))")

    copied = add_share(desk, "Beta AG")

    assert desk.add_share("Gamma AG").pk == copied.pk + 1


def test_a_test_that_patches_caops_gets_no_copy(desk, add_share, runs, monkeypatch):
    for _ in range(2):
        names_left_by(add_share, desk, "Beta AG")

    assert runs == ["Beta AG", "Beta AG"]


def test_a_copied_notice_is_fresh_and_can_be_published(desk):
    notice = states.awaiting_approval(desk)

    assert not why_stale(Notice.objects.get(pk=notice.pk))
    assert desk.publish(notice.action) == notice
    assert desk.terms("C40") == ("38.40", "104.1667", 1)


def test_a_copied_desk_passes_verification(desk):
    states.published(desk)

    call_command("verify", stdout=(output := io.StringIO()))

    assert "2 published notices" in output.getvalue()
