"""Published final notices, and what a member sends to their pages."""

import csv
import io
from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from caops.actions.corrections import open_correction
from caops.actions.models import Step
from caops.refdata.models import Share
from tests import states
from tests.desk import DIVIDEND, EX_DATE
from tests.replay import replayed

# At its intrinsic value, so that the figures can be worked out by hand.
DELISTING = {"type": "delisting", "price": "52.00", "valuation": "intrinsic"}


def final_of(desk, terms=DIVIDEND, **choices):
    """The close is 50.00, and C40, P60 and F1 settle at 10.50, 10.25 and 50.1000."""
    return states.published(desk, terms, **choices)


@replayed
def correction_of(desk, final, close="40.00"):
    open_correction(operator=desk.operator, step=final.step, reason={"en": "A wrong close."})
    desk.close(close)
    return desk.publish(final.action)


def spin_off_of(desk, new_shares="1", per_held="8"):
    component = {"new_shares": new_shares, "per_held": per_held}
    component["share"] = desk.add_share("Beta AG").isin
    return {"type": "spin_off", "method": "package", "components": [component]}


@replayed
def both_steps_of(desk):
    """A spin-off's package, and the ratio that ends it the next day."""
    terms = spin_off_of(desk)
    steps = [
        Step(effective_date=EX_DATE, terms=terms, contract_name="Alpha package"),
        Step(
            position=2,
            effective_date=date(2025, 5, 16),
            terms=terms | {"method": "package_to_ratio"},
        ),
    ]
    package = final_of(desk, steps=steps)
    desk.prices_in("46.10", EX_DATE)
    desk.close("31.07", EX_DATE, share=Share.objects.get(name="Beta AG"))
    return package, desk.publish(package.action)


def upload(content, name="positions.csv"):
    return SimpleUploadedFile(name, content)


def cells(*rows):
    return "\n".join(["product,series_id,account,quantity", *rows])


def rows_in(response):
    assert response["Content-Type"].startswith("text/csv"), response.text
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def impact_rows(notice, *rows, columns):
    data = {"cells": cells(*rows), "download": "csv"}
    found = rows_in(Client().post(f"/notices/{notice.slug}/positions/", data))
    return [tuple(row[name] for name in columns.split()) for row in found]
