"""First solutions of minimum fuel: the energy-optimal throttle is capped, then made bang-bang."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lowthrust_atlas.continuation.extremal import (
    Found,
    Outcome,
    converged,
    minimum,
)
from lowthrust_atlas.continuation.family_ends import short_of_the_end
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.energy_optimal import (
    LOCAL_OPTIMA,
    arrivals,
    from_coast,
    with_launch,
)
from lowthrust_atlas.initial_guess.revolutions import TURN, Scan, at_best_angle, with_angle_held
from lowthrust_atlas.initial_guess.switching_times import by_switching_times
from lowthrust_atlas.model.estimates import Estimate, estimate
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.damping import remove_smoothing
from lowthrust_atlas.solver.solver import Solver

AMPLE_THROTTLE = 100.0  # a bound that the energy-optimal transfer does not reach
_MANY_TURNS = 40
_SMOOTHINGS = (0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
_NEIGHBOURS = (
    ("flight_time", 1.1),
    ("thrust_scale", 1.5),
    ("thrust_scale", 0.9),
    ("flight_time", 0.97),
    ("thrust_scale", 1.1),
    ("flight_time", 1.02),
)


def unbounded(solver: Solver, p: Parameters) -> Parameters:
    """With a throttle that has no bound in its way."""
    return p.changed(throttle_bound=AMPLE_THROTTLE) if solver.model.phase.engine.bounded else p


def capped(solver: Solver, found: Outcome) -> Outcome:
    """From the energy-optimal throttle to one with the engine's bound and less smoothing."""
    return continued(solver, continued(solver, found, "throttle_bound", 1.0), "smoothing", 0.3)


def bang_bang(solver: Solver, found: Outcome, least: float = 0.0) -> Outcome:
    """The energy-to-fuel homotopy. Where the cost is too flat in a free angle, that is held."""
    exact = _without_smoothing(solver, found, least)
    if exact or not (found and found.parameters.get("free_angle")) or found.cartesian:
        return exact
    return minimum(at_best_angle(solver, _without_smoothing(solver, with_angle_held(found), least)))


def _without_smoothing(solver: Solver, found: Outcome, least: float) -> Outcome:
    """The switches are located once the smoothing is small enough."""
    exact = found
    for smoothing in (value for value in _SMOOTHINGS if value >= least):
        if found and found.parameters["smoothing"] > smoothing:
            found = continued(solver, found, "smoothing", smoothing)
        if not found:
            return found
        exact = converged(solver, found.changed(smoothing=0))
        if not (exact or solver.model.interior):
            exact = by_switching_times(solver, found)
        if exact := minimum(exact or converged(solver, found, remove_smoothing)):
            break
    return exact


def _near_best_angle(
    solver: Solver, smooth: Parameters, rough: Estimate, duration: float, angle: float
) -> Outcome:
    """A scan passes every turn, so a long spiral's count is first narrowed down in strides."""
    tried: dict[int, Outcome] = {}

    def cost(turns: int) -> float:
        if turns not in tried:
            tried[turns] = from_coast(solver, smooth, rough, duration, angle + turns * TURN)
        found = tried[turns]
        return found.cost if found else np.inf

    best, stride = 0, round(0.1 * angle / TURN)
    while stride:
        nearby = (turns for turns in (best - stride, best + stride) if cost(turns) < cost(best))
        best, stride = next(((turns, stride) for turns in nearby), (best, stride // 2))
    return tried[best]


def minimum_fuel(solver: Solver, parameters: Parameters, stretch: float = 1.0) -> Found:
    """`stretch` changes the first angle, for another try."""
    rough, duration = (
        estimate(solver.model, solver.functions, parameters),
        parameters["flight_time"],
    )
    bounded = solver.model.phase.engine.bounded
    smooth = unbounded(solver, parameters)
    angle = stretch * duration * rough.rate
    many = np.isnan(rough.angle) and angle > _MANY_TURNS * TURN
    first = (_near_best_angle if many else from_coast)(solver, smooth, rough, duration, angle)
    first = with_launch(solver, first, parameters)
    candidates = arrivals(solver, first, parameters, rough, 1.5, most=None)
    if not bounded:
        return candidates.restated(parameters, LOCAL_OPTIMA)

    found, others = (
        candidates.then(partial(capped, solver), LOCAL_OPTIMA),
        candidates[LOCAL_OPTIMA:],
    )
    if found and np.isnan(rough.angle):
        found = Found([*found, *Scan(solver, with_angle_held(found[0])).freed(1.05, LOCAL_OPTIMA)])
    found = found.then(lambda one: bang_bang(solver, one), LOCAL_OPTIMA)
    # The energy ranks the counts of revolutions only roughly, so the best must beat its neighbours.
    while found:
        turns = {one: abs(one.final_angle - found[0].final_angle) / TURN for one in others}
        if not (beside := [one for one in others if turns[one] < 1.5]):
            break
        others = [one for one in others if one not in beside]
        found = Found([*found, *(bang_bang(solver, capped(solver, one)) for one in beside)])
    return found.restated(parameters, LOCAL_OPTIMA)


def from_neighbours(solver: Solver, parameters: Parameters) -> Iterator[Found]:
    """Minimum fuel by way of a problem near by, from one side after another.

    That helps close to the least time, and where a switching function lingers at zero.
    """
    for name, factor in _NEIGHBOURS:
        back = partial(short_of_the_end, solver, name=name, value=parameters[name])
        yield minimum_fuel(solver, parameters.changed(**{name: factor * parameters[name]})).then(
            back
        )
