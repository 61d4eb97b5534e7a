"""Solves many rising functions for zero at once, evaluating only those still unsolved."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from caops.engine.valuation.arrays import Flags, Floats, Positions

# A `Functions` evaluates the functions at the given positions, each at its own argument.
Functions = Callable[[Positions, Floats], Floats]

TOLERANCE = 1e-9
MAX_ROUNDS = 100


class Samples(NamedTuple):
    """One argument and result per function."""

    x: Floats
    y: Floats

    def take(self, which: Positions) -> "Samples":
        return Samples(self.x[which], self.y[which])

    def put(self, which: Positions, x: Floats, y: Floats) -> None:
        self.x[which], self.y[which] = x, y


def find_roots(functions: Functions, start: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Returns where each function rises through zero within its limits, or NaN if it does not."""
    below, above = _bracket(functions, start, lowest, highest)
    return _narrow(functions, below, above)


def _bracket(
    functions: Functions, start: Floats, lowest: Floats, highest: Floats
) -> tuple[Samples, Samples]:
    """Doubles or halves each argument until its result changes sign or it reaches a limit."""
    below = Samples(np.full_like(start, np.nan), np.full_like(start, np.nan))
    above = Samples(np.full_like(start, np.nan), np.full_like(start, np.nan))
    which = np.arange(len(start))
    x = np.clip(start, lowest, highest)
    while len(which):
        y = functions(which, x)
        under, over = y < 0, y >= 0
        below.put(which[under], x[under], y[under])
        above.put(which[over], x[over], y[over])
        onward = np.clip(np.where(under, x * 2, x / 2), lowest[which], highest[which])
        one_sided = np.isnan(below.x[which]) != np.isnan(above.x[which])
        goes_on = one_sided & (onward != x)
        which, x = which[goes_on], onward[goes_on]
    return below, above


def _narrow(functions: Functions, below: Samples, above: Samples) -> Floats:
    """Chandrupatla's method: interpolate where the function allows it, and bisect elsewhere.

    The root always lies between `a`, the newest point, and `b`; `c` is the point last dropped.
    """
    roots = np.full_like(below.x, np.nan)
    which = np.flatnonzero(np.isfinite(below.y) & np.isfinite(above.y))
    a, b = below.take(which), above.take(which)
    fraction = a.y / (a.y - b.y)
    for _ in range(MAX_ROUNDS):
        if not len(which):
            break
        # Keeping clear of both ends makes the last step cross the root and close the bracket.
        margin = TOLERANCE / 2 / np.abs(b.x - a.x)
        x = a.x + np.clip(fraction, margin, 1 - margin) * (b.x - a.x)
        y = functions(which, x)
        crossed = (y < 0) != (a.y < 0)
        a, b, c = Samples(x, y), _choose(crossed, a, b), _choose(crossed, b, a)
        solved = np.abs(b.x - a.x) <= TOLERANCE
        roots[which[solved]] = x[solved]
        left = np.flatnonzero(~solved)
        which, a, b = which[left], a.take(left), b.take(left)
        fraction = _next_fraction(a, b, c.take(left))
    return roots


def _choose(condition: Flags, yes: Samples, no: Samples) -> Samples:
    return Samples(np.where(condition, yes.x, no.x), np.where(condition, yes.y, no.y))


@np.errstate(divide="ignore", invalid="ignore")
def _next_fraction(a: Samples, b: Samples, c: Samples) -> Floats:
    """Returns how far from `a` towards `b` to look: by the inverse parabola if monotonic."""
    along = (a.x - b.x) / (c.x - b.x)
    rise = (a.y - b.y) / (c.y - b.y)
    monotonic = (rise * rise < along) & ((1 - rise) * (1 - rise) < 1 - along)
    weight_b = a.y / (b.y - a.y) * c.y / (b.y - c.y)
    weight_c = a.y / (c.y - a.y) * b.y / (c.y - b.y)
    return np.where(monotonic, weight_b + weight_c * (c.x - a.x) / (b.x - a.x), 0.5)
