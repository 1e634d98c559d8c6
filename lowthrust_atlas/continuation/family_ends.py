"""Follows a family of least propellant until it ends, which shows what is out of reach.

It ends in one of two ways. The multiplier of the cost falls to zero, so that more propellant no
longer helps: the controllability ceiling of Ranieri and Ocampo (2005). Or no mass is left.
"""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.arclength import (
    AT_HIGH,
    AT_LOW,
    LOST,
    SPENT,
    STALLED,
    Continuation,
    begin_continuation,
    follow,
)
from lowthrust_atlas.continuation.extremal import Extremal, coordinate, value_at
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.verdict import costs
from lowthrust_atlas.solver.workspace import scratch, workspace

_FLOOR = 0.02  # of the given mass; from two points below it, the end of the mass is extrapolated
_STRETCH = 0.5  # of the parameter's coordinate, for each of which the tracer has a new budget
_MOST_STRETCHES = 200
_SPARE_BUDGETS, _STRIDING = 8, 1e-3  # one wild guess can use up a budget while the steps are long


class Ending(NamedTuple):
    """The parameter's value at the end, and a solution that is all but there."""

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


def pursued(start: Extremal, index: int, value: float) -> Extremal | Ending | None:
    """The family's solution at another value of a parameter, or its end on the way there."""
    here, there = map(float, coordinate(index, np.array([start.parameters[index], value])))
    if abs(here - there) < 1e-10:
        return start.with_parameter(index, value)
    work, continuation, sense = (
        workspace([index]),
        scratch(Continuation),
        float(np.sign(there - here)),
    )
    start.load(work)
    work.direction[0] = 1.0
    if not begin_continuation(work, continuation, here, sense):
        return None
    continuation.floor, lighter = _FLOOR * start.parameters[INDEX["mass"]], None
    budgets = _SPARE_BUDGETS
    for _ in range(_MOST_STRETCHES):
        position = continuation.position
        goal = there if abs(there - position) < _STRETCH else position + sense * _STRETCH
        behind = here - sense * _STRETCH
        outcome = follow(work, continuation, min(behind, goal), max(behind, goal), True)
        if outcome == LOST and continuation.step > _STRIDING and budgets:
            budgets -= 1
            continue
        found, mass = Extremal.read(work), work.shots[0].report.final_mass
        if outcome == STALLED:
            return Ending(found.parameters[index], found, False)
        if outcome == SPENT and lighter:
            end = continuation.position + mass * (continuation.position - lighter[0]) / (
                lighter[1] - mass
            )
            if sense * (there - end) > 0:
                return Ending(value_at(index, end), found, True)
        if outcome == SPENT:
            lighter, continuation.floor = (continuation.position, mass), 0.7 * mass
        elif outcome != (AT_HIGH if sense > 0 else AT_LOW):
            return None
        elif goal == there:
            return found.with_parameter(index, value)
    return None


def family_end(problem: Problem, solution: Solutions, path: str, sense: int) -> End | None:
    """Where one solution's family ends as a study field rises (+1) or falls (-1); None if lost."""
    index, units = problem.parameter_of(path), problem.units
    workspace(kind=problem.kind)
    start = Extremal.stored(
        problem.parameters(solution.points)[0],
        solution.nodes,
        solution.rows["flight_time"][0] / units.time,
        costs(problem, solution)[0],
    )
    far = coordinate(index, start.parameters[[index]])[0] + sense * _STRETCH * _MOST_STRETCHES
    end = pursued(start, index, value_at(index, far))
    if not isinstance(end, Ending):
        return None
    mass, parameter = len(problem.kind.states) - 1, PARAMETERS[index]
    return End(
        float(end.value * units.of(parameter) / parameter.factor),
        "mass" if end.spent else "thrust",
        float(end.last.nodes[0, STATE + mass] * units.mass),
        0.0 if end.spent else float(end.last.arrival[mass] * units.mass),
        float(end.last.nodes[-1, TIME] * units.time),
    )
