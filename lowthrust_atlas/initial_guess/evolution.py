"""Differential evolution over the initial costates (Simha 2018, 3.10), if all else fails."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.continuation.newton_homotopy import propagate_guesses, propagated, relieved
from lowthrust_atlas.initial_guess.estimates import estimate
from lowthrust_atlas.initial_guess.minimum_fuel import sharpened
from lowthrust_atlas.initial_guess.revolutions import distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.workspace import workspace

_TOLERANCE = 1e-7
_MEMBERS, _GENERATIONS, _HEIRS = 16, 120, 4  # members are for each unknown
_SOFTNESS = 0.3
_LONGEST = 12 * np.pi  # of the angle; beyond it a single shot is too sensitive to be hit upon
_LOST = 1e6


def evolved(parameters: Floats) -> list[Extremal]:
    """The best members of a seeded population, each drawn onto the true arrival by homotopy."""
    from scipy.optimize import differential_evolution

    work, rough = workspace([]), estimate(parameters)
    if work.model.free_time and not parameters[INDEX["outward"]]:
        slow = rough.delta_v / rough.acceleration
        times = 0.3 * slow, max(3 * slow, 6 * np.sqrt(slow))
    else:
        times = (parameters[INDEX["flight_time"]],) * 2
    if times[0] * rough.rate > _LONGEST:
        return []
    soften = work.model.switching and not parameters[INDEX["softness"]]
    soft = with_settings(parameters, softness=_SOFTNESS) if soften else parameters

    def error(members: Floats) -> Floats:
        defects = np.empty((members.shape[1], work.model.end_count))
        propagate_guesses(work, soft, np.ascontiguousarray(members.T), 1, _TOLERANCE, defects)
        return np.nan_to_num(np.linalg.norm(defects, axis=1), nan=_LOST)

    bounds = [(-1.0, 1.0)] * (work.model.states - 1) + [
        (-1.0, 0.0 if work.model.switching else 1.0),
        times,
    ]
    options = {"popsize": _MEMBERS, "maxiter": _GENERATIONS, "polish": False, "seed": 0}
    result = differential_evolution(error, bounds, vectorized=True, updating="deferred", **options)
    heirs = result.population[np.argsort(result.population_energies)[:_HEIRS]]
    found = distinct([relieved(propagated(soft, heir[:-1], heir[-1], 8)) for heir in heirs])
    found = distinct(list(map(sharpened, found))) if soften else found
    return [one.with_parameters(parameters) for one in found]
