"""First solutions of least propellant: the soft throttle is capped, and then made sharp."""

import numpy as np

from lowthrust_atlas.continuation.easing import RIVALS, arrivals, eased, from_coast, restated
from lowthrust_atlas.continuation.estimates import estimate
from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.continuation.scan import Scan, distinct, pinned
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX

_HEADROOM = 100.0
_SOFTNESSES = (0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5)


def sharpened(found: Extremal | None) -> Extremal | None:
    """From a soft throttle to one that is off or on, with its switches located."""
    for softness in _SOFTNESSES:
        if found and found.parameters[INDEX["softness"]] > softness:
            found = eased(found, "softness", softness)
        exact = found and found.with_settings(softness=0).settled()
        if exact and exact.is_minimum:
            return exact
    return None


def thriftiest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers of least propellant. `stretch` changes the first angle, for another try."""
    rough, duration = estimate(parameters), parameters[INDEX["flight_time"]]
    bounded = not parameters[INDEX["softness"]]
    soft = with_settings(parameters, headroom=_HEADROOM) if bounded else parameters
    found = from_coast(soft, rough, duration, stretch * duration * rough.rate)
    rivals = arrivals(found, parameters, rough, 1.5) if found else []
    if not bounded:
        return restated(rivals, parameters)
    capped = distinct([eased(eased(one, "headroom", 1.0), "softness", 0.3) for one in rivals])
    if capped and np.isnan(rough.angle):
        more = Scan(pinned(capped[0])).freed(1.05, RIVALS)
        capped = distinct([*capped, *more])[:RIVALS]
    return restated(distinct(list(map(sharpened, capped))), parameters)
