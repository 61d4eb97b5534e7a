"""What a member's program reads."""

import csv
import hashlib
import io
from datetime import date, timedelta
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from caops import clock
from caops.accounts.tokens import revoke_token
from caops.actions.corrections import open_correction
from caops.api.notice_schemas import SeriesAdjustment
from caops.documents.data_files import ADJUSTMENT_COLUMNS
from caops.refdata.models import Market
from tests import states
from tests.api.calls import Caller, faults
from tests.desk import EX_DATE, LAST_CUM_DAY, add_user, at
from tests.imports import adjust


def slugs(response):
    assert response.status_code == 200, response.text
    return [each["slug"] for each in response.json()["notices"]]


def draft_on(desk, market):
    desk.market = market
    share = desk.add_share(f"Company {market.products.count()} of {market.code}")
    product = desk.add_product(f"P{share.pk}", "option", share=share)
    desk.add_series(product, f"S{share.pk}", "C", "40.00")
    action = desk.draft(share=share)
    desk.submit(action)
    return action


def terms(day, series_id="C40"):
    return Caller().get("terms", market="TST", series_id=series_id, date=day)


def test_a_poller_gets_each_notice_once_whatever_the_clock_or_the_order_of_drafting(desk):
    markets, caller = [desk.market, desk.add_market("TWO")], Caller()
    actions = [draft_on(desk, markets[n % 2]) for n in range(4)]
    published, fetched, cursor = [], [], caller.get("notices").json()["cursor"]

    for action, hour in zip(reversed(actions), (12, 12, 9, 10), strict=True):
        with clock.set_to(at(date(2025, 5, 2), hour)):
            published.append(desk.publish(action).slug)
        for _ in range(2):
            response = caller.get("notices", after=cursor)
            fetched, cursor = fetched + slugs(response), response.json()["cursor"]

    assert fetched == published
    first = caller.get("notices", limit=3)
    rest = caller.get("notices", limit=3, after=first.json()["cursor"])
    assert slugs(first) + slugs(rest) == published
    assert (first.json()["has_more"], rest.json()["has_more"]) == (True, False)


def test_a_cursor_from_elsewhere_is_refused_rather_than_waited_for(desk):
    assert "never gave that cursor" in Caller().get("notices", after="999999").json()["message"]
    assert faults(Caller().get("notices", after="x", issued_to="1747180800")) == [
        (None, "after"),
        (None, "issued_to"),
    ]


def test_filters(desk):
    notice = states.announced(desk).notices.get()
    day = timedelta(days=1)
    finding_and_not = {
        "q": ("alpha", "beta"),
        "market": ("TST", "TWO"),
        "kind": ("preview", "final"),
        "issued_from": (notice.issued_on, notice.issued_on + day),
        "issued_to": (notice.issued_on, notice.issued_on - day),
        "effective_from": (EX_DATE, EX_DATE + day),
        "effective_to": (EX_DATE, EX_DATE - day),
    }

    for name, values in finding_and_not.items():
        found = [slugs(Caller().get("notices", **{name: value})) for value in values]
        assert found == [[notice.slug], []], name
    for text in ("FUT", desk.share.isin, notice.number):
        assert slugs(Caller().get("notices", q=text)) == [notice.slug]


def test_adjustments_are_the_published_csv_even_after_a_correction(desk):
    final = adjust(desk)
    open_correction(operator=desk.operator, step=final.step, reason={"en": "A wrong close."})
    desk.close("40.00")
    correction = desk.publish(final.action)

    for notice, strike, later in ((final, "38.40", correction.slug), (correction, "38.00", None)):
        answer = Caller().get(f"notices/{notice.slug}/adjustments").json()
        file = Caller().client.get(f"/notices/{notice.slug}.csv").text
        rows = [{k: "" if v is None else str(v) for k, v in row.items()} for row in answer["rows"]]
        assert rows == list(csv.DictReader(io.StringIO(file)))
        assert {row["series_id"]: row["new_strike"] for row in answer["rows"]}["C40"] == strike
        assert answer["notice"]["superseded_by"] == later
    assert tuple(SeriesAdjustment.model_fields) == ADJUSTMENT_COLUMNS
    assert (terms(EX_DATE).json()["strike"], terms(EX_DATE).json()["notice"]) == (
        "38.00",
        correction.slug,
    )
    preview = answer["notice"]["chain"][0]
    assert Caller().get(f"notices/{preview}/adjustments").status_code == 404


