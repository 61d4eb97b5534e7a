"""What release 0.1.0 did by its own rules is an honest history, and verifies."""

import gzip

from tests.releases.corrected_work import HERE
from tests.releases.test_releases import environment_of
from tests.running_desk import manage


def test_the_corrections_and_the_takeover_of_0_1_0_verify(tmp_path):
    packed = (HERE / "0.1.0-corrected-work.db.gz").read_bytes()
    (tmp_path / "caops.sqlite3").write_bytes(gzip.decompress(packed))
    environment = environment_of(tmp_path)
    environment.pop("DATABASE_URL", None)
    manage(environment, "migrate")

    assert "7 calculations made again" in manage(environment, "verify")
