"""A throttle law's table as code with no branch, and one switch that is zero at all its corners.

The integrator ends a step on each zero of the switch and keeps its sign in the constant `on`. Close
to a corner that sign decides which regime holds, so the law is smooth over every step.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from lowthrust_atlas.kernels.program import Ramp, Step
from lowthrust_atlas.model.propulsion.throttle import Regime
from lowthrust_atlas.pontryagin.symbolic import real

_FLATTENING = 0.01  # bounds the switch where the switching function is huge
#: How far from a corner `on` decides: where the throttle is continuous, at most this far and
#: at most this share of the narrowest regime; where it jumps, this far if another corner follows.
_NEAR, _NEAR_SHARE, _BEFORE_THE_NEXT, _EVERYWHERE = 3e-4, 5e-4, 0.45, 1e9
_ROUNDING = 1e-18  # of a squared difference between two regimes


class Selection(NamedTuple):
    """`weights` are 1 for the regime that holds, and 0 for the others."""

    constants: dict[sympy.Symbol, sympy.Expr]  # in terms of the law's own
    switch: sympy.Expr | None
    weights: Sequence[sympy.Expr]


def select(regimes: Sequence[Regime], s: sympy.Symbol) -> Selection:
    """For a table over the switching function `s`."""
    if len(regimes) == 1:
        return Selection({}, None, [sympy.S.One])
    on, starts = real("on"), [regime.start for regime in regimes[1:]]
    reaches = [real(f"reach_{k}") for k in range(len(starts))]
    side, switch, passed = Step(on + 0.5) * (2 * on - 1), sympy.S.One, []
    for start, reach in zip(starts[::-1], reaches[::-1], strict=True):
        corner = Step(reach)
        passed.append(Step(s - start + reach * side))
        switch *= corner * (s - start) / (1 + start + _FLATTENING * s) + 1 - corner
        side *= 1 - 2 * corner

    weights, reached = [], sympy.S.One
    for width, beyond in zip(_widths(regimes), passed[::-1], strict=True):
        weights.append(reached * Step(width) * (1 - beyond))
        reached -= weights[-1]
    constants = dict(zip(reaches, _reaches(regimes, s), strict=True))
    return Selection({**constants, on: sympy.S.NegativeOne}, switch, [*weights, reached])


def side_of(surface: sympy.Expr, flag: sympy.Symbol) -> sympy.Expr:
    """1 or 0, as the integrator keeps it in a flag. While that is -1, the sign decides."""
    return Step(surface + _EVERYWHERE * Step(flag + 0.5) * (2 * flag - 1))


def _widths(regimes: Sequence[Regime]) -> list[sympy.Expr]:
    """Of all but the last, which has no end."""
    return [
        sympy.sympify(after.start - before.start) for before, after in itertools.pairwise(regimes)
    ]


def _reaches(regimes: Sequence[Regime], s: sympy.Symbol) -> list[sympy.Expr]:
    """For the end of each regime: how far from it `on` decides, or zero if it is no corner."""
    widths = _widths(regimes)
    near = functools.reduce(
        lambda least, width: least - Step(width) * Ramp(least - _NEAR_SHARE * width),
        widths[1:],
        _NEAR,
    )
    following, later_corners, reaches = regimes[-1].throttle, sympy.S.Zero, []
    for k in reversed(range(len(widths))):
        step = sympy.sympify(following - regimes[k].throttle)
        jump, bend = (f.subs(s, regimes[k + 1].start) ** 2 for f in (step, step.diff(s)))
        corner, jumps = Step(widths[k]) * Step(jump + bend - _ROUNDING), Step(jump - _ROUNDING)
        far = _BEFORE_THE_NEXT + _EVERYWHERE * (1 - Step(later_corners))
        reaches.append(corner * (jumps * far + (1 - jumps) * near))
        following = Step(widths[k]) * regimes[k].throttle + (1 - Step(widths[k])) * following
        later_corners += corner
    return reaches[::-1]
