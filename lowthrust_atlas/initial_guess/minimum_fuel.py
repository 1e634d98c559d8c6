"""First solutions of least propellant: the soft throttle is capped, and then made sharp."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.initial_guess.energy_optimal import (
    RIVALS,
    arrivals,
    eased,
    from_coast,
    restated,
    with_launch,
)
from lowthrust_atlas.initial_guess.estimates import Estimate, estimate
from lowthrust_atlas.initial_guess.revolutions import TURN, Scan, distinct, pinned
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.damping import remove_smoothing
from lowthrust_atlas.solver.parameters import INDEX

HEADROOM = 100.0
_MANY_TURNS = 40
_SOFTNESSES = (0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)


def sharpened(found: Extremal | None, least: float = 0.0) -> Extremal | None:
    """From a soft throttle to one that is off or on, with its switches located."""
    for softness in (rung for rung in _SOFTNESSES if rung >= least):
        if found and found.parameters[INDEX["softness"]] > softness:
            found = eased(found, "softness", softness)
        exact = found and (
            found.with_settings(softness=0).settled() or found.settled(remove_smoothing)
        )
        if exact and exact.is_minimum:
            return exact
    return None


def _near_best_angle(
    soft: Floats, rough: Estimate, duration: float, angle: float
) -> Extremal | None:
    """A scan passes every turn, so a long spiral's count is first narrowed down in strides."""
    tried: dict[int, Extremal | None] = {}

    def cost(turns: int) -> float:
        if turns not in tried:
            tried[turns] = from_coast(soft, rough, duration, angle + turns * TURN)
        found = tried[turns]
        return found.cost if found else np.inf

    best, stride = 0, round(0.1 * angle / TURN)
    while stride:
        nearby = (turns for turns in (best - stride, best + stride) if cost(turns) < cost(best))
        best, stride = next(((turns, stride) for turns in nearby), (best, stride // 2))
    return tried[best]


def thriftiest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers of least propellant. `stretch` changes the first angle, for another try."""
    rough, duration = estimate(parameters), parameters[INDEX["flight_time"]]
    bounded = not parameters[INDEX["softness"]]
    soft = with_settings(parameters, headroom=HEADROOM) if bounded else parameters
    angle = stretch * duration * rough.rate
    many = np.isnan(rough.angle) and angle > _MANY_TURNS * TURN
    found = (_near_best_angle if many else from_coast)(soft, rough, duration, angle)
    found = with_launch(found, parameters)
    rivals = arrivals(found, parameters, rough, 1.5) if found else []
    if not bounded:
        return restated(rivals, parameters)
    capped = distinct([eased(eased(one, "headroom", 1.0), "softness", 0.3) for one in rivals])
    if capped and np.isnan(rough.angle):
        more = Scan(pinned(capped[0])).freed(1.05, RIVALS)
        capped = distinct([*capped, *more])[:RIVALS]
    return restated(distinct(list(map(sharpened, capped))), parameters)
