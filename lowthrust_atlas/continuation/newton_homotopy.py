"""Newton homotopy: any path solves a problem with its own end defects, which are scaled away."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.lanes import WATCH
from lowthrust_atlas.kernels.records import Floats, Matrix, Vector
from lowthrust_atlas.kernels.sizes import JUMP, MAX_SIZE, STATE, TIME, require_room
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.active_set import normalise
from lowthrust_atlas.solver.equations import find_residual
from lowthrust_atlas.solver.newton import begin
from lowthrust_atlas.solver.paths import copy, insert_node, renumber
from lowthrust_atlas.solver.propagation import propagate_segments
from lowthrust_atlas.solver.records import (
    BATCH,
    FREE,
    JACOBIAN_TOLERANCE,
    MAX_NODES,
    NO_LIMIT,
    TOLERANCE,
    Shot,
    Work,
)
from lowthrust_atlas.solver.solver import Solver


@kernel
def _set_up(work: Work, shot: Shot, parameters: Vector, guess: Floats, tolerance: float) -> None:
    path, size = shot.path, work.model.dimension
    path.count, path.tolerance, path.jacobian_tolerance = 1, TOLERANCE, JACOBIAN_TOLERANCE
    copy(path.parameters, parameters, len(parameters))
    for k in range(2):
        path.limit[k], path.mode[k], path.nodes[k, TIME] = NO_LIMIT, FREE, k * guess[size]
        path.nodes[k, JUMP] = 0.0
    copy(path.nodes[0, STATE:], guess, size)
    normalise(work, path)
    renumber(work, path)
    begin(work, shot)
    shot.next, path.tolerance = WATCH, tolerance


@routine
def _propagate_guesses(
    work: Work, parameters: Vector, guesses: Matrix, pieces: int, tolerance: float, defects: Matrix
) -> None:
    """Each guess is the state, the costates and a flight time."""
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
            reached = shot.active and find_residual(work, slot) < np.inf
            row = work.model.start_count + (pieces - 1) * (STATE + work.model.dimension)
            for i in range(ends):
                defects[first + slot, i] = shot.residual[row + i] if reached else np.nan


def end_defects(
    solver: Solver, parameters: Parameters, guesses: ArrayLike, segments: int, tolerance: float
) -> Floats:
    """Those of each row of initial costates and a flight time; NaN if its path is lost."""
    require_room("shooting nodes", segments + 1, MAX_NODES)
    work, guesses = solver.varying(), np.atleast_2d(guesses)
    clock = [solver.model.departure.date(parameters)] * solver.model.phase.has_clock
    state = [*solver.model.first_state(solver.functions, parameters), *clock, parameters["mass"]]
    rows = np.ascontiguousarray(np.hstack([np.tile(state, (len(guesses), 1)), guesses]))
    defects = np.empty((len(rows), work.model.end_count))
    _propagate_guesses(work, parameters.array, rows, segments, tolerance, defects)
    return defects


def propagated(
    solver: Solver, parameters: Parameters, costates: ArrayLike, duration: float, segments: int
) -> Outcome:
    """The path of some initial costates, as the solution of the problem with its own defects."""
    defects = end_defects(solver, parameters, np.append(costates, duration), segments, TOLERANCE)[0]
    if not np.isfinite(defects).all():
        return Failure("the first guess could not be propagated")
    found, angle = Extremal.read(solver), solver.model.phase.coordinates.FAST_ANGLE
    found = replace(found, final_angle=found.last(angle) - found.first(angle))
    return found.changed(
        defect_share=1, **{f"defect_{i}": value for i, value in enumerate(defects)}
    )


def greatest_defect(guess: Extremal) -> float:
    return max(abs(guess.parameters.get(f"defect_{i}", 0.0)) for i in range(MAX_SIZE))


def without_defects(solver: Solver, guess: Outcome) -> Outcome:
    """The solution of the true problem that such a path leads to."""
    return continued(solver, guess, "defect_share", 0.0)
