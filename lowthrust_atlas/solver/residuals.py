"""Recomputes the residuals of the optimality conditions from sampled histories."""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import (
    Block,
    Floats,
    Matrix,
    Vector,
)
from lowthrust_atlas.kernels.sizes import STATE, TIME, VALUE
from lowthrust_atlas.model.junctions.passage import Passage
from lowthrust_atlas.solutions import (
    Solutions,
    Trajectories,
)
from lowthrust_atlas.solver.paths import copy, evaluate
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import (
    MULTIPLIER_PART,
    Work,
)
from lowthrust_atlas.solver.sampling import evaluate_at

_MOMENT = 1e-6  # seconds, within which rounding decides whether a sample is in a stay


class Residuals(NamedTuple):
    """For each solution the largest |H|, |dH/du| and miss of the boundary conditions."""

    hamiltonian: Floats
    control: Floats
    boundary: Floats


@kernel
def _worst(worst: float, value: float) -> float:
    return abs(value) if abs(value) > worst or value != value else worst


@routine
def _find_defects(
    work: Work, samples: Block, durations: Vector, parameters: Matrix, out: Vector, pursuit: Vector
) -> None:
    model = work.model
    for s in range(len(samples)):
        work.node[TIME] = durations[s]
        copy(work.node[STATE:], samples[s, samples.shape[1] - 1], model.dimension)
        evaluate(work, model.end, work.node, parameters[s])
        for i in range(model.end_count):
            out[s] = _worst(out[s], work.results[i, VALUE])
        if model.free_time:
            pursuit[s] = work.results[model.end_count + MULTIPLIER_PART, VALUE]
        copy(work.node[STATE:], samples[s, 0], model.dimension)
        evaluate(work, model.start, work.node, parameters[s])
        for i in range(model.pinned + 1, model.pinned + model.start_count):  # but for the sphere
            out[s] = _worst(out[s], work.results[i, VALUE])
        for i in range(model.pinned):
            out[s] = _worst(out[s], work.results[i, VALUE] - samples[s, 0, i])


def _first_in_phase(
    problem: Problem, solutions: Solutions, times: Floats, values: Floats
) -> Floats:
    """For each sample, the value at the first one of its phase."""
    fields = [j.time_result for j in problem.model.interior if isinstance(j, Passage)]
    phases = np.sum([times >= solutions.rows[name][:, None] for name in fields], axis=0)
    begins = np.diff(phases, prepend=-1) > 0
    firsts = np.maximum.accumulate(begins * np.arange(times.shape[1]), axis=1)
    return np.take_along_axis(values, firsts, axis=1)


def residuals(problem: Problem, solutions: Solutions, histories: Trajectories) -> Residuals:
    """The residuals of samples as they are given: the thrust is not derived from the costates.

    Where the flight time is fixed, H is compared with its own first value on each leg.
    """
    solver, ones = problem.solver(), np.ones_like(histories.time)
    scaled = {
        "mass": ones,
        "costate_mass": 0 * ones,
        "throttle": ones,
        "thrust_elevation": 0 * ones,
    }
    scaled |= {
        name: histories[name] / problem.units.of(d) for name, d in problem.layout.history.items()
    }
    level, scaled["normal"] = np.cos(scaled["thrust_elevation"]), np.sin(scaled["thrust_elevation"])
    scaled["radial"] = level * np.cos(histories.thrust_angle)
    scaled["tangential"] = level * np.sin(histories.thrust_angle)
    names = (*problem.layout.variables, *solver.code["controls"])
    samples = np.stack([scaled[name] for name in names], axis=-1)
    parameters = problem.parameters(solutions.points, solutions.rows["turns"]).array
    work, out, defects = (
        solver.work,
        np.empty((2, len(ones), ones.shape[1])),
        np.zeros(len(solutions)),
    )
    evaluate_at(work, work.model.audit, samples, parameters, out)
    pursuit = np.zeros(len(solutions))
    _find_defects(work, samples, scaled["time"][:, -1].copy(), parameters, defects, pursuit)
    if problem.model.is_round_trip:
        since = histories.time - solutions.rows["outbound_time"][:, None]
        out[0] -= np.where(since > 0, out[0, :, -1:], out[0, :, :1])
        out[:, (since > -_MOMENT) & (since < solutions.rows["stay_time"][:, None] + _MOMENT)] = 0.0
    elif problem.model.interior:
        out[0] -= _first_in_phase(problem, solutions, histories.time, out[0])
    elif work.model.free_time:
        out[0] += (solutions.rows["cost_multiplier"] - pursuit)[:, None]
    else:
        out[0] -= out[0, :, :1].copy()
    return Residuals(np.abs(out[0]).max(axis=1), np.abs(out[1]).max(axis=1), defects)
