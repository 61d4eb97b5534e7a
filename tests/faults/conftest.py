import pytest

from tests.faults.cluster import new_cluster
from tests.faults.invariants import check_invariants
from tests.faults.staff import Staff


@pytest.fixture(scope="module")
def machines(tmp_path_factory, django_db_blocker):
    """The cluster, with its programs running or not."""
    with django_db_blocker.unblock(), new_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def staff(machines):
    return Staff()


@pytest.fixture
def cluster(machines):
    machines.start()
    return machines


@pytest.fixture(autouse=True)
def _invariants_hold_afterwards(machines):
    yield
    check_invariants()
