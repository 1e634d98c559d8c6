"""Round trips whose four dates are held, and the way from there to the best dates.

With time to spare the cost is nearly level in the dates, and has a kink wherever a burn comes or
goes. Newton's method on the dates' conditions is lost there, but going downhill is not.
"""

import numpy as np

from lowthrust_atlas.continuation.descent import downhill
from lowthrust_atlas.continuation.extremal import (
    Extremal,
    Failure,
    Outcome,
    column,
    converged,
    normalised,
)
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.kernels.records import Floats, IntVector
from lowthrust_atlas.kernels.sizes import JUMP, TIME
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.damping import damped_newton
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.sampling import outputs_of, points_at
from lowthrust_atlas.solver.solver import Solver

_SAMPLES, _SEGMENTS = 2000, 6  # of the whole trip; of a trimmed leg
_SLIGHT = 2e-3  # of a leg's thrust, which may be cut from either end
_BOUNDS = ("min_stay", "max_flight_time")
_DATES = ("delay", "leaving_time", *_BOUNDS)
_MOST_TRIMS = 2


def on_dates(parameters: Parameters, nodes: Floats, limit: IntVector, delay: float) -> Extremal:
    """A guess that is held on the dates of its nodes. Its bounds are moved to those."""
    layout, (arriving, leaving) = parameters.layout, nodes[limit >= ARRIVING, TIME]
    nodes = normalised(layout, nodes)
    nodes[:, column(layout, "delay")] = delay
    # Any positive multipliers put both times on their bounds, and Newton's method finds the true.
    nodes[:, column(layout, "costate_delay")] = nodes[limit >= ARRIVING, JUMP] = 1e-3
    bounds = {"min_stay": leaving - arriving, "max_flight_time": nodes[-1, TIME]}
    held = parameters.changed(**bounds, free_dates=0, delay=delay, leaving_time=leaving)
    return Extremal(held, nodes, limit, np.full(len(limit), FREE))


def with_dates_held(solver: Solver, free: Outcome) -> Outcome:
    return free and converged(
        solver, on_dates(free.parameters, free.nodes, free.limit, free.first("delay"))
    )


def trimmed(solver: Solver, found: Extremal) -> Outcome:
    """The same path without the coasts at the ends of its legs, as far as the window allows."""
    p, delay = found.parameters, found.first("delay")
    times, points = points_at(solver, p, found.nodes, found.mode, _SAMPLES)
    throttle = outputs_of(solver, p, points)["throttle"]
    samples = np.column_stack([times, 0 * times, points])
    arriving, leaving = found.nodes[found.limit >= ARRIVING, TIME]
    window = solver.model.departure.longest_delay(p)
    legs: list[Floats] = []
    for inside in (times < arriving, times > leaving):
        spent = np.cumsum(throttle[inside])
        begins, ends = spent.searchsorted(spent[-1] * np.array([_SLIGHT, 1 - _SLIGHT]))
        if not legs:  # after a launch, a coast takes the ship somewhere
            begins = min(begins, times.searchsorted(0 if p.get("excess_speed") else window - delay))
        if not begins < ends < len(spent):
            return Failure("a leg of the round trip has no burn")
        legs.append(samples[inside][np.unique(np.linspace(begins, ends, _SEGMENTS + 1, dtype=int))])
    nodes, limit = np.vstack(legs), np.full(sum(map(len, legs)), NO_LIMIT)
    limit[len(legs[0]) - 1 : len(legs[0]) + 1] = ARRIVING, LEAVING
    if nodes[0, TIME] == times[0]:
        nodes[0] = found.nodes[0]
    delay = min(delay + nodes[0, TIME], window)
    nodes[:, TIME] -= nodes[0, TIME]
    guess = on_dates(p, nodes, limit, delay)
    return converged(solver, guess) or converged(solver, guess, damped_newton)


def at_best_dates(solver: Solver, start: Outcome, parameters: Parameters) -> Outcome:
    """From a bang-bang trip with held dates. The `parameters` give the bounds on them."""
    stay, total = (parameters[name] for name in _BOUNDS)
    window = solver.model.departure.longest_delay(parameters)
    low, high = np.array([0, 0, stay, 0]), np.array([window, total, total, total])
    for _ in range(_MOST_TRIMS):
        start = downhill(solver, start, _DATES, low, high)
        if found := continued(solver, start, "free_dates", 1.0):
            break
        start = start and trimmed(solver, start)
    return found


def continued_on_held_dates(solver: Solver, free: Extremal, name: str, value: float) -> Outcome:
    """To another value of a parameter, where continuation with free dates is lost."""
    wanted, start = free.parameters.changed(**{name: value}), with_dates_held(solver, free)
    sense = 1 if name == "max_flight_time" else -1  # in which a date breaks its bound
    if start and (name not in _DATES or sense * (start.parameters[name] - value) > 0):
        start = continued(solver, start, name, value, minimum=True)
    found = at_best_dates(solver, start, wanted)
    for bound in _BOUNDS:
        found = continued(solver, found, bound, wanted[bound], minimum=True)
    return found
