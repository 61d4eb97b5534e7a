import pytest

from caops.refdata.models import Close, ExchangeRate
from caops.web.refdata.share_picker import MOST_SUGGESTIONS
from tests.desk import LAST_CUM_DAY

CLOSE = {"share": "alpha ag", "day": LAST_CUM_DAY, "price": "50,10"}
RATE = {"base": "eur", "quote": "usd", "day": LAST_CUM_DAY, "price": "1.0850"}


@pytest.fixture
def operator(desk, signed_in):
    return signed_in(desk.operator)


def test_the_list_gives_each_price_its_unit_origin_and_state(operator):
    for fields in ({}, {"price": "50.20"}, {"price": "49.00", "is_indicative": "on"}):
        operator.post("/prices/new/", CLOSE | fields)

    indicative, official, replaced = operator.get("/prices/").text.split("<tr>")[2:]
    assert "49.00" in indicative
    assert "Indicative" in indicative
    assert '50.20 <span class="muted">EUR' in official
    assert "Typed by operator" in official
    assert "50.10 EUR" in replaced
    assert "Replaced" in replaced


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("share", "Alph", "such as Alpha AG"),
        ("share", "Nobody", "No share"),
        ("day", "2025-05-01", "Xetra is closed"),
        ("price", "1,250", "could mean"),
        ("price", "0", "more than zero"),
    ],
)
def test_a_bad_close_is_refused_beside_its_field(operator, field, value, message):
    response = operator.post("/prices/new/", CLOSE | {field: value})
    assert message in response.context["form"].errors[field][0]
    assert f'value="{value}"' in response.text
    assert not Close.objects.exists()


def test_shares_of_one_name_are_told_apart_by_isin(desk, operator):
    namesake = desk.add_share("Alpha AG")
    assert "share" in operator.post("/prices/new/", CLOSE).context["form"].errors
    operator.post("/prices/new/", CLOSE | {"share": namesake.isin.lower()})
    assert Close.objects.get().share == namesake


def test_the_picker_suggests_a_few_shares_and_names_the_unit(desk, operator):
    for number in range(MOST_SUGGESTIONS + 1):
        desk.add_share(f"Beta {number}", currency="GBX", home_market="XLON")
    assert "Beta" not in operator.get("/prices/new/").text
    suggested = operator.get("/shares/suggestions/", {"share": "bet"}).text
    assert suggested.count("<option") == MOST_SUGGESTIONS
    assert "GBX (pence)" in operator.get("/shares/suggestions/", {"share": "beta 3"}).text


@pytest.mark.parametrize(
    ("asked", "reached"), [("/shares/", "/shares/"), ("//elsewhere.example/", "/prices/")]
)
def test_the_form_leads_back_within_the_desk(operator, asked, reached):
    assert operator.post(f"/prices/new/?next={asked}", CLOSE).url == reached


def test_an_exchange_rate_is_recorded(operator):
    response = operator.post("/prices/rates/new/", RATE, follow=True)
    assert "1 EUR = 1.0850 USD is recorded." in response.text
    assert [str(rate.price) for rate in response.context["page"]] == ["1.0850"]


@pytest.mark.parametrize(("field", "value"), [("base", "GBp"), ("quote", "EUR"), ("base", "EU")])
def test_a_bad_rate_is_refused_beside_its_field(operator, field, value):
    response = operator.post("/prices/rates/new/", RATE | {field: value})
    assert list(response.context["form"].errors) == [field]
    assert not ExchangeRate.objects.exists()
