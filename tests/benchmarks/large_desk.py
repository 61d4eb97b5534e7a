"""A desk with one large action, in the benchmark's own database."""

from datetime import timedelta

from django.conf import settings
from django.core.management import call_command

from caops.refdata import reader
from caops.refdata.importing import Origin, store
from caops.refdata.models import Source
from tests.benchmarks.chains import CLOSE, DAY, series_lines
from tests.desk import Desk

DIVIDEND = {"type": "special_dividend", "amount": "7.30"}


def new_desk():
    settings.QUEUE_DIR.mkdir(exist_ok=True)
    call_command("migrate", verbosity=0)
    return Desk()


def import_series(content, user=None):
    table = reader.read(content, reader.LAYOUTS["series"])
    return store(user=user, table=table, origin=Origin(Source.COMMAND, "series.csv", ""))


def announced_dividend(desk, options):
    """On a new share that has these options. It waits only for the share's close."""
    code = options[0].product
    share = desk.add_share(f"{code} AG")
    desk.add_product(code, "option", share=share, strike_interval="1")
    import_series("".join(series_lines(options)))
    return desk.announce(DIVIDEND, DAY + timedelta(days=1), share=share)


def final_notice(desk, options):
    action = announced_dividend(desk, options)
    desk.close(CLOSE, DAY, action.share)
    return desk.pending(action)
