"""Regenerates trajectories from their shooting nodes, and recomputes residuals from samples."""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.kernels.integrator import MAX_JOBS, PLAIN, fly
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.records import (
    Block,
    Floats,
    IntVector,
    Matrix,
    Vector,
)
from lowthrust_atlas.kernels.sizes import LANES, STATE, VALUE
from lowthrust_atlas.solutions import NODE_HEAD, Solutions, Trajectories
from lowthrust_atlas.solver.paths import copy
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import FREE, TOLERANCE, Work
from lowthrust_atlas.solver.workspace import workspace

_MODE = NODE_HEAD.index("mode")


class Residuals(NamedTuple):
    """For each solution the largest |H|, |dH/du| and miss of the boundary conditions."""

    hamiltonian: Floats
    control: Floats
    boundary: Floats


class _Segments(NamedTuple):
    mode: IntVector
    start: Matrix
    parameters: Matrix
    tolerance: Vector
    first_stop: IntVector
    stop_count: IntVector


@routine
def _sample(work: Work, segments: _Segments, stops: Vector, samples: Matrix) -> None:
    lanes = work.lanes
    for mode in range(1 + work.model.limit_count):
        for k in range(len(segments.mode)):
            if segments.mode[k] == mode and segments.stop_count[k]:
                job = lanes.jobs[lanes.queued]
                job.first_stop, job.stop_count = segments.first_stop[k], segments.stop_count[k]
                job.duration, job.tolerance = (
                    stops[job.first_stop + job.stop_count - 1],
                    segments.tolerance[k],
                )
                copy(job.start, segments.start[k], work.model.dimension)
                copy(job.parameters, segments.parameters[k], segments.parameters.shape[1])
                lanes.queue[lanes.queued] = lanes.queued
                lanes.queued += 1
            if lanes.queued == MAX_JOBS // 16 or k == len(segments.mode) - 1:
                fly(lanes, work.model.flows[mode], PLAIN, stops, samples)


def _scaled_samples(problem: Problem, solutions: Solutions, times: Floats) -> Floats:
    """State and costate at each solution's scaled times, as (solutions, times, components)."""
    counts, nodes, width = solutions.rows["node_count"], solutions.nodes, times.shape[1]
    owner = np.repeat(np.arange(len(solutions)), counts)
    first = (times[owner] < nodes[:, :1]).sum(axis=1)
    first[solutions.node_starts[counts > 0]] = 0
    last = np.where(
        np.append(owner[1:] == owner[:-1], False)[: len(owner)], np.roll(first, -1), width
    )
    stop_count = np.maximum(last - first, 0)
    stops = times.copy()
    whole = np.bincount(owner, stop_count, len(solutions)) == width  # not if nodes are out of order
    stop_count[~whole[owner]] = 0
    stops[whole] -= np.repeat(nodes[:, 0], stop_count).reshape(-1, width)
    closeness = np.nan_to_num(3 * solutions.rows["min_radius"] / problem.units.length, nan=1.0)
    segments = _Segments(
        np.nan_to_num(nodes[:, _MODE]).astype(np.int64),
        np.ascontiguousarray(nodes[:, len(NODE_HEAD) :]),
        problem.parameters(solutions.points, solutions.rows["turns"])[owner],
        TOLERANCE * np.clip(closeness, 3e-3, 1.0)[owner],
        owner * width + first,
        stop_count,
    )
    samples = np.full((times.size, segments.start.shape[1]), np.nan)
    _sample(workspace(), segments, stops.ravel(), samples)
    return samples.reshape(*times.shape, samples.shape[1])


def trajectories(problem: Problem, solutions: Solutions, fractions: Floats) -> Trajectories:
    """Histories at ascending fractions of the flight time: (samples,) or (solutions, samples)."""
    units = problem.units
    times = solutions.rows["flight_time"][:, None] * np.asarray(fractions, float)
    r, angle, v_r, v_t, *costates = np.moveaxis(
        _scaled_samples(problem, solutions, times / units.time), -1, 0
    )
    thrust = np.arctan2(-costates[3], -costates[2])
    return Trajectories(
        times, r * units.length, angle, v_r * units.speed, v_t * units.speed, thrust, *costates
    )


@kernel
def _worst(worst: float, value: float) -> float:
    return abs(value) if abs(value) > worst or value != value else worst


@routine
def _audit(
    work: Work, samples: Block, parameters: Matrix, multipliers: Vector, out: Matrix
) -> None:
    """`samples` are (solutions, samples, state + costate + control), in scaled units."""
    lanes, model, count = work.lanes, work.model, samples.shape[1]
    for s in range(len(samples)):
        for i in range(model.flows[FREE].parameters):
            for lane in range(LANES):
                lanes.parameters[i, lane] = parameters[s, i]
        for first in range(0, count, LANES):
            for lane in range(LANES):
                copy(lanes.z[:, lane], samples[s, min(first + lane, count - 1)], samples.shape[2])
            call(model.audit, (lanes.z, lanes.parameters, lanes.rates))
            for lane in range(LANES):
                out[0, s] = _worst(out[0, s], multipliers[s] + lanes.rates[0, lane])
                out[1, s] = _worst(out[1, s], lanes.rates[1, lane])
        copy(work.node[STATE:], samples[s, count - 1], model.dimension)
        call(model.end, (work.node, parameters[s], work.results))
        for i in range(model.end_count):
            out[2, s] = _worst(out[2, s], work.results[i, VALUE])
        call(model.start, (work.node, parameters[s], work.results))
        for i in range(model.pinned):
            out[2, s] = _worst(out[2, s], work.results[i, VALUE] - samples[s, 0, i])


def residuals(problem: Problem, solutions: Solutions, histories: Trajectories) -> Residuals:
    """The residuals of samples as they are given: the thrust is not derived from the costates."""
    units, h = problem.units, histories
    columns = (
        *(h.radius / units.length, h.angle),
        *(h.radial_velocity / units.speed, h.tangential_velocity / units.speed),
        *(h.costate_radius, h.costate_angle),
        *(h.costate_radial_velocity, h.costate_tangential_velocity),
        *(np.cos(h.thrust_angle), np.sin(h.thrust_angle)),
    )
    out, multipliers = np.zeros((3, len(solutions))), solutions.rows["cost_multiplier"].copy()
    _audit(
        workspace(),
        np.stack(columns, axis=-1),
        problem.parameters(solutions.points, solutions.rows["turns"]),
        multipliers,
        out,
    )
    return Residuals(*out)
