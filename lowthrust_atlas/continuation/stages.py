"""Natural continuation by damped Newton steps, for paths of several phases.

A step that fails is tried with the change of centre elsewhere, and then shortened. Where the steps
dwindle, the family has a fold, and a descent carries the path over to the next one.
"""

import logging
from collections.abc import Callable

from lowthrust_atlas.continuation.damped import DETAIL, ON_THE_WAY, iterated, solved
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.proximal import descended
from lowthrust_atlas.continuation.spheres import better_crossed, sphere_radii
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_MOST_JACOBIANS, _FEW_JACOBIANS = 12, 3  # in one stage; after few, the next is twice as long
_MOST_STAGES, _MOST_DESCENTS = 400, 8
_FIRM, _SHORT_STAGE = 20.0, 0.02
_SHORTEST_STAGE, _PAST_A_FOLD = 2e-3, 6e-3  # as shares of the whole way


def _crossed_elsewhere(solver: Solver, found: Extremal) -> Outcome:
    crossed = better_crossed(solver, found)
    return Failure("no place is better") if crossed is found else solved(solver, crossed, most=4)


def stepped_along(
    solver: Solver,
    start: Outcome,
    guess: Callable[[Extremal, float, float], Extremal],
    name: str,
    step: float = 1.0,
    is_far_enough: Callable[[Extremal], bool] = lambda found: False,
    firm_feet: bool = False,
) -> Outcome:
    """From stage 0 to 1. `guess` takes the solution at one stage to another.

    With `firm_feet`, the free feet of the spirals are nearly held once the stages grow short.
    """
    here, found, descents, firmness = 0.0, start, 0, 1.0
    for _ in range(_MOST_STAGES):
        if not found or here == 1 or is_far_enough(found):
            return found
        is_stalled = step < _SHORTEST_STAGE
        if solver.budget.is_spent or (is_stalled and descents == _MOST_DESCENTS):
            break
        step = _PAST_A_FOLD if is_stalled else step
        there = 1.0 if here + 1.2 * step > 1 else here + step
        guessed = guess(found, here, there)
        if is_stalled:
            reached, count, descents = descended(solver, guessed), _MOST_JACOBIANS, descents + 1
        else:
            reached, count = iterated(solver, guessed, ON_THE_WAY, _MOST_JACOBIANS, firmness)
        _log.log(DETAIL + 1, "%s at %.3f: %s in %d", name, there, reached and reached.cost, count)
        if reached:
            growth = 2.0 if count <= _FEW_JACOBIANS else 1.1
            here, found, step = there, reached, growth * (there - here)
        elif is_stalled:
            break
        elif crossed := _crossed_elsewhere(solver, found):
            found = crossed
        else:
            step = 0.35 * (there - here)
            firmness = _FIRM if firm_feet and step < _SHORT_STAGE else firmness
    return Failure(f"the path was lost {here:.0%} of the way in {name}")


def sharpened(solver: Solver, start: Outcome, name: str, goal: float = 0.0) -> Outcome:
    """With a smoothing parameter brought down, by ever smaller steps."""
    if not start or start.parameters[name] <= goal:
        return start
    first = start.parameters[name]

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        return found.changed(**{name: goal + (first - goal) * (1 - share) ** 3})

    return stepped_along(solver, start, guess, name.replace("_", " "), 0.25, firm_feet=True)


def moved(solver: Solver, start: Outcome, name: str, **values: float) -> Outcome:
    """To other values of some parameters."""
    if not start:
        return start
    first, last = start.parameters, start.parameters.changed(**values)

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        array = last.array if share == 1 else first.array + share * (last.array - first.array)
        return found.restated(Parameters(first.layout, array)).changed(
            **sphere_radii(solver, found.parameters)
        )

    return stepped_along(solver, start, guess, name)
