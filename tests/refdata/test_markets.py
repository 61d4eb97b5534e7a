from datetime import date

import pytest
from django.core.exceptions import ValidationError

from caops import clock
from caops.refdata.markets import delete_edition, derive_edition, edition_in_force, save_market
from caops.refdata.models import DeskEdition
from tests import states
from tests.desk import EX_DATE, LAST_CUM_DAY, at

pytestmark = pytest.mark.django_db


def save(desk, **fields):
    for name, value in fields.items():
        setattr(desk.market, name, value)
    save_market(administrator=desk.administrator, market=desk.market)


def having_published(number_format):
    """A desk whose one notice is the first of 2025."""
    desk = states.new_desk(number_format=number_format)
    with clock.set_to(at(date(2025, 5, 2), 9)):
        desk.announce()
    return desk


def derive(desk, **settings):
    edition = DeskEdition(
        market=desk.market, name="own", base="eurex-2010", in_force_from=EX_DATE, settings=settings
    )
    return derive_edition(administrator=desk.administrator, edition=edition)


def test_the_code_can_change_until_a_notice_is_published(desk):
    save(desk, code="NEW")
    desk.announce()
    with pytest.raises(ValidationError) as refused:
        save(desk, code="NEWER")
    assert list(refused.value.message_dict) == ["code"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{yy}/1{n}", "{yy}-{n}"),  # 25/11 again, as the eleventh of 2025
        ("{yy}/3{n}", "{n}.{yy}"),  # 25/31 again, as the twenty-fifth of 2031
        ("ca {yyyy}1{nn}", "CA/{yyyy}{nnn}"),
    ],
)
def test_a_number_format_may_not_spell_an_old_address_again(old, new):
    desk = having_published(old)
    with pytest.raises(ValidationError) as refused:
        save(desk, number_format=new)
    assert "same address" in refused.value.message_dict["number_format"][0]


@pytest.mark.parametrize("new", ["CA/{yyyy}/{nnn}", "CA-{yyyy}-{n}", "{n}/{yy}"])
def test_any_other_number_format_is_taken(new):
    save(having_published("CA/{yyyy}/{nnn}"), number_format=new)


def test_an_edition_keeps_only_what_differs_and_counts_from_its_day(desk):
    derive(desk, ratio_decimals=6, tree_steps=100)
    assert edition_in_force(desk.market, LAST_CUM_DAY).in_a_request == "eurex-2010"
    assert edition_in_force(desk.market, EX_DATE).in_a_request == {
        "id": "own",
        "base": "eurex-2010",
        "ratio_decimals": 6,
    }


def test_an_edition_that_a_calculation_has_used_stays(desk):
    edition = derive(desk, ratio_decimals=6)
    action = desk.announce()
    desk.prices_in()
    assert desk.pending(action)
    with pytest.raises(ValidationError, match="has used this edition"):
        delete_edition(administrator=desk.administrator, edition=edition)
