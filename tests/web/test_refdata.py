"""The screens for shares, products and series."""

from datetime import date

import pytest

from caops.actions.corrections import open_correction
from caops.refdata.models import Product, Series, Share
from caops.refdata.models.contracts import ALWAYS
from tests import states
from tests.desk import DIVIDEND, EX_DATE, LAST_CUM_DAY, made_up_isin

SHARE = {"name": "Beta plc", "isin": "gb00 0263 4946", "currency": "GBp", "home_market": "XLON"}
SERIES = {
    "identifier": "C45",
    "expiry": "2025-12-19",
    "put_call": "C",
    "strike": "45,50",
    "lot": "100",
    "version": "0",
}


@pytest.fixture
def operator(desk, signed_in):
    return signed_in(desk.operator)


def adjust(desk, terms=DIVIDEND):
    return states.published(desk, terms)


def listed(response):
    return [str(getattr(row, "series", row)) for row in response.context["page"]]


def series_url(identifier, rest=""):
    return f"/series/{Series.objects.get(identifier=identifier).pk}/{rest}"


def product_fields(desk, **fields):
    return {
        "share": "Alpha AG",
        "market": desk.market.pk,
        "code": "new",
        "kind": "option",
        "standard_lot": "100",
        "settlement": "physical",
        "price_decimals": "4",
        "exercise_style": "american",
        "strike_decimals": "2",
    } | fields


def test_who_may_read_and_who_may_change(desk, signed_in):
    share, product = f"/shares/{desk.share.pk}/", f"/products/{desk.option.pk}/"
    reading = ["/shares/", share, "/products/", product, series_url("C40"), "/prices/"]
    reading += ["/prices/rates/", "/calendars/", "/shares/suggestions/"]
    keeping = ["/shares/new/", f"{share}edit/", "/products/new/", f"{product}edit/"]
    keeping += [f"{product}series/new/", series_url("C40", "edit/"), series_url("C40", "remove/")]
    keeping += ["/calendars/close/", "/calendars/open/"]
    pricing = ["/prices/new/", "/prices/rates/new/"]
    everything = reading + keeping + pricing
    for user, allowed in [
        (desk.operator, everything),
        (desk.administrator, reading + keeping),
        (desk.supervisor, reading),
        (desk.member, []),
    ]:
        answers = {url: signed_in(user).get(url) for url in everything}
        assert [url for url in everything if answers[url].status_code == 200] == allowed
        shown = "".join(answers[url].text for url in allowed)
        assert [url for url in everything if url not in allowed and f'"{url}' in shown] == []


def test_a_share_is_added_as_people_type_it(operator):
    operator.post("/shares/new/", SHARE)
    share = Share.objects.get(name="Beta plc")
    assert (share.isin, share.currency) == ("GB0002634946", "GBX")


@pytest.mark.parametrize(
    ("isin", "message"), [("GB0002634947", "check digit"), (made_up_isin(0), "Alpha AG has or had")]
)
def test_a_bad_isin_is_refused_beside_its_field(operator, isin, message):
    response = operator.post("/shares/new/", SHARE | {"isin": isin})
    assert message in response.context["form"].errors["isin"][0]
    assert f'value="{isin}"' in response.text


def test_a_renamed_share_is_found_by_its_former_isin_and_shows_the_notice(desk, operator):
    old, new = desk.share.isin, made_up_isin(50)
    desk.add_share("Beta AG")
    notice = adjust(desk, DIVIDEND | {"new_name": "Omega AG", "new_isin": new})

    for text in (old, "alpha", "opt"):
        assert listed(operator.get("/shares/", {"q": text})) == ["Omega AG"]
    response = operator.get(f"/shares/{desk.share.pk}/")
    changes = [(each.label, each.before, each.after) for each in response.context["changes"]]
    assert sorted(changes) == [("ISIN", old, new), ("Name", "Alpha AG", "Omega AG")]
    assert f"/notices/{notice.slug}/" in response.text
    assert f"/actions/new/?q={new}" in response.text


def test_a_new_product_starts_with_its_share_and_the_only_market(desk, operator):
    form = operator.get("/products/new/", {"share": desk.share.pk}).context["form"]
    assert form["share"].value() == f"Alpha AG ({desk.share.isin})"
    assert form["market"].value() == desk.market.pk
    operator.post("/products/new/", product_fields(desk, share=form["share"].value()))
    assert Product.objects.get(code="NEW").share == desk.share


@pytest.mark.parametrize(
    ("field", "value"),
    [("code", "opt"), ("strike_decimals", ""), ("standard_lot", "1,000"), ("share", "Alph")],
)
def test_a_bad_product_is_refused_beside_its_field(desk, operator, field, value):
    response = operator.post("/products/new/", product_fields(desk, **{field: value}))
    assert list(response.context["form"].errors) == [field]


def test_editing_a_product_with_series_leaves_its_kind(desk, operator):
    fields = product_fields(desk, code="OPT", kind="future", contract_number="201F")
    operator.post(f"/products/{desk.option.pk}/edit/", fields)
    desk.option.refresh_from_db()
    assert (desk.option.kind, desk.option.contract_number) == ("option", "201F")


