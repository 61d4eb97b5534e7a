"""Work that is under way during an upgrade can be finished afterwards."""

import gzip
import json

import pytest

from tests.releases.open_work import HERE
from tests.releases.test_releases import environment_of
from tests.running_desk import manage

VERSIONS = sorted(file.name.split("-")[0] for file in HERE.glob("*-open-work.db.gz"))

CARRY_ON = """
import json
from datetime import date
from caops.actions.announced import unannounced
from caops.actions.plan import Plan
from tests.desk import EX_DATE, Desk

desk = Desk.__new__(Desk)
desk.operator, desk.supervisor = (User.objects.get(username=n) for n in ("operator", "supervisor"))
actions = {each.share.name: each for each in Action.objects.all()}
before = set(Notice.objects.values_list("pk", flat=True))
changes = [change.subject for a in actions.values() for change in unannounced(Plan.of(a.pk))]
desk.sweep()
desk.submit(actions["PREVIEW"])  # It takes the place of the pending notice, if that has gone stale.
desk.publish(actions["PREVIEW"])
for name in ("TOLD", "PREVIEW"):
    desk.close("20.00", share=actions[name].share)
desk.settle(EX_DATE, PARENTF1=("20", 5))
for name, price in (("PARENT", "15"), ("CHILD", "5")):
    desk.close(price, EX_DATE, share=Share.objects.get(name=name))
for action in Action.objects.filter(state="announced"):
    desk.publish(action)
print(json.dumps({
    "changes": changes,
    "lost": list(before - set(Notice.objects.values_list("pk", flat=True))),
    "updates": Notice.objects.filter(kind="update").count(),
    "alerts": Alert.objects.count(),
    "successor": str(Product.objects.get(code="NEXT").standard_lot),
    "strikes": {name: desk.terms(f"{name}1", date(2025, 5, 16))[0] for name in actions},
}))
"""


@pytest.mark.parametrize("version", VERSIONS)
def test_no_action_asks_for_an_update_and_no_notice_is_lost(version, tmp_path):
    packed = (HERE / f"{version}-open-work.db.gz").read_bytes()
    (tmp_path / "caops.sqlite3").write_bytes(gzip.decompress(packed))
    environment = environment_of(tmp_path)
    environment.pop("DATABASE_URL", None)
    manage(environment, "migrate")

    found = json.loads(manage(environment, "shell", "--verbosity=0", "--command", CARRY_ON))

    # A dividend of 2.00 on a close of 20.00, an offer of 2 for 1, and a ratio of 15 / (15 + 5).
    strikes = dict.fromkeys(["TOLD", "FINAL", "SIGNED", "PREVIEW"], "9.00")
    assert found == {
        "changes": [],
        "lost": [],
        "updates": 0,
        "alerts": 0,
        "successor": "1000",
        "strikes": strikes | {"BOUGHT": "5.00", "PARENT": "7.50"},
    }
    assert "13 published notices" in manage(environment, "verify")
