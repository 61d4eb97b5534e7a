"""Where SQLite and PostgreSQL differ by themselves, the desk must not."""

import pytest
from django.test import RequestFactory

from caops.actions.calculations import gather_inputs
from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.refdata.models import Series, Terms
from caops.web.lists import in_order
from tests import states


def reversed_keys(data):
    if isinstance(data, dict):
        return {name: reversed_keys(data[name]) for name in reversed(data)}
    return [reversed_keys(each) for each in data] if isinstance(data, list) else data


def test_the_order_of_stored_keys_does_not_reach_a_request(desk):
    spun_off = {"share": desk.add_share("Beta AG").isin, "new_shares": "1", "per_held": "4"}
    action = desk.draft({"type": "spin_off", "method": "package", "components": [spun_off]})
    plan = Plan.of(action.pk)
    before = gather_inputs(plan, plan.open_step)

    plan.open_step.terms = reversed_keys(Step.objects.get().terms)

    assert gather_inputs(plan, plan.open_step) == before


@pytest.mark.parametrize("sort", ["strike", "-strike"])
def test_blanks_sort_last(desk, sort):
    rows = in_order(RequestFactory().get("/", {"sort": sort}), Terms.objects, {"strike": "strike"})

    assert [terms.strike is None for terms in rows] == [False, False, True]


@pytest.mark.parametrize("path", ["/actions/new/?q=%00", "/notices/tst-ca-2025-001.%00"])
def test_a_nul_character_is_no_server_error(desk, signed_in, path):
    assert signed_in(desk.operator).get(path).status_code in (200, 400, 404)


def test_the_longest_series_id_gets_its_o_class(db):
    desk, longest = states.new_desk("euronext"), "X" * 64
    desk.add_series(desk.option, longest, "C", "44.00")
    action = desk.announce(OPT={"lot_treatment": "o_class", "o_class_code": "OPTIONOCLASS"})
    desk.prices_in()
    desk.settle(**{longest: ("6.00", 10)})

    desk.publish(action)

    assert Series.objects.filter(identifier=f"{longest}-OPTIONOCLASS").exists()