def test_a_product_shows_terms_and_settlements_on_the_chosen_day(desk, operator):
    adjust(desk)
    desk.settle(EX_DATE, C40=("10.10", 12))

    def call_on(day):
        (row,) = operator.get(f"/products/{desk.option.pk}/?put_call=C&day={day}").context["page"]
        return str(row.strike), str(row.lot), str(row.settlement_price), row.open_interest

    assert call_on(LAST_CUM_DAY) == ("40.00", "100", "10.50", 10)
    assert call_on(EX_DATE) == ("38.40", "104.1667", "10.10", 12)


def test_expired_series_and_those_listed_later_can_be_found(desk, operator):
    desk.add_series(
        desk.option, "C100", "C", "100", expiry=date(2041, 1, 1), listed=date(2040, 1, 3)
    )
    url = f"/products/{desk.option.pk}/?day=2026-01-05"
    assert listed(operator.get(url)) == ["C100"]
    assert "Not yet listed" in operator.get(url).text
    assert listed(operator.get(f"{url}&q=c40")) == ["C40"]
    assert listed(operator.get(f"{url}&show=all&sort=-strike")) == ["C100", "P60", "C40"]


def test_a_product_whose_series_have_all_expired_opens_on_them(desk, operator):
    assert listed(operator.get(f"/products/{desk.option.pk}/")) == ["C40", "P60"]


def test_a_series_is_listed_and_the_next_starts_from_its_expiry(desk, operator):
    url = f"/products/{desk.option.pk}/series/new/"
    form = operator.post(url, SERIES | {"another": ""}, follow=True).context["form"]

    terms = Series.objects.get(identifier="C45").terms.get()
    assert (str(terms.strike), terms.effective_from) == ("45.50", ALWAYS)
    shown = [form[name].value() for name in ("identifier", "expiry", "lot")]
    assert shown == ["", "2025-12-19", "100"]


def test_a_future_needs_no_strike(desk, operator):
    fields = {"identifier": "F2", "expiry": "2026-03-20", "lot": "100"}
    operator.post(f"/products/{desk.future.pk}/series/new/", fields)
    assert desk.terms("F2") == (None, "100", 0)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("identifier", "F1"),
        ("identifier", "=1+1"),
        ("strike", "0"),
        ("strike", "-1"),
        ("lot", "0"),
        ("expiry", "2025-02-30"),
    ],
)
def test_a_bad_series_is_refused_beside_its_field(desk, operator, field, value):
    response = operator.post(f"/products/{desk.option.pk}/series/new/", SERIES | {field: value})
    assert list(response.context["form"].errors) == [field]
    assert f'value="{value}"' in response.text
    assert Series.objects.count() == 3


def test_a_series_is_amended_or_removed_only_while_unadjusted(desk, operator):
    desk.add_series(desk.option, "WRONG", "C", "4.50")
    operator.post(series_url("WRONG", "edit/"), SERIES)
    assert desk.terms("C45") == ("45.50", "100", 0)
    operator.post(series_url("C45", "remove/"))
    assert Series.objects.count() == 3

    adjust(desk)
    assert series_url("C40", "edit/") not in operator.get(series_url("C40")).text
    for rest in ("edit/", "remove/"):
        assert "Only a correction" in operator.post(series_url("C40", rest), SERIES).text


def test_a_series_shows_each_notice_and_marks_the_replaced_one(desk, operator):
    final = adjust(desk)
    open_correction(operator=desk.operator, step=final.step, reason={"en": "A wrong close."})
    desk.close("40.00")
    correction = desk.publish(final.action)

    response = operator.get(series_url("C40"), {"on": EX_DATE})
    assert str(response.context["terms"].strike) == "38.00"
    assert f'"/notices/{correction.slug}/">{correction.number}</a>\n' in response.text
    on_one_line = " ".join(response.text.split())
    assert f'{final.number}</a> <span class="badge warn">Replaced' in on_one_line
    assert operator.get(series_url("C40"), {"on": LAST_CUM_DAY}).context["terms"].strike == 40


def test_a_settlement_is_entered_on_the_series_page(desk, operator):
    url = series_url("C40", "settle/")
    for figures in ({}, {"price": "-1"}):
        form = operator.post(url, {"day": LAST_CUM_DAY, **figures}).context["form"]
        assert list(form.errors) == ["price"]
    fields = {"day": LAST_CUM_DAY, "price": "10,50", "open_interest": "7"}
    (row,) = operator.post(url, fields, follow=True).context["page"]
    assert (str(row.price), row.open_interest, row.entered_by) == ("10.50", 7, desk.operator)


@pytest.mark.parametrize("value", ["x", "\0", "9" * 30, "0001-01-01", "9999-12-31"])
def test_nonsense_in_an_address_breaks_no_page(desk, operator, value):
    names = ["q", "sort", "page", "day", "on", "share", "market", "venue", "start", "first", "last"]
    urls = ["/shares/", "/shares/suggestions/", "/products/", "/products/new/", "/prices/"]
    urls += [f"/products/{desk.option.pk}/", series_url("C40"), "/prices/new/", "/calendars/"]
    for url in [*urls, "/audit/"]:
        assert operator.get(url, dict.fromkeys(names, value)).status_code == 200
