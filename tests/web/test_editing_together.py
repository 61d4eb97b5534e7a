"""A form that was opened earlier never undoes what has been written since."""

import pytest

from caops.accounts.models import User
from caops.refdata.models import Letterhead, Market, Product, Series, Share
from tests.desk import made_up_isin
from tests.screens import Screen

# The form, its button, what is typed in it meanwhile, and what is typed in the one left open.
FORMS = {
    Share: ("/shares/{share}/edit/", {"Name": "Omega SE"}, {"Currency": "CHF"}),
    Product: ("/products/{product}/edit/", {"Code": "OPX"}, {"Contract number": "7"}),
    Series: ("/series/{series}/edit/", {"Strike": "41"}, {"Lot": "10"}),
    User: ("/users/{user}/", {"May sign in": False}, {"Email": "new@example.test"}),
    Market: ("/markets/{market}/edit/", {"Name": "Renamed"}, {"Exchange": "Another"}),
    Letterhead: ("/markets/{market}/letterhead/en/", {"Place": "Here"}, {"Recipients": "All"}),
}


@pytest.mark.parametrize("model", FORMS)
def test_the_later_save_is_refused_and_then_keeps_both_changes(desk, model):
    address, meanwhile, typed = FORMS[model]
    things = {"share": desk.share, "product": desk.option, "series": desk.option.series.first()}
    things |= {"user": desk.member, "market": desk.market}
    url = address.format_map({name: row.pk for name, row in things.items()})
    left_open, other = (Screen(desk.administrator).open(url) for _ in range(2))
    assert other.fill(meanwhile).press("Save").errors == []
    stored = list(model.objects.values())

    left_open.fill(typed).press("Save")

    assert list(model.objects.values()) == stored
    assert "has been changed since you opened it" in left_open.text
    assert left_open.error_beside(*meanwhile).startswith("This has been changed meanwhile")
    assert left_open.error_beside(*typed) == ""

    assert left_open.press("Save").errors == []

    form = Screen(desk.administrator).open(url)
    for label, value in (meanwhile | typed).items():
        field = form.field(label)
        assert (field.get("value") if value else "checked" in field.attrib) == value


def test_where_both_changed_a_field_the_form_shows_both(desk):
    url = f"/shares/{desk.share.pk}/edit/"
    left_open = Screen(desk.operator).open(url)
    Screen(desk.administrator).open(url).fill({"Name": "Omega SE"}).press("Save")

    left_open.fill({"Name": "Beta AG"}).press("Save")

    assert left_open.field("Name").get("value") == "Beta AG"
    assert left_open.error_beside("Name").endswith("meanwhile it was changed to “Omega SE”.")


def test_a_published_change_of_name_is_not_undone(desk):
    left_open = Screen(desk.operator).open(f"/shares/{desk.share.pk}/edit/")
    change = {"type": "name_change", "new_name": "Omega SE", "new_isin": made_up_isin(77)}
    desk.publish(desk.announce(change))

    left_open.press("Save the share").press("Save the share")

    assert Share.objects.values_list("name", "isin").get() == ("Omega SE", made_up_isin(77))
