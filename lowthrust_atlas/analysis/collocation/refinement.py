"""Refining a mesh until its cost, a flight time or a mass of propellant, can be believed.

A coarse mesh cheats: between its points the path dips through a radius limit, and the thrust's
polynomial overshoots the engine where the thrust flips. So each interval is flown again with a
thrust that the engine has, and the misses are priced in cost by the multipliers. A coarse mesh also
wastes propellant, since it cannot switch inside an interval; the multipliers price that too.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.case import RADIUS, VELOCITY, rates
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

    The error is the greater of the priced misses and the change since the previous mesh, so there
    are always two meshes behind a finite one.
    """
    refined, misses = Refined(result, math.inf), interval_errors(result)
    for _ in range(_ROUNDS):
        mesh = _split(result.mesh, misses, tolerance)
        if len(mesh) > _MOST_INTERVALS:
            break
        program = transcription(len(mesh) - 1, result.case.form)
        finer = program.solve(result.case, result.path, mesh, close=True)
        if not finer.converged:  # a small barrier can lose its way among shut throttles
            finer = program.solve(result.case, result.path, mesh)
        if not finer.converged:
            break
        change = abs(result.cost / finer.cost - 1)
        result, misses = finer, interval_errors(finer)
        refined = Refined(result, max(change, float(misses.sum())))
        if refined.error <= tolerance:
            break
    return refined


def interval_errors(result: Result) -> Floats:
    """What each interval may have gained unfairly or wasted, as a fraction of the cost.

    No miss is priced below its own size, so small errors also mean a path that can be flown.
    """
    case, cost = result.case, result.scaled_cost
    with np.errstate(all="ignore"):
        flown = _fly(result)
        misses = np.abs(flown[-1] - result.states[:, radau.DEGREE :: radau.DEGREE])
        radii = flown[:, RADIUS] * case.length
        beyond = np.maximum(case.min_radius - radii, radii - case.max_radius).max(axis=0)
        errors = (misses * np.maximum(np.abs(result.costates) / cost, 1.0)).sum(axis=0)
        errors += beyond.clip(min=0.0) / case.length * max(result.limit_price / cost, 1.0)
        if case.form.throttled:
            errors += _waste(result) / cost
    return np.nan_to_num(errors, nan=1.0).clip(max=1.0)


def _waste(result: Result) -> Floats:
    """What each interval would save, to first order, if every point chose its own thrust."""
    case, prices, states = result.case, result.defect_multipliers, result.states[:, :-1]

    def worth(thrust: Floats) -> Floats:
        motion = rates(states, thrust, *case.forces, form=case.form, throttle=np.hypot(*thrust))
        return np.asarray((prices * motion).sum(axis=0))

    full = prices[VELOCITY] / np.hypot(*prices[VELOCITY])
    gains = np.fmax(worth(full), worth(np.zeros_like(full))) - worth(result.thrust)
    return np.diff(result.mesh) * result.unknowns[0] * gains.reshape(-1, radau.DEGREE).sum(axis=1)


def _fly(result: Result) -> Floats:
    """Every interval from its own start, all at once, as (steps + 1, states, intervals)."""
    thrust = radau.thrust_within(result.thrust, np.linspace(0.0, 1.0, 2 * _STEPS + 1))
    step, forces = np.diff(result.mesh) * result.unknowns[0] / _STEPS, result.case.forces

    def move(state: Floats, half_step: int) -> Floats:
        now = thrust[..., half_step]
        motion = rates(state, now, *forces, form=result.case.form, throttle=np.hypot(*now))
        return step * np.array(motion)

    states = [result.states[:, : -1 : radau.DEGREE]]
    for k in range(0, 2 * _STEPS, 2):
        first = move(states[-1], k)
        second = move(states[-1] + first / 2, k + 1)
        third = move(states[-1] + second / 2, k + 1)
        fourth = move(states[-1] + third, k + 2)
        states.append(states[-1] + (first + 2 * second + 2 * third + fourth) / 6)
    return np.array(states)


def _split(mesh: Floats, errors: Floats, tolerance: float) -> Floats:
    """Cut intervals by how far they exceed their share of the tolerance; the worst, always."""
    share = min(tolerance / len(errors), errors.max() / 2) or 1.0
    pieces = np.ceil((errors / share) ** (1 / radau.DEGREE)).clip(1, _MOST_PIECES).astype(int)
    cuts = [np.linspace(mesh[i], mesh[i + 1], n, endpoint=False) for i, n in enumerate(pieces)]
    return np.concatenate([*cuts, [1.0]])
