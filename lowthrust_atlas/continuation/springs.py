"""Frees the variables that a solution holds, by going downhill; and holds them again elsewhere.

A release parameter between 0 and 1 ties its variables to their held values by a spring. Moving
those values to where the spring lets the variables settle is the proximal point method, which
cannot climb to a saddle as Newton's method may.
"""

import logging

import numpy as np

from lowthrust_atlas.continuation.damped import CLOSE, solved
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.held_values import FEET, anchored, free_values, idling_costate
from lowthrust_atlas.continuation.stages import stepped_along
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_DETAIL = logging.DEBUG - 4
_FIRST, _WEAKEST, _STIFFEST = 3.0, 1e-5, 1e4  # stiffnesses
_MOST_STEPS, _MOST_FAILURES, _STEPS_OF_NEWTON = 50, 8, 8
_SHORT, _LONG = 0.05, 0.3  # of a move
_GAIN, _ROUNDING = 2e-5, 1e-5  # of the cost
_TIGHTENING = 1e4  # of a spring that pulls a variable to its goal


def _sprung(solver: Solver, path: Extremal, names: set[str], stiffness: float) -> Extremal:
    return anchored(solver, path).changed(**dict.fromkeys(names, 1 / (1 + stiffness)))


def _descended(solver: Solver, start: Extremal, names: set[str]) -> Outcome:
    """With the variables free if the bottom was reached, and otherwise still on a spring."""
    found, stiffness, failures = solved(solver, start, CLOSE), _FIRST, 0
    for _ in range(_MOST_STEPS):
        if not (found and _WEAKEST < stiffness < _STIFFEST and failures < _MOST_FAILURES):
            break
        lower = solved(solver, _sprung(solver, found, names, stiffness), CLOSE, _STEPS_OF_NEWTON)
        _log.log(_DETAIL, "A spring of %.1e: %s", stiffness, lower and lower.cost)
        if not (lower and lower.cost < found.cost * (1 + _ROUNDING)):
            stiffness, failures = 5 * stiffness, failures + 1
            continue
        before, after = (free_values(solver, one) for one in (found, lower))
        move = max(abs(after[n] - v) for n, v in before.items() if "time" not in n and n != "delay")
        gain, found = 1 - lower.cost / found.cost, lower
        if gain < _GAIN and stiffness < 0.01 * _FIRST:
            free = solved(solver, _sprung(solver, found, names, 0.0), CLOSE, 3)
            if free and free.cost < found.cost * (1 + _ROUNDING):
                return free
        stiffness /= 6 if move < _SHORT else 2 if move < _LONG else 1
    return found


def downhill(solver: Solver, start: Outcome, names: set[str]) -> Outcome:
    """As far as the variables of some release parameters go. They are then held there."""
    if not (start and names):
        return start
    lower = _descended(solver, start, names)
    return _sprung(solver, lower, names, np.inf) if lower else start


def released(solver: Solver, start: Outcome, names: set[str]) -> Outcome:
    """The local minimum downhill from a solution, with these release parameters at 1."""
    if not (start and names):
        return start
    lower = _descended(solver, start, names)
    return lower and solved(solver, _sprung(solver, lower, names, 0.0), CLOSE, 2 * _STEPS_OF_NEWTON)


def with_best_feet(solver: Solver, found: Outcome) -> Outcome:
    """From steady iterations: each free foot goes down into the nearest trough of its ripple."""
    feet = [i for i, (release, _) in FEET.items() if found and found.parameters.get(release) == 1]
    if not (found and feet):
        return found
    forces, share = {FEET[i][0]: idling_costate(solver, found, i) for i in feet}, 0.1
    for _ in range(3 * _MOST_STEPS):
        springs = {name: 1 / (1 + share * force) for name, force in forces.items()}
        held = anchored(solver, found, [FEET[i][1] for i in feet])
        lower = solved(solver, held.changed(**springs), 10 * CLOSE, 2 * _STEPS_OF_NEWTON)
        _log.log(_DETAIL, "A spring of %.1e at the feet: %s", share, lower and lower.cost)
        if not (lower and lower.cost < found.cost * (1 + _ROUNDING)):
            if (share := 4 * share) > _FIRST:
                break
            continue
        reached = free_values(solver, lower)
        move = max(abs(reached[FEET[i][1]] - held.parameters[FEET[i][1]]) for i in feet)
        found, share = lower, share / (5 if move < _LONG else 1.7 if move < np.pi else 1)
        if share < _WEAKEST or move < 1e-3 * _SHORT:
            break
    return found.changed(**dict.fromkeys(forces, 1.0))


def held_at(
    solver: Solver, free: Extremal, names: tuple[str, str], goal: float, pull: float, most: float
) -> Outcome:
    """With a free variable at a goal, to which a spring first draws it with the force `pull`.

    `names` are its release's and its own. The attempt ends where the cost is above the `most`.

    The revolutions of a spiral hardly change until that force nearly idles the engine at its foot,
    and then they change easily. So the force is the better parameter at first.
    """
    release, name = names
    apart = goal - free_values(solver, free)[name]

    def tighter(found: Extremal, _: float, share: float) -> Extremal:
        stiffness = pull / max(abs(apart), 1e-3) * _TIGHTENING**share
        return found.changed(**{name: goal, release: 1 / (1 + stiffness)})

    def has_given(found: Extremal) -> bool:
        return (
            found.cost > most
            or abs(goal - free_values(solver, found)[name]) < 0.7 * abs(apart) + 1e-3
        )

    def nearer(found: Extremal, here: float, there: float) -> Extremal:
        value = free_values(solver, found)[name]
        return found.changed(
            **{name: goal - (goal - value) * (1 - there) / (1 - here), release: 0.0}
        )

    words = f"holding the {name.replace('_', ' ')}"
    found = stepped_along(solver, free, tighter, words, 0.08, has_given) if pull else free
    found = stepped_along(solver, found, nearer, words, 1.0, lambda one: one.cost > most)
    return found if not found or found.cost <= most else Failure(f"{words} costs too much")
