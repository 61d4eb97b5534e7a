"""Takes an action through the operator's screens, from the drafting form to its final notice."""

import csv
import io
import json

from caops.engine import calculate, read_request
from caops.operations.verification import verify
from tests.desk import EX_DATE
from tests.screens import Screen, start_action, words_of


def drafted(desk, *events, share=None, day=EX_DATE, choices=()):
    """The filled form. An event is its name and what is typed, and a choice likewise."""
    (name, typed), *further = events
    page = start_action(desk, name, share).fill({"Effective date": str(day), **typed})
    for number, (name, typed) in enumerate(further, start=2):
        page.fill({"Another event": name}).press("Show this event").fill(typed, f"event{number}-")
    for product, typed in choices:
        page.fill(typed, f"product-{product.pk}-")
    return page


def announced(desk, page):
    """Saves and submits the form, and publishes its preview."""
    assert page.press("Save and submit").errors == []
    action = desk.market.actions.last()
    desk.publish(action)
    return action


def priced(desk, action, prices):
    page = Screen(desk.operator).open(f"/actions/{action.pk}/")
    assert page.follow("Enter prices").fill(prices).press("Store the prices").errors == []


def finished(desk, page, prices=None):
    """The final notice, once it has been checked in the ways that hold for every event."""
    action = announced(desk, page)
    if prices:
        priced(desk, action, prices)
    final = desk.publish(action)

    Screen(desk.supervisor).open(f"/review/{final.pk}/?view=working").open(f"/actions/{action.pk}/")
    member = Screen().open(f"/notices/{final.slug}/calculators/")
    request = member.client.get(f"/notices/{final.slug}.request.json").content
    published = json.loads(final.calculation.result_json)
    assert json.loads(calculate(read_request(request)).as_json()) == published
    assert verify().faults == []
    return final


def says(notice, english, german):
    for language, phrases in (("en", english), ("de", german)):
        text = words_of(notice, language)
        assert [phrase for phrase in phrases if phrase not in text] == [], text
        assert "{" not in text
        assert "None" not in text.replace("Attachments None", "")


def figures_in(notice, columns):
    """Some columns of the notice's CSV file, by series."""
    text = bytes(notice.files.get(suffix="csv").content).decode()
    rows = csv.DictReader(io.StringIO(text))
    return {row["series_id"]: tuple(row[name] for name in columns.split()) for row in rows}
