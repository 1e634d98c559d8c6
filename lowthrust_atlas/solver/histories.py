"""Regenerates trajectories from their shooting nodes, and recomputes residuals from samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.integrator import MAX_JOBS, PLAIN, propagate
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.records import (
    Block,
    Floats,
    Ints,
    IntVector,
    Matrix,
    Vector,
)
from lowthrust_atlas.kernels.sizes import LANES, MAX_SIZE, STATE, TIME, VALUE
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import ARRIVING, NODE_HEAD, Solutions, Trajectories
from lowthrust_atlas.solver.paths import copy, derive, evaluate
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import FREE, MULTIPLIER_PART, TOLERANCE, Work
from lowthrust_atlas.solver.solver import Solver

_LIMIT, _MODE = NODE_HEAD.index("limit"), NODE_HEAD.index("mode")
_MOMENT = 1e-6  # seconds, within which rounding decides whether a sample is in a stay
Flags = NDArray[np.bool_]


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
    for mode in range(work.model.mode_count):
        for k in range(len(segments.mode)):
            if segments.mode[k] == mode and segments.stop_count[k]:
                job = lanes.jobs[lanes.queued]
                job.first_stop, job.stop_count = segments.first_stop[k], segments.stop_count[k]
                job.duration, job.tolerance = (
                    stops[job.first_stop + job.stop_count - 1],
                    segments.tolerance[k],
                )
                copy(job.start, segments.start[k], work.model.dimension)
                derive(work, segments.parameters[k], job.parameters)
                lanes.queue[lanes.queued] = lanes.queued
                lanes.queued += 1
            if lanes.queued == MAX_JOBS // 16 or k == len(segments.mode) - 1:
                propagate(lanes, work.model.flows[mode], PLAIN, stops, samples)


def _scaled_samples(
    problem: Problem, solver: Solver, solutions: Solutions, times: Floats
) -> Floats:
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
    stop_count[nodes[:, _LIMIT] == ARRIVING] = 0
    closeness = np.nan_to_num(3 * solutions.rows["min_radius"] / problem.units.length, nan=1.0)
    segments = _Segments(
        np.nan_to_num(nodes[:, _MODE]).astype(np.int64),
        np.ascontiguousarray(nodes[:, len(NODE_HEAD) :]),
        problem.parameters(solutions.points, solutions.rows["turns"]).array[owner],
        TOLERANCE * np.clip(closeness, 3e-3, 1.0)[owner],
        owner * width + first,
        stop_count,
    )
    samples = np.full((times.size, segments.start.shape[1]), np.nan)
    _sample(solver.work, segments, stops.ravel(), samples)
    return samples.reshape(*times.shape, samples.shape[1])


def _fill_stays(problem: Problem, solutions: Solutions, times: Floats, samples: Floats) -> Flags:
    """Put the ship on its target during a stay, and unwrap the fast angle. Says where that is."""
    model, layout, staying = problem.model, problem.layout, np.zeros(times.shape, bool)
    arriving = np.flatnonzero(solutions.nodes[:, _LIMIT] == ARRIVING)
    owners = solutions.node_starts.searchsorted(arriving, "right") - 1
    angle = layout.place(model.phase.coordinates.FAST_ANGLE)
    for row, node in zip(owners, arriving, strict=True):
        (then, *_), (until, *_) = before, after = solutions.nodes[node : node + 2]
        before, after = before[len(NODE_HEAD) :], after[len(NODE_HEAD) :]
        p = problem.chosen(
            problem.parameters(solutions.points[[row]]).rows(0),
            dict(zip(layout.variables, after, strict=True)),
        )
        later = times[row] >= then
        staying[row] = there = later & (times[row] < until)
        dates = model.departure.date(p) + np.append(times[row, there], then)
        target = np.transpose(model.interior[0].target.state(problem.functions, p, dates))
        samples[row, there] = after
        samples[row, there, : target.shape[1]] = target[:-1]
        samples[row, later, angle] += (
            2 * np.pi * np.rint((before[angle] - target[-1, angle]) / (2 * np.pi))
        )
    return staying


def _origins(problem: Problem, solutions: Solutions, parameters: Parameters) -> Floats:
    """The fast angle from which each solution's angle counts."""
    first = np.vstack([solutions.nodes, np.zeros(len(problem.node_columns))])[solutions.node_starts]
    p = problem.chosen(parameters, dict(zip(problem.node_columns, first.T, strict=True)))
    return np.asarray(problem.model.origin(problem.functions, p) + np.zeros(len(solutions)))


