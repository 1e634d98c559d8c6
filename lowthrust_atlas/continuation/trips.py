"""First round trips: two legs are joined, the throttle is hardened, and the dates are set free.

That is done with an engine strong enough to make it easy. `frontier` then leads to the true one.
"""

import numpy as np

from lowthrust_atlas.continuation.easing import eased, with_launch
from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.continuation.itineraries import Itinerary, Leg, itineraries
from lowthrust_atlas.continuation.scan import distinct
from lowthrust_atlas.continuation.thrifty import HEADROOM, sharpened
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.records import FREE, NO_LIMIT
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.study.kinds import Kind

_ELEMENTS = 6
_DELAY, _MASS = STATE + _ELEMENTS, STATE + _ELEMENTS + 1  # columns of a round trip's nodes
_COSTATES, _PRICE = _MASS + 1, -2
_RETRIES = (1.0, 2.0, 5.0)  # of the boost
_FREEING = (0.03, 0.3, 0.0, 1.0)  # softnesses at which to let go of the dates


def _reloaded(leg: Leg, mass: float, boost: float) -> Floats:
    """A leg's nodes and its end in a round trip's columns, for another ship on the same path."""
    nodes = leg.path.nodes.copy()
    nodes[-1, JUMP], nodes[-1, STATE:] = 0.0, leg.path.arrival
    nodes = np.insert(nodes, [_DELAY, -1], 0.0, axis=1)
    boost /= leg.path.parameters[INDEX["boost"]]
    masses = 1 / (1 / mass + (1 / nodes[:, _MASS] - 1) / boost)
    nodes[:, -1] *= boost * (nodes[:, _MASS] / masses) ** 2
    nodes[:, _MASS] = masses
    return nodes


def _joined(kind: Kind, plan: Itinerary, parameters: Floats) -> Extremal | None:
    """The round trip on an itinerary's own dates."""
    boost, stay = parameters[[INDEX["boost"], INDEX["min_stay"]]]
    masses = plan.masses(kind, parameters, boost)[:, 0]
    out, home = (_reloaded(leg, mass, boost) for leg, mass in zip(plan.legs, masses, strict=True))
    scaled = [JUMP, *range(_COSTATES, out.shape[1])]
    home[:, scaled] *= out[-1, -1] / home[0, -1]
    home[:, TIME] += out[-1, TIME] + stay
    nodes = np.vstack([out, home])
    nodes[:, scaled] /= np.linalg.norm(nodes[0, _COSTATES:])
    limit = np.concatenate([leg.path.limit for leg in plan.legs])
    limit[[len(out) - 1, len(out), -1]] = ARRIVING, LEAVING, NO_LIMIT
    # Any positive prices put both times on their bounds, and Newton's method finds the true ones.
    nodes[:, _DELAY], nodes[:, _PRICE], nodes[limit >= ARRIVING, JUMP] = plan.delay, 1e-3, 1e-3
    held = {"free_dates": 0, "held_delay": plan.delay, "held_leaving": home[0, TIME]}
    soft = with_settings(parameters, **held, softness=1, excess_speed=0)
    soft[INDEX["headroom"]] *= 1 if kind.engine == "unbounded" else HEADROOM
    return Extremal(soft, nodes, limit, np.full(len(limit), FREE)).settled()


def _hardened(kind: Kind, plan: Itinerary, parameters: Floats) -> Extremal | None:
    """With time to spare the legs shrink to their burns, so the throttle is firmed first."""
    least = plan.boost(kind, parameters)
    for more in _RETRIES if np.isfinite(least) else ():
        held = _joined(kind, plan, with_settings(parameters, boost=more * least))
        held = with_launch(held, parameters)
        if kind.engine == "unbounded":
            found = eased(held, "free_dates", 1.0)
        else:
            held = eased(held, "headroom", 1.0)
            found = next(filter(None, (_freed(held, softness) for softness in _FREEING)), None)
        if found:
            return found
    return None


def _freed(held: Extremal | None, softness: float) -> Extremal | None:
    held = eased(held, "softness", softness) if softness else sharpened(held)
    found = eased(held, "free_dates", 1.0)
    return sharpened(found) if softness else found


def easy_trips(kind: Kind, parameters: Floats) -> list[Extremal]:
    """Solutions with a stronger engine, and with no load that the propellant might not allow."""
    change = "drop_off" if kind.trip == "initial" else "pick_up"
    plans = itineraries(kind, with_settings(parameters, **{change: 0}))
    workspace(kind=kind)
    return distinct(
        [_hardened(kind, one, with_settings(parameters, **{change: 0})) for one in plans]
    )
