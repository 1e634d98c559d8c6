"""Frees the variables that a solution holds, by going downhill; and holds them again elsewhere.

A release parameter between 0 and 1 ties its variables to their held values by a spring. Moving
those values to where the spring lets the variables settle is the proximal point method, which
cannot climb to a saddle as Newton's method may.
"""

import logging
from collections.abc import Iterable

import numpy as np

from lowthrust_atlas.continuation.damped import CLOSE, solved, stepped_along
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.phase_mesh import L
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.junctions import Duration, Flyby
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solutions import ARRIVING
from lowthrust_atlas.solver.solver import Solver

_log = logging.getLogger(__name__)

_DETAIL = logging.DEBUG - 4
_FIRST, _WEAKEST, _STIFFEST = 3.0, 1e-5, 1e4  # stiffnesses
_MOST_STEPS, _MOST_FAILURES, _STEPS_OF_NEWTON = 50, 8, 8
_SHORT, _LONG = 0.05, 0.3  # of a move
_GAIN, _ROUNDING = 2e-5, 1e-5  # of the cost
_TIGHTENING = 1e4  # of a spring that pulls a variable to its goal


def releases(model: Model) -> set[str]:
    """The parameters that hold or free something."""
    names = {v.release for junction in model.junctions for v in junction.variables}
    return (names | {model.arrival.time_release * (model.arrival.duration is Duration.BOUNDED)}) - {
        ""
    }


def free_values(solver: Solver, path: Extremal) -> dict[str, float]:
    """What the variables that can be held are on a path, by the parameters that would hold them."""
    model, m, layout = solver.model, solver.functions, solver.layout
    values = {v.name: path.first(v.name) for v in model.carried}
    p = {**path.parameters, **values}
    origin = model.origin(m, p)
    for junction, at in ((model.departure, path.first), (model.arrival, path.last)):
        values |= {v.name: at(v.state) for v in junction.target.variables if v.state and v.release}
    if model.departure.slides:
        values["lead"] = path.nodes[0, L] - origin
    if "free_angle" in p:
        values["transfer_angle"] = path.arrival[L - STATE] - origin
    if model.arrival.duration is Duration.BOUNDED:
        values["flight_time"] = path.flight_time
    for junction, node in zip(model.interior, np.flatnonzero(path.limit == ARRIVING), strict=True):
        if isinstance(junction, Flyby):
            time = values[f"{junction.name}_time"] = path.nodes[node, TIME]
            sides = (
                dict(
                    zip(layout.variables, row[STATE:], strict=True),
                    date=model.departure.date(p) + time,
                )
                for row in path.nodes[node : node + 2]
            )
            for late, excess in enumerate(junction.excess_velocities(m, p, *sides)):
                values |= zip(junction.excess_names(bool(late)), excess, strict=True)
    return values


def anchored(solver: Solver, path: Extremal, names: Iterable[str] | None = None) -> Extremal:
    """With whatever it holds, or some of that, held where its nodes have it."""
    values = free_values(solver, path)
    return path.changed(
        **{n: values[n] for n in (values if names is None else names) if n in values}
    )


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
