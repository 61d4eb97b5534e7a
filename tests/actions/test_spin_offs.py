"""The first step of a spin-off decides which products the second one adjusts."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from caops.actions.corrections import open_correction
from caops.actions.drafting import save_plan
from caops.actions.models import Step
from caops.actions.plan import Plan
from caops.refdata.models import Product, Share
from tests.desk import EX_DATE
from tests.members.finals import spin_off_of
from tests.screens import words_of

SECOND_DAY = date(2025, 5, 16)


def up_to_the_ratio(desk, held_before, held_after):
    """The future has this open interest at the two closes. The ratio is 80 / (80 + 20)."""
    terms = spin_off_of(desk, "1", "1")
    ending = terms | {"method": "package_to_ratio"}
    first = Step(effective_date=EX_DATE, terms=terms, contract_name="Alpha package")
    action = desk.announce(steps=[first, Step(position=2, effective_date=SECOND_DAY, terms=ending)])
    desk.settle(F1=("100", held_before))
    desk.publish(action)
    desk.settle(EX_DATE, F1=("100" if held_before else "80", held_after))
    desk.close("80", EX_DATE)
    desk.close("20", EX_DATE, share=Share.objects.get(name="Beta AG"))
    return action


def test_a_future_that_stayed_on_the_share_is_left_alone_though_it_is_now_held(desk):
    final = desk.publish(up_to_the_ratio(desk, held_before=0, held_after=5))

    assert desk.terms("F1", SECOND_DAY) == (None, "100", 0)
    assert desk.terms("C40", SECOND_DAY) == ("32.00", "125.0000", 1)
    assert "FUT F1 Not put on the package" in words_of(final)
    preview = final.action.notices.get(kind="preview")
    assert "FUT is adjusted only if it was put on the package" in words_of(preview)


def test_a_future_on_the_package_leaves_it_though_nobody_holds_it_now(desk):
    desk.publish(up_to_the_ratio(desk, held_before=5, held_after=0))

    future = Product.objects.get(code="FUT")
    assert (future.package, future.contract_name) == ([], "")
    assert desk.terms("F1", SECOND_DAY) == (None, "125.0000", 0)


def test_a_step_that_has_been_calculated_cannot_be_dropped(desk):
    action = up_to_the_ratio(desk, held_before=5, held_after=5)
    assert desk.pending(action)
    open_correction(operator=desk.operator, step=action.steps.first(), reason={"en": "Wrong."})
    plan = Plan.of(action.pk)
    del plan.steps[1]

    with pytest.raises(ValidationError, match="calculation of step 2 is on record"):
        save_plan(operator=desk.operator, plan=plan)
