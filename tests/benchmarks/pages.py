"""Four pages on the demo's data, and on the same with 20,000 notices and a million series more."""

import shutil
from copy import copy
from datetime import date, timedelta
from functools import partial
from itertools import product as combinations

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client

from caops import clock
from caops.accounts.models import User
from caops.actions.models import Action, AffectedProduct, Step
from caops.jobs.demo import load_demo
from caops.notices import work
from caops.notices.models import ExDate, Keyword, Notice, NoticeFile, Pulse
from caops.notices.pulse import note_pulse
from caops.notices.search import keywords_of
from caops.refdata.models import Adjustment, Product, Series, Share
from tests.benchmarks.measuring import medians, own_peak, report, seconds

SHARES, ACTIONS_A_SHARE, SERIES_A_SHARE = 2000, 5, 500


def measure():
    settings.SECRET_KEY = "only-for-benchmarks"
    settings.RATE_FACTOR = 1000  # still counted, but never reached
    settings.QUEUE_DIR.mkdir()
    call_command("migrate", verbosity=0)
    load_demo("a password for benchmarks")
    for job in work.due_jobs():
        work.run_job(job)
    operator = Client(SERVER_NAME="localhost")
    operator.force_login(User.objects.get(username="operator"))
    pages = _pages(operator, Client(SERVER_NAME="localhost"))

    large = connection.settings_dict["NAME"]
    connection.close()
    small = shutil.copy(large, large.with_name("demo.sqlite3"))
    _grow()

    def timed(page, database):
        connection.close()
        connection.settings_dict["NAME"] = database
        for part in Pulse.Part:
            note_pulse(part)
        assert page().status_code == 200
        return 1000 * seconds(page)

    for name, page in pages.items():
        figures = medians(partial(timed, page, large), partial(timed, page, small), runs=25)
        at_most = None if name.startswith("List") else 1.5
        report(name, *figures, unit="ms", at_most=at_most, megabytes=own_peak())


def _pages(operator, stranger):
    product = Product.objects.get(code="PWD")
    form = {"revision": 0, "event_type": "special_dividend", "amount": "0,80"}
    form |= {"effective_date": "2039-03-15", "opened": "{}"}
    form |= {f"product-{each.pk}-included": "on" for each in product.share.products.all()}

    def preview():
        url = f"/actions/new/{product.market_id}/{product.share_id}/"
        response = operator.post(url, form, headers={"HX-Request": "true", "HX-Target": "preview"})
        assert "EUR\xa00.80" in response.text
        return response

    return {
        "Board": lambda: operator.get("/board/"),
        "Search for a company": lambda: stranger.get("/notices/?q=Mobistar"),
        "Search for an ISIN": lambda: stranger.get("/notices/?q=BE0003735496"),
        "Notice page": lambda: stranger.get("/notices/lon-ca-2012-002-lo/"),
        "Live preview": preview,
        "List of all notices (50 rows, the demo's 11)": lambda: stranger.get("/notices/"),
    }


@transaction.atomic
def _grow():
    """Copies of a finished action, each with a preview and a final. Their files are stubs."""
    final = Notice.objects.get(slug="lon-ca-2012-002-lo")
    market, preview = final.market, final.action.notices.get(kind="preview")
    shares = Share.objects.bulk_create(
        Share(name=f"Company {n} plc", isin=f"GB{n:010}", currency="EUR", home_market="XLON")
        for n in range(SHARES)
    )
    products = Product.objects.bulk_create(
        Product(market=market, share=share, code=f"P{share.pk}", kind="option", strike_decimals=2)
        for share in shares
    )
    _list_series(market, products)

    subjects = [product for product in products for _ in range(ACTIONS_A_SHARE)]
    actions = Action.objects.bulk_create(
        _like(final.action, share=each.share, title=f"{each.share}: special dividend")
        for each in subjects
    )
    AffectedProduct.objects.bulk_create(
        AffectedProduct(action=action, product=each)
        for action, each in zip(actions, subjects, strict=True)
    )
    days = [date(2016, 1, 4) + timedelta(days=n // 3) for n in range(len(actions))]
    adjustments = Adjustment.objects.bulk_create(
        Adjustment(effective_date=day, notice_number=f"X/{n}", notice_slug=f"x-{2 * n + 1}")
        for n, day in enumerate(days)
    )
    steps = Step.objects.bulk_create(
        _like(final.step, action=action, effective_date=each.effective_date, adjustment=each)
        for action, each in zip(actions, adjustments, strict=True)
    )
    notices = Notice.objects.bulk_create(
        _like(
            model,
            action=step.action,
            step=step if model is final else None,
            title=step.action.title,
            isin=step.action.share.isin,
            names=f"{step.action.share.isin} P{step.action.share_id}",
            effective_date=step.effective_date,
            published_at=clock.now() - timedelta(minutes=n),
            year=2016,
            serial=n,
            number=f"X/{n}",
            slug=f"x-{n}",
            sequence=10**6 + n,
        )
        for n, (step, model) in enumerate(combinations(steps, (preview, final)))
    )
    Keyword.objects.bulk_create(word for notice in notices for word in keywords_of(notice))
    NoticeFile.objects.bulk_create(
        NoticeFile(notice=notice, suffix=suffix, content=b"", sha256=f"{notice.pk:064}")
        for notice, suffix in combinations(notices, ("en.html", "en.pdf", "csv"))
    )
    ExDate.objects.bulk_create(
        ExDate(action=each.action, position=1, day=each.effective_date, notice=each)
        for each in notices[1::2]
    )


def _list_series(market, products):
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {Series._meta.db_table} (market_id, product_id, identifier, expiry, "
            "put_call, is_lepo) VALUES (%s, %s, %s, '2039-12-16', 'C', FALSE)",
            ((market.pk, p.pk, f"{p}-{n}") for p in products for n in range(SERIES_A_SHARE)),
        )
        cursor.execute(
            "INSERT INTO refdata_terms (series_id, effective_from, strike, lot, version, status) "
            "SELECT id, '1900-01-01', CAST(10 + id %% 500 AS TEXT), '100', 0, 'trading' "
            "FROM refdata_series WHERE product_id >= %s",
            [products[0].pk],
        )


def _like(model, **fields):
    row = copy(model)
    row.pk = None
    for name, value in fields.items():
        setattr(row, name, value)
    return row
