"""Decimals are a short cut, so they must give just what fractions give."""

from decimal import Decimal, getcontext
from fractions import Fraction
from operator import mul, truediv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caops.engine.ratio_method import EQUALISATION
from caops.engine.rounding import digits, exactly, round_half_up, unrounded

FIGURES = st.builds(
    lambda units, exponent: Decimal(f"{units}E{exponent}"),
    st.integers(-(10**42), 10**42) | st.integers(-999, 999),
    st.integers(-30, 3),
)


@given(st.tuples(FIGURES, FIGURES, FIGURES, FIGURES), st.integers(0, 12))
def test_a_figure_and_its_working_are_the_same_either_way(inputs, decimals):
    quick, slow = exactly(EQUALISATION.apply, *inputs), EQUALISATION.apply(*map(Fraction, inputs))

    assert Fraction(quick) == slow
    assert digits(round_half_up(quick, decimals)) == digits(round_half_up(slow, decimals))
    assert unrounded(quick) == unrounded(slow)


def test_a_quotient_that_does_not_end_is_a_fraction():
    assert exactly(truediv, Decimal(100), Decimal("0.3")) == Fraction(1000, 3)


def test_the_callers_context_is_left_as_it_was():
    before = getcontext()

    exactly(truediv, Decimal(1), Decimal(3))

    assert getcontext() is before


@pytest.mark.parametrize(
    ("value", "rounded"), [("0.005", "0.01"), ("-0.005", "-0.01"), ("-0.004", "0.00")]
)
def test_halves_go_away_from_zero_and_zero_has_no_sign(value, rounded):
    assert digits(round_half_up(Decimal(value), 2)) == rounded


def test_nothing_times_a_negative_is_a_plain_zero():
    assert unrounded(exactly(mul, Decimal("0.00"), Decimal(-1))) == "0"
