"""Any initial costates as the start of a homotopy: their path solves a problem with other ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, moved
from lowthrust_atlas.kernels.integrator import WATCH
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.records import Floats, Matrix, Vector
from lowthrust_atlas.kernels.sizes import STATE, TIME, VALUE
from lowthrust_atlas.solver.active_set import normalise
from lowthrust_atlas.solver.equations import find_residual
from lowthrust_atlas.solver.newton import begin
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.paths import copy, insert_node, renumber
from lowthrust_atlas.solver.propagation import propagate_segments
from lowthrust_atlas.solver.records import (
    ANGLE,
    BATCH,
    FREE,
    JACOBIAN_TOLERANCE,
    NO_LIMIT,
    TOLERANCE,
    Shot,
    Work,
)
from lowthrust_atlas.solver.workspace import workspace

_MISS = INDEX["miss_0"]


@kernel
def _set_up(work: Work, shot: Shot, parameters: Vector, guess: Floats, tolerance: float) -> None:
    path, n = shot.path, work.model.states
    path.count, path.tolerance, path.jacobian_tolerance = 1, TOLERANCE, JACOBIAN_TOLERANCE
    copy(path.parameters, parameters, len(parameters))
    for k in range(2):
        path.limit[k], path.mode[k], path.nodes[k, TIME] = NO_LIMIT, FREE, k * guess[n]
        path.nodes[k, TIME + 1] = 0.0
    call(work.model.departure, (path.nodes[0], path.parameters, work.results))
    copy(path.nodes[0, STATE:], work.results[:, VALUE], n)
    copy(path.nodes[0, STATE + n :], guess, n)
    normalise(work, path)
    renumber(work, path)
    begin(work, shot)
    shot.next, path.tolerance = WATCH, tolerance


@routine
def propagate_guesses(
    work: Work, parameters: Vector, guesses: Matrix, pieces: int, tolerance: float, defects: Matrix
) -> None:
    """The misses at the arrival of each row of initial costates and a flight time; NaN if lost."""
    ends = work.model.end_count
    for first in range(0, len(guesses), BATCH):
        count = min(BATCH, len(guesses) - first)
        for slot in range(count):
            path = work.shots[slot].path
            _set_up(work, work.shots[slot], parameters, guesses[first + slot], tolerance)
            for piece in range(1, pieces):
                insert_node(work, path, path.nodes[path.count, TIME] * piece / pieces)
        propagate_segments(work, count, WATCH)
        for slot in range(count):
            shot = work.shots[slot]
            propagated = shot.active and find_residual(work, slot) < np.inf
            row = work.model.start_count + (pieces - 1) * (STATE + work.model.dimension)
            for i in range(ends):
                defects[first + slot, i] = shot.residual[row + i] if propagated else np.nan


def propagated(
    parameters: Floats, costates: Floats, duration: float, pieces: int
) -> Extremal | None:
    """The path of some initial costates, in full relief of the misses that it has."""
    work = workspace([])
    defects = np.zeros((1, work.model.end_count))
    propagate_guesses(
        work, parameters, np.array([[*costates, duration]]), pieces, TOLERANCE, defects
    )
    if not np.isfinite(defects).all():
        return None
    found = Extremal.read(work)
    found = replace(found, final_angle=found.arrival[ANGLE] - found.nodes[0, STATE + ANGLE])
    found.parameters[_MISS : _MISS + defects.size], found.parameters[INDEX["relief"]] = (
        defects[0],
        1.0,
    )
    return found


def relieved(guess: Extremal | None) -> Extremal | None:
    """The solution of the true problem that such a path leads to."""
    return guess and moved(guess, INDEX["relief"], 0.0, minimum=False)


def misses_of(guess: Extremal) -> Floats:
    return guess.parameters[_MISS : _MISS + workspace().model.end_count]


@routine
def _evaluate_end(work: Work, node: Vector, parameters: Vector) -> None:
    call(work.model.end, (node, parameters, work.results))


def angle_miss(found: Extremal) -> float:
    """By how much a path's end misses the angle that its parameters ask for."""
    work = workspace()
    _evaluate_end(work, np.r_[found.nodes[-1, :STATE], found.arrival], found.parameters)
    return float(work.results[ANGLE, VALUE])


@contextmanager
def seeding() -> Iterator[None]:
    work = workspace()
    before, work.seeding = work.seeding, True
    try:
        yield
    finally:
        work.seeding = before
