"""No page takes more queries for having more rows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from caops.accounts.models import Role
from caops.accounts.tokens import create_token
from caops.members.models import Subscription
from caops.notices.models import Pulse
from caops.notices.pulse import note_pulse
from caops.outbox.models import Mail
from caops.refdata.models import ExchangeRate
from caops.refdata.models.imports import Arrival
from tests.announcements import messages
from tests.desk import LAST_CUM_DAY, add_user
from tests.web.who_may import TABLE, things_of

NO_LISTS = (".pdf", "/dismiss/")


def grow(desk, user, number):
    """One more row for each list."""
    code = f"G{number}"
    share = desk.add_share(f"Growing {number} AG")
    option = desk.add_product(code, "option", share=share)
    desk.add_series(option, f"{code}-C", "C", "40.00")
    action = desk.announce(share=share)
    desk.close(share=share)
    desk.publish(action)
    desk.close("49.00", share=share)  # which raises an alert

    waiting = desk.add_share(f"Waiting {number} AG")
    desk.add_product(f"W{number}", "future", share=waiting)
    desk.submit(desk.draft(share=waiting, day=None))
    cash = messages.option("CASH", messages.gross(messages.amount("1.10")))
    messages.received(desk, messages.notification("CAPD", cash, isin=waiting.isin))

    market = desk.add_market(code)
    desk.add_product(f"A{number}", "future", market=market)
    desk.add_series(desk.option, f"C{number}", "C", "10", listed=LAST_CUM_DAY.replace(month=6))
    add_user(f"member-{number}", "member").events.create(kind="signed_in")
    create_token(owner=user, name=code, scopes=["read"])
    Subscription.objects.create(user=user, market=market, since=0)
    Mail.objects.create(occasion=code, recipient="member@example.test")
    Arrival.objects.create(name=f"{code}.csv", changed_ns=0, last_receipt=0, state="set_aside")
    ExchangeRate.objects.create(
        base="EUR", quote="USD", price=1, day=LAST_CUM_DAY.replace(day=number), entered_by=user
    )
    desk.sweep()


@pytest.mark.slow
def test_no_page_makes_a_query_for_each_row(desk, signed_in):
    user = add_user("all", *Role.values)
    things, client = things_of(desk, owner=user), signed_in(user)
    rows = [row for row in TABLE if "GET" in row.methods and row.answers == [200]]
    urls = [row.url.format_map(things) for row in rows if not row.url.endswith(NO_LISTS)]
    urls += ["/api/v1/notices", f"/products/{desk.option.pk}/?show=all"]

    def queries(url):
        for part in Pulse.Part:
            note_pulse(part)
        with CaptureQueriesContext(connection) as captured:
            response = client.get(url)
            response.getvalue()
        assert response.status_code == 200, url
        return len(captured)

    grow(desk, user, 1)
    few = {url: queries(url) for url in urls}
    for number in (2, 3, 4):
        grow(desk, user, number)

    assert {url: (few[url], many) for url in urls if (many := queries(url)) > few[url]} == {}
