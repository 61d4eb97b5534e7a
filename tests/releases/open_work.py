"""Leaves a desk with work in every state, and keeps its database for later releases to finish.

python -m tests.releases.open_work VERSION
"""

import gzip
import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

import django

HERE = Path(__file__).parent
SECOND_DAY = date(2025, 5, 16)


def work():
    from django.core.management import call_command

    from caops.actions.models import Step
    from tests.desk import EX_DATE, Desk

    call_command("migrate", verbosity=0)
    desk = Desk(languages="en,de")

    def share_of(code):
        share = desk.add_share(code)
        desk.add_series(desk.add_product(code, "option", share=share), f"{code}1", "C", "10.00")
        desk.add_series(desk.add_product(f"{code}F", "future", share=share), f"{code}F1")
        desk.settle(**{f"{code}F1": ("20", 0 if code == "BOUGHT" else 5)})
        return share

    choices = {"successor_code": "NEXT", "successor_lot": "1000", "only_if_open_interest": False}
    desk.announce(share=share_of("TOLD"), TOLDF=choices)
    offer = {"type": "takeover", "shares_before": "1", "shares_after": "2"}
    desk.publish(desk.announce(offer | {"bidder": desk.share.isin}, share=share_of("BOUGHT")))

    component = {"share": desk.add_share("CHILD").isin, "new_shares": "1", "per_held": "1"}
    terms = {"type": "spin_off", "method": "package", "components": [component]}
    ending = Step(
        position=2, effective_date=SECOND_DAY, terms=terms | {"method": "package_to_ratio"}
    )
    steps = [Step(effective_date=EX_DATE, terms=terms), ending]
    desk.publish(desk.announce(steps=steps, share=share_of("PARENT")))

    finals = [desk.announce(share=share_of(code)) for code in ("FINAL", "SIGNED")]
    for action in finals:
        desk.close("20.00", share=action.share)
    desk.submit(desk.draft(share=share_of("PREVIEW")))
    desk.approve(desk.pending(finals[1]))


def main(version):
    with tempfile.TemporaryDirectory() as data:
        os.environ.update(DJANGO_SETTINGS_MODULE="caops.settings", CAOPS_DATA_DIR=data)
        Path(data, "queue").mkdir()
        Path(data, "secret-key").write_text("only-for-tests")
        django.setup()
        work()
        with closing(sqlite3.connect(Path(data, "caops.sqlite3"))) as database:
            database.execute("VACUUM INTO ?", [f"{data}/kept"])
        with (HERE / f"{version}-open-work.db.gz").open("xb") as file:
            file.write(gzip.compress(Path(data, "kept").read_bytes()))


if __name__ == "__main__":
    main(*sys.argv[1:])
