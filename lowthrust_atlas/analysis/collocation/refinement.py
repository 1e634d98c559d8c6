"""Refining a mesh until its cost can be believed.

A coarse mesh cheats: between its points the path dips through a radius limit, and the thrust's
polynomial overshoots the engine where the thrust flips. So each interval is propagated with a
thrust that the engine has, and the multipliers turn the defects into cost. A coarse mesh also
wastes propellant, since it cannot switch inside an interval; the multipliers measure that too.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.transcription import Result, Transcription
from lowthrust_atlas.solutions import Floats

_STEPS = 32  # of fourth-order Runge-Kutta in each interval
_ROUNDS = 8
_MOST_INTERVALS = 2000
_MOST_PIECES = 4

#: Meshes of one size and form share a program.
transcription = lru_cache(maxsize=16)(Transcription)


class Refined(NamedTuple):
    """The result on the finest mesh solved, and the estimated relative error of its cost."""

    result: Result
    error: float


def refine(result: Result, tolerance: float) -> Refined:
    """Split the worst intervals until the error is within `tolerance`, or no more can be done.

    The error is the greater of the weighted defects and the change since the previous mesh, so
    there are always two meshes behind a finite one.
    """
    refined, errors = Refined(result, math.inf), interval_errors(result)
    for _ in range(_ROUNDS):
        mesh = _split(result.mesh, errors, tolerance)
        if len(mesh) > _MOST_INTERVALS:
            break
        program = transcription(radau.counts_of(mesh), result.case.form)
        finer = program.solve(result.case, result.path, mesh, close=True)
        if not finer.converged:  # a small barrier can lose its way among shut throttles
            finer = program.solve(result.case, result.path, mesh)
        if not finer.converged:
            break
        change = abs(result.cost / finer.cost - 1)
        result, errors = finer, interval_errors(finer)
        refined = Refined(result, max(change, float(errors.sum())))
        if refined.error <= tolerance:
            break
    return refined


def interval_errors(result: Result) -> Floats:
    """What each interval may have gained unfairly or wasted, as a fraction of the cost.

    No defect counts for less than its own size, so small errors also mean a feasible path.
    """
    statement, cost, form = result.statement, result.scaled_cost, result.case.form
    with np.errstate(all="ignore"):
        states = _propagate(result)
        ends = result.unscaled_states[:, result.program.grid.starts + radau.DEGREE]
        defects = np.abs((states[:, -1] - ends) / _factors(result))
        errors = (defects * np.maximum(np.abs(result.costates) / cost, 1.0)).sum(axis=0)
        outputs = form.outputs(statement.functions, statement.constants, list(states))
        for name, (low, high) in statement.limits.items():
            beyond = np.maximum(low - outputs[name], outputs[name] - high).max(axis=0).clip(min=0.0)
            beyond /= statement.scaling.factor(form.model.layout.history[name])
            errors += beyond * max(result.limit_price / cost, 1.0)
        if form.model.phase.throttle.COASTS:
            errors += _waste(result) / cost
    return np.nan_to_num(errors, nan=1.0).clip(max=1.0)


def _factors(result: Result) -> Floats:
    return np.array(
        [[result.statement.scaling.factor(d)] for d in result.case.form.states.values()]
    )


def _rates(result: Result, states: Floats, thrust: Floats, flow: Floats | float) -> Floats:
    m, c = result.statement.functions, result.statement.constants
    rates = result.program.form.rates(m, c, list(states), list(thrust), flow)
    return np.array(np.broadcast_arrays(*rates))


def _waste(result: Result) -> Floats:
    """What each interval would save, to first order, if every point chose its own thrust."""
    form, states = result.program.form, result.unscaled_states[:, result.program.grid.points]
    multipliers, thrust = result.defect_multipliers / _factors(result), result.thrust
    coasting = _rates(result, states, 0 * thrust, 0.0)

    def saving(thrust: Floats, flow: float) -> Floats:
        rates = _rates(result, states, thrust, flow)
        return np.asarray((multipliers * (rates - coasting)).sum(axis=0))

    # The saving is linear in the thrust and in the mass flow.
    primer = np.array([saving(axis, 0.0) for axis in np.eye(len(thrust))])
    gain, expense = np.linalg.norm(primer, axis=0), -saving(0 * thrust, 1.0)
    greatest = form.greatest_throttle(result.statement.constants)
    throttles = np.zeros_like(gain), np.ones_like(gain), (gain / (2 * expense)).clip(0, greatest)
    best = np.fmax.reduce([gain * u - expense * form.flow(u) for u in throttles])
    actual = (primer * thrust).sum(axis=0) - expense * form.flow(np.linalg.norm(thrust, axis=0))
    return np.asarray(result.widths * (best - actual).reshape(-1, radau.DEGREE).sum(axis=1))


def _propagate(result: Result) -> Floats:
    """Every interval from its own start, all at once, as (states, steps + 1, intervals)."""
    thrust = result.thrust_within(np.linspace(0.0, 1.0, 2 * _STEPS + 1))
    step, flow = result.widths / _STEPS, result.program.form.flow(np.linalg.norm(thrust, axis=0))

    def move(state: Floats, half_step: int) -> Floats:
        return step * _rates(result, state, thrust[..., half_step], flow[:, half_step])

    states = [result.unscaled_states[:, result.program.grid.starts]]
    for k in range(0, 2 * _STEPS, 2):
        first = move(states[-1], k)
        second = move(states[-1] + first / 2, k + 1)
        third = move(states[-1] + second / 2, k + 1)
        fourth = move(states[-1] + third, k + 2)
        states.append(states[-1] + (first + 2 * second + 2 * third + fourth) / 6)
    return np.stack(states, axis=1)


def _split(mesh: Floats, errors: Floats, tolerance: float) -> Floats:
    """Cut intervals by how far they exceed their share of the tolerance; the worst, always."""
    share = min(tolerance / len(errors), errors.max() / 2) or 1.0
    pieces = np.ceil((errors / share) ** (1 / radau.DEGREE)).clip(1, _MOST_PIECES).astype(int)
    cuts = [np.linspace(mesh[i], mesh[i + 1], n, endpoint=False) for i, n in enumerate(pieces)]
    return np.concatenate([*cuts, mesh[-1:]])
