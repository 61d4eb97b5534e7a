from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from caops.refdata.history import terms_in_force, terms_on
from caops.refdata.listings import remove_series, save_product, save_share
from caops.refdata.models import Series
from tests import states
from tests.desk import EX_DATE, LAST_CUM_DAY


@pytest.fixture
def adjusted(desk):
    states.published(desk)
    return desk


def test_a_supervisor_keeps_no_reference_data(desk):
    with pytest.raises(PermissionDenied):
        save_share(user=desk.supervisor, share=desk.share)


def test_a_share_with_prices_keeps_its_currency(desk):
    desk.close()
    desk.share.currency = "USD"
    with pytest.raises(ValidationError, match="currency"):
        save_share(user=desk.operator, share=desk.share)


def test_a_product_with_series_keeps_its_share(desk):
    desk.option.share = desk.add_share("Beta AG")
    with pytest.raises(ValidationError, match="has series"):
        save_product(user=desk.operator, product=desk.option)


def test_a_series_id_is_unique_across_a_markets_products(desk):
    with pytest.raises(ValidationError) as refused:
        desk.add_series(desk.future, "C40")
    assert refused.value.message_dict == {
        "identifier": ["This market already has a series with that id, in OPT."]
    }


def test_an_adjusted_series_cannot_be_removed(adjusted):
    with pytest.raises(ValidationError, match="Only a correction"):
        remove_series(user=adjusted.operator, series=Series.objects.get(identifier="C40"))


def test_a_series_of_an_adjusted_product_needs_its_listing_date(adjusted):
    with pytest.raises(ValidationError, match="say when this was listed"):
        adjusted.add_series(adjusted.option, "C50", "C", "50.00")


@pytest.mark.parametrize("day", [LAST_CUM_DAY, EX_DATE, date(2025, 6, 2)])
def test_the_query_for_lists_finds_the_same_terms_as_the_calculation(adjusted, day):
    adjusted.add_series(adjusted.option, "C50", "C", "50.00", listed=date(2025, 6, 2))
    assert set(terms_in_force(day)) == set(terms_on(day).values())


def test_a_currency_must_exist_or_have_existed(desk):
    with pytest.raises(ValidationError, match="EUO is neither"):
        desk.add_share("Beta AG", currency="EUO")
    for currency in ("GBX", "DEM", "SEK"):
        assert desk.add_share(f"Quoted in {currency}", currency=currency).currency == currency