def test_each_file_is_the_stored_one_and_is_not_sent_twice(desk):
    final, client = adjust(desk), Caller().client

    files = Caller().get(f"notices/{final.slug}").json()["files"]

    assert {"csv": "text/csv", "en.pdf": "application/pdf"}.items() <= {
        each["name"]: each["media_type"] for each in files
    }.items()
    for file in files:
        response = client.get(file["url"])
        assert response.content == bytes(final.files.get(suffix=file["name"]).content)
        assert hashlib.sha256(response.content).hexdigest() == file["sha256"]
        again = client.get(file["url"], headers={"If-None-Match": response["ETag"]})
        assert again.status_code == 304


def test_a_members_only_market_needs_a_token_or_a_session_and_no_shared_cache_keeps_it(db):
    desk = states.new_desk(is_public=False)
    slug = adjust(desk).slug
    paths = [f"notices/{slug}{rest}" for rest in ("", "/adjustments", "/files/csv")]
    paths.append("terms?market=TST&series_id=C40")
    signed_in, without_a_role = Caller(), Caller()
    signed_in.client.force_login(desk.member)
    without_a_role.client.force_login(add_user("nobody"))

    for caller in (Caller(), without_a_role):
        assert caller.get("notices").json() == {"notices": [], "cursor": "0", "has_more": False}
        for path in paths:
            unknown = caller.get(path.replace(slug, "none").replace("TST", "NONE"))
            assert (caller.get(path).status_code, caller.get(path).text) == (404, unknown.text)
    for caller in (Caller(desk.member, "read"), signed_in):
        assert slug in slugs(caller.get("notices"))
        for response in map(caller.get, ["notices", *paths]):
            assert (response.status_code, "private" in response["Cache-Control"]) == (200, True)


def test_a_revoked_token_is_refused_rather_than_shown_the_public_part(desk):
    caller = Caller(desk.member, "read")
    revoke_token(user=desk.member, token=caller.token)

    assert caller.get("notices").status_code == 401


def test_nothing_shows_before_it_is_published(desk):
    action = states.priced(desk)
    desk.approve(desk.pending(action))
    staff = Caller(desk.operator, "read")

    (preview,) = staff.get("notices").json()["notices"]

    assert (preview["chain"], preview["superseded_by"]) == ([preview["slug"]], None)
    assert staff.get("terms", market="TST", series_id="C40").json()["strike"] == "40.00"


def test_terms_are_those_in_force_on_the_date(desk):
    desk.add_series(desk.option, "C/50", "C", "50.00", listed=EX_DATE)
    final = adjust(desk)

    def facts(day):
        names = ("strike", "lot", "version", "status", "effective_from", "notice")
        return [terms(day).json()[name] for name in names]

    assert facts(LAST_CUM_DAY) == ["40.00", "100", 0, "trading", None, None]
    assert facts(EX_DATE) == ["38.40", "104.1667", 1, "trading", "2025-05-15", final.slug]
    assert facts("2025-12-20")[3] == "expired"
    assert [terms(day, "C/50").status_code for day in (LAST_CUM_DAY, EX_DATE)] == [404, 200]


def test_terms_name_a_package_from_its_first_day(desk):
    beta = desk.add_share("Beta AG")
    component = {"share": beta.isin, "new_shares": "1", "per_held": "4"}
    adjust(desk, {"type": "spin_off", "method": "package", "components": [component]})

    assert terms(LAST_CUM_DAY).json()["package"] == []
    package = {each["isin"]: Decimal(each["quantity"]) for each in terms(EX_DATE).json()["package"]}
    assert package == {desk.share.isin: 1, beta.isin: Decimal("0.25")}


def test_more_notices_take_no_more_queries(desk):
    def queries():
        desk.publish(draft_on(desk, Market.objects.get()))
        with CaptureQueriesContext(connection) as captured:
            Caller().get("notices")
        return len(captured)

    assert queries() == queries()