@routine
def _evaluate(work: Work, function: int, samples: Block, parameters: Matrix, out: Block) -> None:
    """Call a generated function of some variables and the constants at each solution's samples."""
    given, results, count = work.matrices, work.lanes.transition, samples.shape[1]
    for s in range(len(samples)):
        derive(work, parameters[s], work.lanes.parameters[:, 0])
        for i in range(work.model.flows[FREE].parameters):
            for lane in range(1, LANES):
                work.lanes.parameters[i, lane] = work.lanes.parameters[i, 0]
        for first in range(0, count, LANES):
            for lane in range(min(LANES, count - first)):
                for i in range(samples.shape[2]):
                    given[i // MAX_SIZE, i % MAX_SIZE, lane] = samples[s, first + lane, i]
            call(function, (given, work.lanes.parameters, results))
            for lane in range(min(LANES, count - first)):
                for i in range(len(out)):
                    out[i, s, first + lane] = results[i // MAX_SIZE, i % MAX_SIZE, lane]


def trajectories(problem: Problem, solutions: Solutions, fractions: Floats) -> Trajectories:
    """Histories at ascending fractions of the flight time: (samples,) or (solutions, samples)."""
    times = solutions.rows["flight_time"][:, None] * np.asarray(fractions, float)
    solver, scaled_times = problem.solver(), times / problem.units.time
    samples = _scaled_samples(problem, solver, solutions, scaled_times)
    staying = _fill_stays(problem, solutions, scaled_times, samples)
    work, names = solver.work, solver.code["columns"]
    derived = np.empty((len(names), *times.shape))
    parameters = problem.parameters(solutions.points, solutions.rows["turns"])
    _evaluate(work, work.model.describe, samples, parameters.array, derived)
    derived[:, np.isnan(samples[..., 0])] = np.nan
    variables = problem.layout.variables
    scaled = dict(zip((*variables, *names), (*np.moveaxis(samples, -1, 0), *derived), strict=True))
    scaled["throttle"][staying] = scaled["thrust_acceleration"][staying] = 0.0
    scaled["angle"] -= _origins(problem, solutions, parameters)[:, np.newaxis]
    scaled["thrust_angle"] = np.arctan2(scaled["tangential"], scaled["radial"])
    if "normal" in scaled:
        level = np.hypot(scaled["radial"], scaled["tangential"])
        scaled["thrust_elevation"] = np.arctan2(scaled["normal"], level)
    return Trajectories(
        (name, times if name == "time" else scaled[name] * problem.units.of(dimension))
        for name, dimension in problem.layout.history.items()
    )


def points_at(
    solver: Solver, parameters: Parameters, nodes: Floats, modes: Ints, count: int
) -> tuple[Floats, Floats]:
    """Even times along a path in the solver's own form, and the state and costate at each."""
    work, starts = solver.work, nodes[:-1, TIME]
    times = (np.arange(count) + 0.5) * nodes[-1, TIME] / count
    first = np.searchsorted(times, nodes[:, TIME])
    segments = _Segments(
        modes[:-1].copy(),
        nodes[:-1, STATE:].copy(),
        np.tile(parameters.array, (len(starts), 1)),
        np.full(len(starts), 1e-8),
        first[:-1],
        np.diff(first),
    )
    samples = np.full((count, work.model.dimension), np.nan)
    _sample(work, segments, times - starts.repeat(np.diff(first)), samples)
    return times, samples


def outputs_of(solver: Solver, parameters: Parameters, points: Floats) -> dict[str, Floats]:
    """The system's outputs at rows of state and costate."""
    work, names = solver.work, solver.code["columns"]
    outputs = np.empty((len(names), 1, len(points)))
    _evaluate(work, work.model.describe, points[np.newaxis], parameters.array[np.newaxis], outputs)
    return dict(zip(names, outputs[:, 0], strict=True))


def outputs_at(
    solver: Solver, parameters: Parameters, nodes: Floats, modes: Ints, count: int
) -> dict[str, Floats]:
    """The same at even times along a path."""
    return outputs_of(solver, parameters, points_at(solver, parameters, nodes, modes, count)[1])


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
    _evaluate(work, work.model.audit, samples, parameters, out)
    pursuit = np.zeros(len(solutions))
    _find_defects(work, samples, scaled["time"][:, -1].copy(), parameters, defects, pursuit)
    if problem.model.interior:
        since = histories.time - solutions.rows["outbound_time"][:, None]
        out[0] -= np.where(since > 0, out[0, :, -1:], out[0, :, :1])
        out[:, (since > -_MOMENT) & (since < solutions.rows["stay_time"][:, None] + _MOMENT)] = 0.0
    elif work.model.free_time:
        out[0] += (solutions.rows["cost_multiplier"] - pursuit)[:, None]
    else:
        out[0] -= out[0, :, :1].copy()
    return Residuals(np.abs(out[0]).max(axis=1), np.abs(out[1]).max(axis=1), defects)
