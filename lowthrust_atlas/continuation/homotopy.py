"""Follows one solution's family as one parameter changes."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from lowthrust_atlas.continuation import arclength
from lowthrust_atlas.continuation.arclength import (
    AT_HIGH,
    LOST,
    Continuation,
    begin_continuation,
    follow,
)
from lowthrust_atlas.continuation.extremal import ON_A_LIMIT, Extremal, Failure, Outcome
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.solver.solver import Solver

_MOST_CROSSINGS = 12  # a family may be a closed loop
_LONG_PATH, _MOST_STRETCHES = 60.0, 8  # radians of a path for each further budget of effort
_CAUSES = {
    arclength.NO_START: "Newton's method did not converge at its start",
    arclength.OVER_BUDGET: "its budget of work was spent",
    arclength.TOO_COSTLY: "the cost rose too far",
    arclength.TOO_SHORT: "its steps became too short",
    arclength.ON_ARC: ON_A_LIMIT,
    arclength.FULL_THRUST: "no coast was left",
    arclength.TURNED_BACK: "the family turned back at a fold, or had no minimum at the goal",
}


def coordinate(parameter: Parameter | None, values: Floats) -> Floats:
    """Where values of a parameter lie on the scale along which it is followed."""
    return np.log(values) if parameter and parameter.logarithmic else values


def value_at(parameter: Parameter, position: float) -> float:
    """The inverse of `coordinate`."""
    return float(np.exp(position) if parameter.logarithmic else position)


def begin(solver: Solver, start: Extremal, name: str, sense: float) -> Continuation | None:
    """The solver's continuation, set off from a solution; None if that does not converge."""
    work, continuation = solver.varying(name), solver.record(Continuation)
    position = float(coordinate(solver.layout.parameter(name), start.parameters[name]))
    start.load(work)
    work.direction[0] = 1.0
    return continuation if begin_continuation(work, continuation, position, sense) else None


def lost(solver: Solver, name: str) -> Failure:
    """Why the solver's last continuation ended."""
    cause = _CAUSES[solver.record(Continuation).cause]
    return Failure(f"the continuation in {name.replace('_', ' ')} ended: {cause}")


def crossings(
    solver: Solver,
    start: Extremal,
    name: str,
    positions: Sequence[float],
    sense: int,
    rise: float = np.inf,
    most_folds: float = np.inf,
    patience: float = 1.0,
) -> Iterator[tuple[int, Extremal, int]]:
    """Follow a family as one parameter changes, round its folds, until it is lost or leaves.

    `positions` are ascending coordinates. Each time one is crossed, this yields its number, the
    solution, and the number of folds passed so far. The solver can do nothing else meanwhile.
    The family is also given up if, between two positions, its cost grows by the factor `rise` or it
    passes more than `most_folds`. `patience` multiplies the budget of work between two.
    """
    solver = solver.in_coordinates(start.cartesian)
    here = float(coordinate(solver.layout.parameter(name), start.parameters[name]))
    below = int(np.searchsorted(positions, here + sense * 1e-11)) - 1
    continuation = (
        begin(solver, start, name, float(sense)) if 0 <= below < len(positions) - 1 else None
    )
    if continuation is None:
        return
    continuation.rise, continuation.most_folds, continuation.patience = rise, most_folds, patience
    continuation.position = min(max(here, positions[below]), positions[below + 1])
    while 0 <= below < len(positions) - 1:
        outcome = follow(solver.work, continuation, positions[below], positions[below + 1], True)
        if outcome == LOST:
            return
        yield below + (outcome == AT_HIGH), Extremal.read(solver), int(continuation.folds)
        below += 1 if outcome == AT_HIGH else -1


def continued(
    solver: Solver,
    start: Outcome,
    name: str,
    value: float,
    minimum: bool = False,
    most_folds: float = np.inf,
) -> Outcome:
    """The family's first extremal, or first local minimum, at another value of one parameter."""
    if not start:
        return start
    here, there = coordinate(
        solver.layout.parameter(name), np.array([start.parameters[name], value])
    )
    if abs(here - there) < 1e-10:
        return start.changed(**{name: value})
    parts = 1 + int(min(abs(np.nan_to_num(start.final_angle)) / _LONG_PATH, _MOST_STRETCHES))
    sense = 1 if there > here else -1
    reach = sense * (abs(here - there) + 1.0)
    positions = [there - reach, *np.linspace(here, there, parts + 1)[1:-1], there, there + reach][
        ::sense
    ]
    trace = crossings(solver, start, name, positions, sense, most_folds=most_folds)
    for place, found, _ in itertools.islice(trace, _MOST_CROSSINGS + parts):
        if positions[place] == there and (found.is_minimum or not minimum):
            return found.changed(**{name: value})
    return lost(solver.in_coordinates(start.cartesian), name)
