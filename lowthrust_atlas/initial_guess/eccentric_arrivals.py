"""First solutions to anywhere on an open or a very eccentric orbit, one count at a time.

No scan along the angle passes a distant apoapsis or an asymptote. So each count of revolutions
gets its own start, which ends a little past the periapsis.
"""

import itertools
from collections.abc import Callable

import numpy as np

from lowthrust_atlas.continuation.extremal import Found, Outcome
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.energy_optimal import LOCAL_OPTIMA, from_coast, with_launch
from lowthrust_atlas.initial_guess.minimum_fuel import bang_bang, capped, unbounded
from lowthrust_atlas.initial_guess.minimum_time import through
from lowthrust_atlas.initial_guess.revolutions import TURN, at_best_angle
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_ANOMALY = 1.2  # radians, of the first arrival point
_SLOWING = 0.7  # the mean angular rate, over that of circles at the departure and the periapsis
_SHORTEST = 0.5  # radians
_BUDGET = 1.5  # for each count
_PATIENCE = 2  # counts in a row that bring nothing better
_MOST_COUNTS = 12


def _both_ways(first: int, solve: Callable[[int], Outcome]) -> Found:
    """The solutions from one count upwards and downwards, for as long as they improve."""
    outcomes: list[Outcome] = []
    for counts in (range(first, first + _MOST_COUNTS), range(first - 1, -1, -1)):
        idle = 0.0
        for count in itertools.takewhile(lambda _: idle < _PATIENCE, counts):  # noqa: B023
            best = min((one.cost for one in outcomes if one), default=np.inf)
            outcomes.append(found := solve(count))
            idle += 0 if found and found.cost < best else _PATIENCE if found else 1
    return Found(outcomes)


def count_by_count(solver: Solver, p: Parameters, rough: Estimate) -> Found:
    model, m = solver.model, solver.functions
    size, _, f, g, _, _ = map(float, model.arrival.target.state(m, p, model.departure.date(p)))
    ahead = np.arctan2(g, f) + _ANOMALY - float(model.origin(m, p))
    least = (ahead - _SHORTEST) % TURN + _SHORTEST
    at_periapsis = np.sqrt(p["mu"] * ((1 + np.hypot(f, g)) / size) ** 3)
    rate = _SLOWING * np.sqrt(rough.first_rate * at_periapsis)

    def quickest(count: int) -> Outcome:
        angle = least + count * TURN
        with solver.limited_to(_BUDGET):
            found = at_best_angle(solver, through(solver, p, rough, angle / rate, angle))
            for name in ("thrust_scale", "flow_scale"):
                found = continued(solver, found, name, p[name], minimum=True)
            return with_launch(solver, found, p)

    def cheapest(count: int) -> Outcome:
        with solver.limited_to(_BUDGET):
            found = from_coast(
                solver, unbounded(solver, p), rough, p["flight_time"], least + count * TURN
            )
            return at_best_angle(solver, with_launch(solver, found, p))

    if model.arrival.duration is Duration.FREE:
        turns = rate * rough.delta_v / rough.acceleration / TURN
        return _both_ways(round(turns), quickest).restated(p, LOCAL_OPTIMA)
    found = _both_ways(max(round((rate * p["flight_time"] - least) / TURN), 0), cheapest)
    if model.phase.engine.bounded:
        found = found.then(lambda one: bang_bang(solver, capped(solver, one)), LOCAL_OPTIMA)
    return found.restated(p, LOCAL_OPTIMA)
