"""First solutions of least time: the soft throttle is levelled, and the true thrust brought in.

The angle stays fixed, and a little larger than the transfer needs, until the last scan. That keeps
the way clear of the fold where too small an angle is infeasible, and of the many local minima of a
free one.
"""

from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, with_settings
from lowthrust_atlas.initial_guess.energy_optimal import (
    arrivals,
    eased,
    from_coast,
    restated,
    with_launch,
)
from lowthrust_atlas.initial_guess.estimates import Estimate, estimate
from lowthrust_atlas.initial_guess.revolutions import TURN, Scan, distinct
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solver.histories import outputs_at
from lowthrust_atlas.solver.parameters import INDEX

_GAIN = 30.0
_DRAG, _IDLING = (0.25, 0.65), 0.7
_LEAN = 0.7  # of -H over the thrust's part of it; at zero, more time would not help
_LEVEL = 0.08  # the share of the throttle that still varies when the time is set free
_STAIR = 0.3  # the most that the logarithm of the acceleration changes between two scans
_MOST_STAIRS = 60
_SMOOTH_TURNS, _FEW_TURNS = 6.0, 14.0


def _outputs(found: Extremal) -> dict[str, Floats]:
    return outputs_at(found.parameters, found.nodes, found.mode, 512)


def _drag(found: Extremal, thrust: float, rough: Estimate) -> float:
    """The share of -H that the angle's costate takes where the motion is fastest.

    It is zero at the best angle. At 1 the angle is so large that the engine idles there.
    `thrust` is the thrust's mean part of -H.
    """
    peak = max(rough.top_rate * found.cost / found.final_angle, 1.0)
    return float((1 - thrust / found.multiplier) * peak) if found.multiplier > 0 else -np.inf


def _soft_drag(soft: Extremal, rough: Estimate) -> float:
    outputs, gain = _outputs(soft), soft.parameters[INDEX["gain"]]
    return _drag(
        soft, np.mean(outputs["thrust_acceleration"] * outputs["throttle"]) / (2 * gain), rough
    )


def _recast(found: Extremal, level: float, timed: bool) -> Extremal:
    """The same path, with the thrust that was a throttle of `level` as the full one.

    No mass flows, so the mass costate steers nothing. While the time is fixed it takes up the
    slack of the unit sphere, and once that is free it must end at zero.
    """
    nodes, n = found.nodes.copy(), len(found.arrival) // 2
    nodes[:, -1] -= nodes[0, -1] if timed else found.arrival[-1]
    scale = (0.5 if timed else 1.0) / np.linalg.norm(nodes[0, STATE + n :])
    nodes[:-1, [JUMP, *range(-n, 0)]] *= scale
    nodes[:, -1] -= np.sqrt(0.75) * timed
    boost, softness, gain = found.parameters[
        [INDEX[name] for name in ("boost", "softness", "gain")]
    ]
    softer = 1 - (1 - softness) / level
    gain *= softness / (softer * level * scale)
    return replace(found, nodes=nodes).with_settings(
        timed=timed, boost=boost * level, softness=softer, gain=gain
    )


def _levelled(found: Extremal | None, rough: Estimate) -> Extremal | None:
    """From a soft throttle to the constant thrust that does the same in the same time.

    That thrust is at least the mean of any that varies, so a floor can safely rise towards it.
    """
    for _ in range(40):
        if found is None:
            return None
        outputs, (softness, gain) = (
            _outputs(found),
            found.parameters[[INDEX["softness"], INDEX["gain"]]],
        )
        mean, floor = float(outputs["throttle"].mean()), 1 - softness
        primer = (outputs["throttle"] - floor) / (softness * gain)
        thrust, angle = np.mean(outputs["thrust_acceleration"] * primer), found.final_angle
        idling = angle > _SMOOTH_TURNS * TURN and _drag(found, thrust, rough) > _IDLING
        if floor > 0.5 * mean and (idling or found.multiplier < _LEAN * thrust):
            change = -0.03 * angle if idling else min(0.08 * angle, 2.0)
            found = eased(found, "transfer_angle", angle + change)
            continue
        if floor > (1 - _LEVEL) * mean:
            return eased(_recast(found, 1.03 * mean, timed=False), "softness", 0.0)
        found = _recast(found, mean, timed=True)
        found = eased(found, "softness", 0.4 * found.parameters[INDEX["softness"]])
    return None


