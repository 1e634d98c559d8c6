"""Follows a minimum-fuel family until it ends, which shows what is out of reach.

It ends in one of two ways. The multiplier of the cost falls to zero (an abnormal extremal), so that
more propellant no longer helps: the controllability ceiling of Ranieri and Ocampo (2005). Or no
mass is left.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.arclength import (
    ABNORMAL,
    AT_HIGH,
    AT_LOW,
    LOST,
    NO_MASS,
    TOO_SHORT,
    follow,
)
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome, converged
from lowthrust_atlas.continuation.homotopy import begin, coordinate, lost, value_at
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.solver.verdict import costs

_FLOOR = 0.02  # of the given mass; from two points below it, the end of the mass is extrapolated
_INTERVAL = (
    0.5  # of the parameter's coordinate, for each of which the continuation has a new budget
)
_NO_MULTIPLIER = 1e-6  # of the cost, beside costates of unit length
_MOST_INTERVALS = 200  # a family that goes further is taken to have no end
# One poor prediction can use up a budget, so a family whose steps are still long gets a few more.
_SPARE_BUDGETS, _LONG_STEP = 8, 1e-3


class FamilyEnd(NamedTuple):
    """The parameter's value at the end, a solution next to it, and whether the mass ran out."""

    value: float
    last: Extremal
    spent: bool


class End(NamedTuple):
    """The same in the study's units. `why` is "thrust" or "mass"."""

    value: float
    why: str
    initial_mass: float
    final_mass: float
    flight_time: float


def towards(solver: Solver, start: Extremal, name: str, value: float) -> Outcome | FamilyEnd:
    """The family's solution at another value of a parameter, or its end on the way there."""
    solver = solver.in_coordinates(start.cartesian)
    parameter, work = solver.layout.parameter(name), solver.work
    here, there = map(float, coordinate(parameter, np.array([start.parameters[name], value])))
    if abs(here - there) < 1e-10:
        return start.changed(**{name: value})
    sense = float(np.sign(there - here))
    if (continuation := begin(solver, start, name, sense)) is None:
        return lost(solver, name)
    continuation.floor, previous = _FLOOR * start.parameters["mass"], None
    budgets = _SPARE_BUDGETS
    for _ in range(_MOST_INTERVALS):
        position = continuation.position
        goal = there if abs(there - position) < _INTERVAL else position + sense * _INTERVAL
        behind = here - sense * _INTERVAL
        outcome = follow(work, continuation, min(behind, goal), max(behind, goal), True)
        if outcome == LOST and continuation.step > _LONG_STEP and budgets:
            budgets -= 1
            continue
        found = Extremal.read(solver)
        mass = found.last("mass")
        if outcome == LOST and continuation.cause == TOO_SHORT:
            # The equations are singular at the end, so the steps may dwindle just short of it.
            last = converged(solver, Extremal.of_path(solver, continuation.path))
            if last and abs(last.multiplier) < _NO_MULTIPLIER:
                return FamilyEnd(last.parameters[name], last, False)
        if outcome == ABNORMAL:
            return FamilyEnd(found.parameters[name], found, False)
        if outcome == NO_MASS and previous:
            end = continuation.position + mass * (continuation.position - previous[0]) / (
                previous[1] - mass
            )
            if sense * (there - end) > 0:
                return FamilyEnd(value_at(parameter, end), found, True)
        if outcome == NO_MASS:
            previous, continuation.floor = (continuation.position, mass), 0.7 * mass
        elif outcome != (AT_HIGH if sense > 0 else AT_LOW):
            return lost(solver, name)
        elif goal == there:
            return found.changed(**{name: value})
    return Failure(f"the family goes on along {name} without an end")


def short_of_the_end(solver: Solver, start: Outcome, name: str, value: float) -> Outcome:
    """The same, but an end is a failure."""
    end = start and towards(solver, start, name, value)
    if isinstance(end, FamilyEnd):
        return Failure(f"the family ends before this {name.replace('_', ' ')}")
    return end


def family_end(problem: Problem, solution: Solutions, path: str, sense: int) -> End | None:
    """Where one solution's family ends as a study field rises (+1) or falls (-1); None if lost."""
    parameter, units = next(p for p in problem.layout.parameters if p.field == path), problem.units
    start = Extremal.stored(
        problem.parameters(solution.points).rows(0),
        solution.nodes,
        solution.rows["flight_time"][0] / units.time,
        costs(problem, solution)[0],
    )
    far = (
        coordinate(parameter, start.parameters[parameter.name])
        + sense * _INTERVAL * _MOST_INTERVALS
    )
    end = towards(problem.solver(), start, parameter.name, value_at(parameter, float(far)))
    if not isinstance(end, FamilyEnd):
        return None
    return End(
        float(end.value * units.of(parameter.dimension)),
        "mass" if end.spent else "thrust",
        end.last.first("mass") * units.mass,
        0.0 if end.spent else end.last.last("mass") * units.mass,
        end.last.flight_time * units.time,
    )
