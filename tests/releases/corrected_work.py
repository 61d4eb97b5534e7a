"""Leaves a desk with corrections and a takeover as release 0.1.0 applied them.

Run it in a checkout of that release: python -m tests.releases.corrected_work VERSION
"""

import gzip
import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

import django

HERE = Path(__file__).parent
SPLIT = {"type": "split", "shares_before": "1", "shares_after": "2"}


def work():
    from django.core.management import call_command

    from caops.actions.corrections import open_correction
    from caops.actions.drafting import save_plan
    from caops.actions.plan import Plan
    from caops.refdata.listings import save_product, save_share
    from caops.refdata.models import Product
    from tests.desk import EX_DATE, Desk, made_up_isin

    call_command("migrate", verbosity=0)
    desk = Desk()

    def share_of(code):
        share = desk.add_share(code)
        desk.add_series(desk.add_product(code, "option", share=share), f"{code}1", "C", "10.00")
        desk.add_series(desk.add_product(f"{code}F", "future", share=share), f"{code}F1")
        desk.settle(**{f"{code}F1": ("20", 5)})
        desk.close("20", share=share)
        return share

    def correct(action):
        open_correction(operator=desk.operator, step=action.steps.get(), reason={"en": "Wrong."})

    # A correction resets an edited successor, and the next one closes it and lists another.
    desk.publish(action := desk.announce(share=share_of("A"), AF={"successor_code": "AG"}))
    successor = Product.objects.get(code="AG")
    successor.standard_lot = Decimal(7)
    desk.add_series(save_product(user=desk.operator, product=successor), "AG1", listed=EX_DATE)
    correct(action)
    desk.close("21", share=action.share)
    desk.publish(action)
    correct(action)
    plan = Plan.of(action.pk)
    next(each for each in plan.products if each.successor_code).successor_code = "AH"
    save_plan(operator=desk.operator, plan=plan)
    desk.publish(action)

    # A correction reverts a later change of the company's name.
    renaming, share = {"new_name": "B2", "new_isin": made_up_isin(70)}, share_of("B")
    desk.publish(action := desk.announce(SPLIT | renaming, share=share, B={"new_code": "BX"}))
    share.refresh_from_db()
    share.name = "B3"
    save_share(user=desk.operator, share=share)
    correct(action)
    desk.edit(action, terms=SPLIT | {"shares_after": "4"})
    desk.publish(action)

    # A split is applied to contracts that a takeover has since moved onto another share.
    split = desk.announce(SPLIT, date(2025, 6, 12), share=(share := share_of("C")))
    desk.close()
    desk.publish(
        desk.announce(SPLIT | {"type": "takeover", "bidder": desk.share.isin}, share=share)
    )
    desk.close("20", date(2025, 6, 11), share=share)
    desk.settle(date(2025, 6, 11), CF1=("10", 5))
    desk.publish(split)


def main(version):
    with tempfile.TemporaryDirectory() as data:
        os.environ.update(DJANGO_SETTINGS_MODULE="caops.settings", CAOPS_DATA_DIR=data)
        Path(data, "queue").mkdir()
        Path(data, "secret-key").write_text("only-for-tests")
        django.setup()
        work()
        with closing(sqlite3.connect(Path(data, "caops.sqlite3"))) as database:
            database.execute("VACUUM INTO ?", [f"{data}/kept"])
        with (HERE / f"{version}-corrected-work.db.gz").open("xb") as file:
            file.write(gzip.compress(Path(data, "kept").read_bytes()))


if __name__ == "__main__":
    main(*sys.argv[1:])
