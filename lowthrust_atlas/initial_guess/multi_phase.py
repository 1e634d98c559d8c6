"""First round trips: two legs are joined, the throttle is made bang-bang, and the dates are freed.

That is done with an engine strong enough to make it easy. `reachability` leads to the true one.
"""

import numpy as np

from lowthrust_atlas.continuation.extremal import (
    Failure,
    Found,
    Outcome,
    column,
    converged,
    costate_columns,
)
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.dates import at_best_dates, on_dates, with_dates_held
from lowthrust_atlas.initial_guess.energy_optimal import with_launch
from lowthrust_atlas.initial_guess.itineraries import Itinerary, Leg, itineraries
from lowthrust_atlas.initial_guess.minimum_fuel import AMPLE_THROTTLE, bang_bang
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.layout import Layout, Parameters
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.records import NO_LIMIT
from lowthrust_atlas.solver.solver import Solver

_THRUST_FACTORS = (1.0, 2.0, 5.0)
_FREEING = (0.03, 0.3, 1.0)  # smoothing parameters at which to let go of the dates
_LEAST_SMOOTHING = 3e-3  # from which a trip with free dates is made bang-bang


def _reloaded(leg: Leg, layout: Layout, mass: float, thrust_scale: float) -> Floats:
    """A leg's nodes and its end in a round trip's columns, for another ship on the same path."""
    path = leg.path
    points = np.vstack([path.nodes[:-1, STATE:], path.arrival])
    own = dict(zip(path.parameters.layout.variables, points.T, strict=True))
    stronger = thrust_scale / path.parameters["thrust_scale"]
    masses = 1 / (1 / mass + (1 / own["mass"] - 1) / stronger)
    own |= {
        "mass": masses,
        "costate_mass": own["costate_mass"] * stronger * (own["mass"] / masses) ** 2,
    }
    nodes = np.column_stack(
        [path.nodes[:, :STATE], *(own.get(name, 0 * masses) for name in layout.variables)]
    )
    nodes[-1, TIME + 1 : STATE] = 0.0
    return nodes


def _joined(solver: Solver, plan: Itinerary, p: Parameters) -> Outcome:
    """The energy-optimal round trip on an itinerary's own dates."""
    layout, scale = solver.layout, p["thrust_scale"]
    masses, mass_costate = plan.masses(solver.model, p, scale)[:, 0], column(layout, "costate_mass")
    out, home = (
        _reloaded(leg, layout, mass, scale) for leg, mass in zip(plan.legs, masses, strict=True)
    )
    home[:, costate_columns(layout)] *= out[-1, mass_costate] / home[0, mass_costate]
    home[:, TIME] += out[-1, TIME] + p["min_stay"]
    limit = np.concatenate([leg.path.limit for leg in plan.legs])
    limit[[len(out) - 1, len(out), -1]] = ARRIVING, LEAVING, NO_LIMIT
    bound = p["throttle_bound"] * (AMPLE_THROTTLE if solver.model.phase.engine.bounded else 1)
    smooth = p.changed_if_present(smoothing=1, excess_speed=0, throttle_bound=bound)
    return converged(solver, on_dates(smooth, np.vstack([out, home]), limit, plan.delay))


def _with_own_throttle(solver: Solver, plan: Itinerary, p: Parameters) -> Outcome:
    """With time to spare the legs shrink to their burns, so the smoothing is reduced first."""
    least = plan.thrust_scale(solver, p)
    found: Outcome = Failure("no engine is strong enough for these masses")
    for more in _THRUST_FACTORS if np.isfinite(least) else ():
        start = with_launch(solver, _joined(solver, plan, p.changed(thrust_scale=more * least)), p)
        if solver.model.phase.engine.bounded:
            # A fold on the way to the true bound shows that this engine is too weak.
            start = continued(solver, start, "throttle_bound", 1.0, most_folds=0)
            for smoothing in _FREEING:
                if found := _freed(solver, start, smoothing):
                    break
        else:
            found = continued(solver, start, "free_dates", 1.0)
        if found:
            break
    return found


def _freed(solver: Solver, start: Outcome, smoothing: float) -> Outcome:
    """A bang-bang trip with free dates, which are let go at this smoothing parameter."""
    start = continued(solver, start, "smoothing", smoothing)
    free = continued(solver, start, "free_dates", 1.0)
    found = bang_bang(solver, free, _LEAST_SMOOTHING)
    if found or not start:
        return found
    return at_best_dates(
        solver, bang_bang(solver, with_dates_held(solver, free) or start), start.parameters
    )


def removed_load(solver: Solver) -> str:
    """The load that the propellant might not allow."""
    return "pick_up" if solver.model.objective.variable == "initial_mass" else "drop_off"


def easy_trips(solver: Solver, parameters: Parameters) -> Found:
    """Solutions with a stronger engine, and without that load."""
    unladen = parameters.changed(**{removed_load(solver): 0})
    plans = itineraries(solver, unladen)
    reason = "" if plans else "no dates were found on which both legs have an energy-optimal path"
    return Found([_with_own_throttle(solver, plan, unladen) for plan in plans], reason)
