"""Propagates paths from their shooting nodes to given times, and evaluates formulas there."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.jit import call, routine
from lowthrust_atlas.kernels.lanes import MAX_JOBS, PLAIN
from lowthrust_atlas.kernels.records import (
    Block,
    Floats,
    Ints,
    IntVector,
    Matrix,
    Vector,
)
from lowthrust_atlas.kernels.sizes import LANES, MAX_SIZE, STATE, TIME
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import (
    ARRIVING,
    CARTESIAN_MODE,
    CUTOFF,
    IGNITION,
    NODE_HEAD,
    Solutions,
)
from lowthrust_atlas.solver.paths import copy, derive, phase_of
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import (
    FINEST,
    FREE,
    HELD_OFF,
    HELD_ON,
    NO_LIMIT,
    TOLERANCE,
    Work,
)
from lowthrust_atlas.solver.solver import Solver

_LIMIT, _MODE = NODE_HEAD.index("limit"), NODE_HEAD.index("mode")
#: A path with dates goes on to other tools, so few and many samples of it must agree to a metre.
_DATED_TOLERANCE = 3e-14
#: Each stop ends a step. A segment with more is cut into pieces, or their rounding would add up.
_MOST_STOPS, _PIECES = 512, 32


class _Segments(NamedTuple):
    mode: IntVector
    start: Matrix
    parameters: Matrix
    tolerance: Vector
    threshold: Vector  # of the switching function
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
                job.grazes_first = job.grazes_last = False
                copy(job.start, segments.start[k], work.model.dimension)
                derive(work, phase_of(work, job.start), segments.parameters[k], job.parameters)
                if work.model.switching:
                    job.parameters[work.model.threshold] = segments.threshold[k]
                lanes.queue[lanes.queued] = lanes.queued
                lanes.queued += 1
            if lanes.queued == MAX_JOBS // 16 or k == len(segments.mode) - 1:
                propagate(lanes, work.model.flows[mode], PLAIN, stops, samples)


def held_thresholds(limit: NDArray[Any], owner: Ints) -> Floats:
    """For the segments of some paths, as `paths.enqueue` finds them for one."""
    thresholds, switches = np.ones(len(limit)), np.flatnonzero(np.isin(limit, (IGNITION, CUTOFF)))
    for path in np.unique(owner[switches]):
        segments, own = np.flatnonzero(owner == path), switches[owner[switches] == path]
        passed = np.searchsorted(own, segments, "right")
        burning = (limit[own[0]] == IGNITION) == (passed % 2 == 1)
        thresholds[segments] = np.where(burning, HELD_ON, HELD_OFF)
    return thresholds


def _segments(problem: Problem, solutions: Solutions, times: Floats) -> tuple[_Segments, Floats]:
    """One from each node, and their stops."""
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
    tolerance = _DATED_TOLERANCE if any(problem.tables) else TOLERANCE
    segments = _Segments(
        np.nan_to_num(nodes[:, _MODE] % CARTESIAN_MODE).astype(np.int64),
        np.ascontiguousarray(nodes[:, len(NODE_HEAD) :]),
        problem.parameters(solutions.points, solutions.rows["turns"]).array[owner],
        np.clip(TOLERANCE * closeness, FINEST, tolerance)[owner],
        held_thresholds(nodes[:, _LIMIT], owner),
        owner * width + first,
        stop_count,
    )
    return segments, stops


def _propagated(solver: Solver, segments: _Segments, stops: Floats) -> Floats:
    samples = np.full((stops.size, segments.start.shape[1]), np.nan)
    _sample(solver.work, segments, stops.ravel(), samples)
    return samples.reshape(*stops.shape, samples.shape[1])


def _subdivided(
    solver: Solver, solutions: Solutions, segments: _Segments, which: Ints
) -> Solutions:
    """With evenly spaced nodes inside some segments."""
    nodes, rows, added = solutions.nodes, solutions.rows.copy(), _PIECES - 1
    stops = np.outer(nodes[which + 1, 0] - nodes[which, 0], np.arange(1, _PIECES) / _PIECES)
    chosen = _Segments._make(field[which] for field in segments)._replace(
        first_stop=added * np.arange(len(which)), stop_count=np.full(len(which), added)
    )
    new = nodes[which].repeat(added, axis=0)
    new[:, 0], new[:, _LIMIT] = new[:, 0] + stops.ravel(), NO_LIMIT
    new[:, len(NODE_HEAD) :] = _propagated(solver, chosen, stops).reshape(len(new), -1)
    np.add.at(rows["node_count"], solutions.node_starts.searchsorted(which, "right") - 1, added)
    return Solutions(rows, solutions.points, np.insert(nodes, (which + 1).repeat(added), new, 0))


def scaled_samples(problem: Problem, solver: Solver, solutions: Solutions, times: Floats) -> Floats:
    """State and costate at each solution's scaled times, as (solutions, times, components)."""
    segments, stops = _segments(problem, solutions, times)
    is_followed = np.diff(solutions.nodes[:, 0], append=0.0) > 0
    if len(crowded := np.flatnonzero((segments.stop_count > _MOST_STOPS) & is_followed)):
        segments, stops = _segments(
            problem, _subdivided(solver, solutions, segments, crowded), times
        )
    return _propagated(solver, segments, stops)


