"""The work of a close takes as many queries for many series as for a few."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from caops.actions.calculations import calculate_step
from caops.actions.plan import Plan
from caops.notices.publication import publish_notice
from caops.refdata.models import Terms
from tests import states
from tests.desk import EXPIRY, LAST_CUM_DAY
from tests.imports import load

O_CLASS = {"lot_treatment": "o_class"}


def queries(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    # A bulk insert goes in batches.
    return sum('INSERT INTO "refdata_terms"' not in query["sql"] for query in captured)


def queries_of_a_close(desk, client, code, count, choices):
    share = desk.add_share(f"{code} AG")
    desk.add_product(code, "option", share=share)
    rows = (
        f"{LAST_CUM_DAY},{code},{code}{n},{EXPIRY},C,{n + 1},0,100,1.{n},5" for n in range(count)
    )
    load(None, "series", *rows)
    choices = choices and choices | {"o_class_code": f"{code}O"}
    action = desk.announce(share=share, **{code: choices})
    desk.close(Decimal(50), share=share)
    plan = Plan.of(action.pk)

    found = {"calculation": queries(lambda: calculate_step(plan, plan.open_step))}
    notice = desk.pending(action)
    desk.rekey(notice)
    found["review"] = queries(lambda: client.get(reverse("review", args=[notice.pk])))
    found["approval"] = queries(lambda: desk.approve(notice))
    found["publication"] = queries(lambda: publish_notice(notice))

    adjusted = Terms.objects.filter(adjustment__step__action=action)
    assert adjusted.count() == count * (2 if choices else 1)
    return found


@pytest.mark.parametrize(("rulebook", "choices"), [("eurex", {}), ("euronext", O_CLASS)])
@pytest.mark.slow
def test_queries_do_not_grow_with_the_series(db, signed_in, rulebook, choices):
    desk = states.new_desk(rulebook)
    client = signed_in(desk.supervisor)

    few = queries_of_a_close(desk, client, "FEW", 2, choices)
    many = queries_of_a_close(desk, client, "MANY", 120, choices)

    assert many == few