def _soft(parameters: Floats, rough: Estimate, duration: float, angle: float) -> Extremal | None:
    """The soft solution in this time, at an angle that is moved until it is a little too large."""
    soft = with_settings(parameters, burning=0, gain=_GAIN)
    soft[INDEX["boost"]] *= rough.delta_v / (duration * rough.acceleration)
    found, short, long = None, 0.0, np.inf
    for _ in range(12):
        tried = from_coast(soft, rough, duration, angle)
        found, drag = (tried, _soft_drag(tried, rough)) if tried else (found, -np.inf)
        rippled = angle < _SMOOTH_TURNS * TURN  # the means then say little about idling
        if (drag >= _DRAG[0] and (rippled or drag <= _DRAG[1])) or long < 1.01 * short:
            break
        short, long = (angle, long) if drag < _DRAG[0] else (short, angle)
        angle = 0.5 * (short + long) if short and long < np.inf else angle * (1.1 if short else 0.8)
    return found


def _weaker(parameters: Floats, rough: Estimate, stretch: float) -> Extremal | None:
    """The least time with no mass flow, if possible at a thrust no higher than the true one."""
    duration = stretch * max(1.1 * rough.delta_v / rough.acceleration, 0.5 * TURN / rough.rate)
    rate, found = rough.rate, None
    for _ in range(4):
        weaker = _levelled(_soft(parameters, rough, duration, duration * rate), rough)
        if weaker is None:
            break
        found = weaker
        share = found.parameters[INDEX["boost"]] / parameters[INDEX["boost"]]
        if share <= 1.0:
            break
        duration, rate = duration * min(1.05 * share, 2.0), found.final_angle / duration
    return found


def _scaled_up(parameters: Floats, rough: Estimate, stretch: float) -> Extremal | None:
    """Many revolutions, foretold by a transfer at higher thrust.

    The accumulated velocity hardly depends on the thrust (Thorne), so time and angle go with its
    inverse. Starting near the best angle saves a scan through dozens of revolutions.
    """
    boost, more = parameters[INDEX["boost"]], min(rough.turns / _FEW_TURNS, 5.0)
    stronger = with_settings(parameters, boost=more * boost, free_angle=1, placed=0, wrapped=0)
    for model in quickest(stronger, stretch)[:1]:
        for margin in (1.02, 1.1):
            duration, angle = more * model.cost, margin * more * model.final_angle + TURN
            soft = with_settings(parameters, burning=0, gain=_GAIN)
            found = _levelled(from_coast(soft, rough, duration, angle), rough)
            found = eased(eased(found, "burning", parameters[INDEX["burning"]]), "boost", boost)
            if found and found.is_minimum:
                return found
    return None


def _brought_in(found: Extremal | None, parameters: Floats, rough: Estimate) -> Extremal | None:
    """With the true mass flow, and then the true thrust. The best angle goes with its inverse."""
    flow, thrust = INDEX["burning"], INDEX["boost"]
    for _ in range(_MOST_STAIRS):
        if found is None or all(found.parameters[i] == parameters[i] for i in (flow, thrust)):
            return found
        # A ship that is mostly burnt may be wasting whole turns, so it is scanned more widely.
        light = found.arrival[len(found.arrival) // 2 - 1] < 0.6 * parameters[INDEX["mass"]]
        found = Scan(found, hopeless=1.2 if light else 1.0).best
        burning, boost = found.parameters[[flow, thrust]]
        if burning != parameters[flow]:
            burnt = rough.mass_flow * boost / parameters[thrust] * found.cost
            more = _STAIR * (1 - burning * burnt) / burnt + 0.01
            found = eased(found, "burning", min(parameters[flow], burning + more))
        else:
            stair = np.clip(parameters[thrust], *boost * np.exp([-_STAIR, _STAIR]))
            if stair < boost:
                found = eased(found, "transfer_angle", found.final_angle * boost / stair)
            found = eased(found, "boost", stair)
    return None


def quickest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers of least time. `stretch` lengthens the first, for another try."""
    rough = estimate(parameters)
    found = _scaled_up(parameters, rough, stretch) if rough.turns > 1.5 * _FEW_TURNS else None
    found = found or _weaker(parameters, rough, stretch)
    found = with_launch(_brought_in(found, parameters, rough), parameters)
    return restated(arrivals(found, parameters, rough, 1.05), parameters) if found else []


def farthest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers to the greatest radius in a given time. Each is the quickest to its own radius."""
    start, duration = parameters[[INDEX["departure_radius"], INDEX["flight_time"]]]
    rough = estimate(with_settings(parameters, arrival_radius=2 * start))
    share = min(rough.acceleration * duration / (rough.first_rate * start), 0.7)
    radius = start + min(start / (1 - share) ** 2 - start, rough.acceleration * duration**2 / 4)
    inverse = with_settings(parameters, outward=0, arrival_radius=radius)
    found = [
        one.with_settings(outward=1, flight_time=one.nodes[-1, TIME])
        for one in quickest(inverse, stretch)
    ]
    return restated(distinct([eased(one, "flight_time", duration) for one in found]), parameters)
