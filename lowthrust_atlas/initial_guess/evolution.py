"""Differential evolution over the initial costates (Simha 2018, 3.10), if all else fails."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Found
from lowthrust_atlas.continuation.newton_homotopy import end_defects, propagated, without_defects
from lowthrust_atlas.initial_guess.minimum_fuel import bang_bang
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_TOLERANCE = 1e-7
_MEMBERS, _GENERATIONS, _KEPT = 16, 120, 4  # members are for each unknown
_SMOOTHING = 0.3
_LONGEST = 12 * np.pi  # of the angle; beyond it a single shot is too sensitive to be hit upon
_LOST = 1e6


def evolved(solver: Solver, parameters: Parameters) -> Found:
    """The best members of a seeded population, each drawn onto the true arrival by homotopy."""
    from scipy.optimize import differential_evolution

    model, coasts = solver.model, solver.model.phase.throttle.COASTS
    outward = parameters.changed_if_present(
        arrival_radius=parameters.get("arrival_radius") or parameters.get("departure_radius")
    )
    rough = estimate(model, solver.functions, outward)
    if model.arrival.duration is Duration.FREE:
        slow = rough.delta_v / rough.acceleration
        times = 0.3 * slow, max(3 * slow, 6 * np.sqrt(slow))
    else:
        times = (parameters["flight_time"],) * 2
    if times[0] * rough.rate > _LONGEST:
        return Found(reason="the transfer has too many revolutions for single shooting")
    smoothed = coasts and not parameters["smoothing"]
    smooth = parameters.changed(smoothing=_SMOOTHING) if smoothed else parameters

    def error(members: Floats) -> Floats:
        defects = end_defects(solver, smooth, members.T, 1, _TOLERANCE)
        return np.nan_to_num(np.linalg.norm(defects, axis=1), nan=_LOST)

    bounds = [(-1.0, 0.0 if coasts and name == "mass" else 1.0) for name in solver.layout.states]
    options = {"popsize": _MEMBERS, "maxiter": _GENERATIONS, "polish": False, "seed": 0}
    result = differential_evolution(
        error, [*bounds, times], vectorized=True, updating="deferred", **options
    )
    best = result.population[np.argsort(result.population_energies)[:_KEPT]]
    found = Found(
        [without_defects(solver, propagated(solver, smooth, one[:-1], one[-1], 8)) for one in best]
    )
    return (found.then(lambda one: bang_bang(solver, one)) if smoothed else found).restated(
        parameters
    )
