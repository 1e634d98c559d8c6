"""Integrates one segment of a stored solution with SciPy's DOP853, and locates events in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, OdeSolution

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.boundary_arcs import arc_multiplier
from lowthrust_atlas.verification.dynamics import (
    DATE,
    POSITION,
    POSITION_COSTATE,
    VELOCITY,
    Dynamics,
)
from lowthrust_atlas.verification.supply import Edge
from lowthrust_atlas.verification.vectors import derivative, norm

_MOST_STEPS = 300_000
_POINTS_PER_STEP = 4


class Segment(NamedTuple):
    """The path from one node to the next, and its values at times that resolve every step."""

    path: OdeSolution
    times: Floats
    values: Floats
    regimes: list[int]  # of the engine, in each step; -1 where it cannot run


class PropagationError(Exception):
    """A path that cannot be integrated."""


def propagate(
    dynamics: Dynamics,
    start: Floats,
    span: tuple[float, float],
    on_arc: bool,
    burning: bool | None = None,
) -> Segment:
    """The integration starts afresh at each change of the engine's regime.

    With `burning`, the engine is held on or off. The Hamiltonian then shows any harm of that.
    """

    def regime_at(y: Floats) -> int:
        if not dynamics.can_run(y):
            return -1
        regime = dynamics.regime(y)
        return regime if burning is None else burning * max(regime, 1)

    steps, pieces, regimes, y = [span[0]], [], [], start
    while steps[-1] < span[1]:
        regime, switch = regime_at(y), None
        rates = partial(_rates, dynamics, max(regime, 0), on_arc)
        solver = DOP853(rates, steps[-1], y, span[1], rtol=3e-14, atol=1e-15 * dynamics.units(y)[0])
        while solver.status == "running" and switch is None:
            solver.step()
            if solver.status == "failed" or len(steps) > _MOST_STEPS:
                raise PropagationError
            piece = solver.dense_output()
            switch = _first_switch(dynamics, regime_at, regime, piece)
            steps.append(solver.t if switch is None else switch)
            pieces.append(piece)
            regimes.append(regime)
        y = piece(steps[-1])
        if switch is not None and min(regime, regime_at(y)) < 0:
            y = dynamics.across(y, into_light=regime < 0)
    path = OdeSolution(steps, pieces)
    marks = np.linspace(0, len(pieces), _POINTS_PER_STEP * len(pieces) + 1)
    times = np.interp(marks, np.arange(len(steps)), steps)
    changes = _POINTS_PER_STEP * (1 + np.flatnonzero(np.diff(np.less(regimes, 0))))
    times = np.delete(times, changes)  # on an edge itself, the values may be of either side
    return Segment(path, times, path(times), regimes)


def _rates(dynamics: Dynamics, regime: int, on_arc: bool, _: float, y: Floats) -> Floats:
    rates = dynamics.rates(regime, y)
    if on_arc:
        rates[POSITION_COSTATE] += arc_multiplier(dynamics, y) * y[POSITION] / norm(y[POSITION])
    return rates


def _edge_rate(edge: Edge, y: Floats) -> Floats:
    return np.asarray(derivative(lambda t: edge(y[POSITION] + t * y[VELOCITY], y[DATE] + t)))


def _first_switch(
    dynamics: Dynamics, regime_at: Callable[[Floats], int], regime: int, piece: Any
) -> float | None:
    """The first time in a step that is in another regime.

    Looking also where the switching function or an edge turns finds even the briefest change.
    """
    slopes: list[Callable[[Floats], Floats]] = [
        partial(_edge_rate, edge) for edge in dynamics.edges
    ]
    if not math.isinf(dynamics.engine.fastest):
        slopes.append(dynamics.switching_slope)
    if not slopes:
        return None
    times = np.linspace(piece.t_min, piece.t_max, _POINTS_PER_STEP + 1)
    turns = [_zeros(piece, times, piece(times), slope) for slope in slopes]
    times = np.union1d(times, np.concatenate(turns))
    for early, late, y in zip(times, times[1:], piece(times[1:]).T, strict=False):
        if regime_at(y) != regime:
            while early < (middle := (early + late) / 2) < late:
                same = regime_at(piece(middle)) == regime
                early, late = (middle, late) if same else (early, middle)
            return float(late)
    return None


def _zeros(path: Any, times: Floats, values: Floats, slope: Callable[[Floats], Floats]) -> Floats:
    rising = slope(values) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    early, late = times[turns], times[turns + 1]
    for _ in range(20 if turns.size else 0):  # an extreme value's error is the square of its time's
        middle = (early + late) / 2
        before = (slope(path(middle)) > 0) == rising[turns]
        early, late = np.where(before, middle, early), np.where(before, late, middle)
    return early


def with_extrema(segment: Segment, slope: Callable[[Floats], Floats]) -> Floats:
    """The segment's values, and those at each zero of `slope`, found by bisection."""
    turns = _zeros(segment.path, segment.times, segment.values, slope)
    return np.hstack([segment.values, segment.path(turns)]) if turns.size else segment.values
