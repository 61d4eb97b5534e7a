"""Theoretical values of options and futures, for contracts that are closed out at fair value.

This is the only package that calculates in floats. Time is Actual/365.
"""

from caops.engine.valuation.future import value_future
from caops.engine.valuation.implied import imply_volatilities
from caops.engine.valuation.inputs import Economy, ModelError, Option
from caops.engine.valuation.tree import value_options

__all__ = [
    "Economy",
    "ModelError",
    "Option",
    "imply_volatilities",
    "value_future",
    "value_options",
]
