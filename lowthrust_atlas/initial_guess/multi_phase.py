"""First round trips: two legs are joined, the throttle is hardened, and the dates are set free.

That is done with an engine strong enough to make it easy. `frontier` then leads to the true one.
"""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.initial_guess.dates import (
    COSTATES,
    DELAY,
    MASS,
    at_best_dates,
    held,
    on_dates,
)
from lowthrust_atlas.initial_guess.energy_optimal import eased, with_launch
from lowthrust_atlas.initial_guess.itineraries import Itinerary, Leg, itineraries
from lowthrust_atlas.initial_guess.minimum_fuel import HEADROOM, sharpened
from lowthrust_atlas.initial_guess.revolutions import distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.records import NO_LIMIT
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.study.kinds import Kind

_RETRIES = (1.0, 2.0, 5.0)  # of the boost
_FREEING = (0.03, 0.3, 1.0)  # softnesses at which to let go of the dates
_PATIENCE = 3e-3  # the least softness from which a trip with free dates is sharpened


def _reloaded(leg: Leg, mass: float, boost: float) -> Floats:
    """A leg's nodes and its end in a round trip's columns, for another ship on the same path."""
    nodes = leg.path.nodes.copy()
    nodes[-1, JUMP], nodes[-1, STATE:] = 0.0, leg.path.arrival
    nodes = np.insert(nodes, [DELAY, -1], 0.0, axis=1)
    boost /= leg.path.parameters[INDEX["boost"]]
    masses = 1 / (1 / mass + (1 / nodes[:, MASS] - 1) / boost)
    nodes[:, -1] *= boost * (nodes[:, MASS] / masses) ** 2
    nodes[:, MASS] = masses
    return nodes


def _joined(kind: Kind, plan: Itinerary, parameters: Floats) -> Extremal | None:
    """The round trip on an itinerary's own dates."""
    boost, stay = parameters[[INDEX["boost"], INDEX["min_stay"]]]
    masses = plan.masses(kind, parameters, boost)[:, 0]
    out, home = (_reloaded(leg, mass, boost) for leg, mass in zip(plan.legs, masses, strict=True))
    home[:, [JUMP, *range(COSTATES, out.shape[1])]] *= out[-1, -1] / home[0, -1]
    home[:, TIME] += out[-1, TIME] + stay
    limit = np.concatenate([leg.path.limit for leg in plan.legs])
    limit[[len(out) - 1, len(out), -1]] = ARRIVING, LEAVING, NO_LIMIT
    soft = with_settings(parameters, softness=1, excess_speed=0)
    soft[INDEX["headroom"]] *= 1 if kind.engine == "unbounded" else HEADROOM
    return on_dates(soft, np.vstack([out, home]), limit, plan.delay).settled()


def _hardened(kind: Kind, plan: Itinerary, parameters: Floats) -> Extremal | None:
    """With time to spare the legs shrink to their burns, so the throttle is firmed first."""
    least = plan.boost(kind, parameters)
    for more in _RETRIES if np.isfinite(least) else ():
        start = _joined(kind, plan, with_settings(parameters, boost=more * least))
        start = with_launch(start, parameters)
        if kind.engine == "unbounded":
            found = eased(start, "free_dates", 1.0)
        else:
            start = eased(start, "headroom", 1.0)
            found = next(filter(None, (_freed(start, softness) for softness in _FREEING)), None)
        if found:
            return found
    return None


def _freed(start: Extremal | None, softness: float) -> Extremal | None:
    """A sharp trip with free dates, which are let go at this softness."""
    start = eased(start, "softness", softness)
    free = eased(start, "free_dates", 1.0)
    found = sharpened(free, _PATIENCE)
    if found or start is None:
        return found
    return at_best_dates(sharpened((free and held(free)) or start), start.parameters)


def easy_trips(kind: Kind, parameters: Floats) -> list[Extremal]:
    """Solutions with a stronger engine, and with no load that the propellant might not allow."""
    change = "drop_off" if kind.trip == "initial" else "pick_up"
    plans = itineraries(kind, with_settings(parameters, **{change: 0}))
    workspace(kind=kind)
    return distinct(
        [_hardened(kind, one, with_settings(parameters, **{change: 0})) for one in plans]
    )