@routine
def evaluate_at(work: Work, function: int, samples: Block, parameters: Matrix, out: Block) -> None:
    """Call a generated function of some variables and the constants at each solution's samples."""
    given, results, count = work.matrices, work.lanes.transition, samples.shape[1]
    constants = work.lanes.jobs[0].parameters
    for s in range(len(samples)):
        derived = -1
        for first in range(0, count, LANES):
            for lane in range(min(LANES, count - first)):
                phase = phase_of(work, samples[s, first + lane])
                if phase != derived:
                    derive(work, phase, parameters[s], constants)
                    derived = phase
                for i in range(work.model.flows[FREE].parameters):
                    work.lanes.parameters[i, lane] = constants[i]
                for i in range(samples.shape[2]):
                    given[i // MAX_SIZE, i % MAX_SIZE, lane] = samples[s, first + lane, i]
            call(function, (given, work.lanes.parameters, results))
            for lane in range(min(LANES, count - first)):
                for i in range(len(out)):
                    out[i, s, first + lane] = results[i // MAX_SIZE, i % MAX_SIZE, lane]


def sampled_outputs(solver: Solver, samples: Floats, parameters: Parameters) -> dict[str, Floats]:
    work, names = solver.work, solver.code["columns"]
    derived = np.empty((len(names), len(samples), samples.shape[1]))
    evaluate_at(work, work.model.describe, samples, parameters.array, derived)
    derived[:, np.isnan(samples[..., 0])] = np.nan
    return dict(zip(names, derived, strict=True))


def points_of(
    solver: Solver,
    parameters: Parameters,
    nodes: Floats,
    modes: Ints,
    times: Floats,
    tolerance: float = TOLERANCE,
    thresholds: Floats | float = 1.0,
) -> Floats:
    """The state and costate at ascending times along a path in the solver's own form."""
    work, starts = solver.work, nodes[:-1, TIME]
    first = np.append(np.searchsorted(times, starts), len(times))
    segments = _Segments(
        modes[:-1].copy(),
        nodes[:-1, STATE:].copy(),
        np.tile(parameters.array, (len(starts), 1)),
        np.full(len(starts), tolerance),
        np.ones(len(starts)) * thresholds,
        first[:-1],
        np.diff(first),
    )
    samples = np.full((len(times), work.model.dimension), np.nan)
    _sample(work, segments, times - starts.repeat(np.diff(first)), samples)
    return samples


def segment_ends(solver: Solver, parameters: Parameters, nodes: Floats) -> Floats:
    """Of a guess with no junctions, to a few digits. NaN where a segment is lost."""
    times, modes = np.nextafter(nodes[1:, TIME], 0), np.full(len(nodes), FREE)
    return points_of(solver, parameters, nodes, modes, times, 1e-8)


def points_at(
    solver: Solver, parameters: Parameters, nodes: Floats, modes: Ints, count: int
) -> tuple[Floats, Floats]:
    """Even times along a path, and the same at each."""
    times = (np.arange(count) + 0.5) * nodes[-1, TIME] / count
    return times, points_of(solver, parameters, nodes, modes, times, 1e-8)


def outputs_of(solver: Solver, parameters: Parameters, points: Floats) -> dict[str, Floats]:
    """The system's outputs at rows of state and costate."""
    outputs = sampled_outputs(solver, points[np.newaxis].copy(), parameters.rows(np.newaxis))
    return {name: values[0] for name, values in outputs.items()}


def outputs_at(
    solver: Solver, parameters: Parameters, nodes: Floats, modes: Ints, count: int
) -> dict[str, Floats]:
    """The same at even times along a path."""
    return outputs_of(solver, parameters, points_at(solver, parameters, nodes, modes, count)[1])
