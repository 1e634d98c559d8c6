"""First solutions for any engine and any orbits, from a coast.

With a throttle that is linear in the primer vector and has no bound, a coast is a solution and
every transfer is feasible. So the arrival can be drawn from the end of the coast to its true place.
The throttle is then hardened, step by step, into the engine's own.
"""

from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.estimates import Estimate, estimate
from lowthrust_atlas.continuation.extremal import Extremal, moved, with_settings
from lowthrust_atlas.continuation.guesses import flown, relieved
from lowthrust_atlas.continuation.scan import TURN, Scan, distinct, pinned
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solver.histories import outputs_at
from lowthrust_atlas.solver.parameters import INDEX
from lowthrust_atlas.solver.workspace import workspace

_WHISPER = 1e-4  # the costates of the coast: at zero, the thrust would have no direction
_GAIN = 30.0
_HEADROOM = 100.0
_SPARE = 1.25  # by which the full thrust exceeds the root mean square of the linear one
_LEAN = 0.8  # of -H over the thrust's part of it, which is a half at the best angle
_STAIR = 0.3  # the most that the logarithm of the acceleration changes between two scans
_SOFTNESSES = (0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5)
_RIVALS = 3
_FEW_TURNS = 14.0


def _from_coast(
    parameters: Floats, rough: Estimate, duration: float, angle: float
) -> Extremal | None:
    n = workspace().model.states
    settings = dict.fromkeys(("placed", "counted", "wrapped", "free_angle", "outward"), 0.0)
    loose = with_settings(
        parameters, **settings, softness=1, timed=1, flight_time=duration, transfer_angle=angle
    )
    costates = np.r_[np.zeros(n - 1), -1.0]
    costates[3 if n == 5 else 0] = _WHISPER  # the one that steers along the track
    coast = angle / rough.first_rate  # through the same angle, so that no node need go round
    return relieved(flown(loose, costates, coast, int(np.clip(angle / 3, 6, 64))))


def _step(found: Extremal | None, name: str, value: float) -> Extremal | None:
    return found and moved(found, INDEX[name], value, minimum=False)


def _arrivals(
    found: Extremal, parameters: Floats, rough: Estimate, margin: float
) -> list[Extremal]:
    """The best solutions along the angle that meet the true arrival, with the angle still loose."""
    scan = Scan(found, rough.angle, bool(parameters[INDEX["wrapped"]]), margin + 0.25)
    if np.isnan(rough.angle):
        return scan.freed(margin, _RIVALS)
    return distinct(list(scan.arrivals))[:_RIVALS]


def _true(found: list[Extremal], parameters: Floats) -> list[Extremal]:
    return [one.with_parameters(parameters) for one in found]


def _mean_throttle(found: Extremal) -> tuple[float, float]:
    """The root mean squares of the throttle, and of the acceleration times the primer."""
    outputs = outputs_at(found.parameters, found.nodes, found.mode, 512)
    throttle = outputs["throttle"]
    work = np.mean(outputs["thrust_acceleration"] * throttle) / found.parameters[INDEX["gain"]]
    return float(np.sqrt(np.mean(throttle**2))), float(work)


def _weaker(parameters: Floats, rough: Estimate, stretch: float) -> Extremal | None:
    """The least time at some thrust no higher than the true one, with no mass flow.

    The angle is a little more than the transfer needs, which keeps it away from the fold where
    too small an angle makes it infeasible.
    """
    duration = stretch * max(_SPARE * rough.delta_v / rough.acceleration, 0.5 * TURN / rough.rate)
    for _ in range(5):
        share = rough.delta_v / (duration * rough.acceleration)
        soft = with_settings(
            parameters, burning=0, boost=share * parameters[INDEX["boost"]], gain=_GAIN
        )
        found = _from_coast(soft, rough, duration, duration * rough.rate)
        for _ in range(12):
            if found is None or found.multiplier > _LEAN * _mean_throttle(found)[1]:
                break
            found = _step(found, "transfer_angle", 1.06 * found.parameters[INDEX["transfer_angle"]])
        if found is None:
            return None
        level = _SPARE * _mean_throttle(found)[0]
        if share * level <= 1.0:
            break
        duration *= min(1.03 * share * level, 2.0)
    return found and _hardened(found, level)


def _hardened(found: Extremal, level: float) -> Extremal | None:
    """From the linear throttle in a fixed time, to a full one at this level in the least time."""
    boost = found.parameters[INDEX["boost"]]
    # The mass costate has taken up the slack of the unit sphere. Now it must end at zero.
    nodes, n = found.nodes.copy(), len(found.arrival) // 2
    nodes[:, -1] -= found.arrival[-1]
    size = np.linalg.norm(nodes[0, STATE + n :])
    nodes[:-1, [JUMP, *range(-n, 0)]] /= size
    found = replace(found, nodes=nodes).with_settings(
        timed=0, boost=boost * level, gain=_GAIN * size / level
    )
    return _step(found, "softness", 0.0)


def _scaled_up(
    parameters: Floats, rough: Estimate, turns: float, stretch: float
) -> Extremal | None:
    """Many revolutions, foretold by a transfer at higher thrust.

    The accumulated velocity hardly depends on the thrust (Thorne), so time and angle go with its
    inverse. Starting near the best angle saves a scan through dozens of revolutions.
    """
    boost, more = parameters[INDEX["boost"]], min(turns / _FEW_TURNS, 5.0)
    stronger = with_settings(parameters, boost=more * boost, free_angle=1, placed=0, wrapped=0)
    for model in quickest(stronger, stretch)[:1]:
        for margin in (1.02, 1.1):
            duration, angle = more * model.cost, margin * more * model.final_angle + TURN
            soft = with_settings(parameters, burning=0, gain=_GAIN)
            found = _from_coast(soft, rough, duration, angle)
            found = found and _hardened(found, _SPARE * _mean_throttle(found)[0])
            found = _step(_step(found, "burning", parameters[INDEX["burning"]]), "boost", boost)
            if found and found.is_minimum:
                return found
    return None


def quickest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers of least time. `stretch` lengthens the first, for another try."""
    rough = estimate(parameters)
    turns = rough.rate * rough.delta_v / rough.acceleration / TURN
    found = _scaled_up(parameters, rough, turns, stretch) if turns > 1.5 * _FEW_TURNS else None
    found = found or _weaker(parameters, rough, stretch)
    for name in ("burning", "boost"):
        while found and found.parameters[INDEX[name]] != parameters[INDEX[name]]:
            found = Scan(found, hopeless=1.0).best
            here, goal = found.parameters[INDEX[name]], parameters[INDEX[name]]
            if name == "burning":
                share = found.parameters[INDEX["boost"]] / parameters[INDEX["boost"]]
                burnt = rough.mass_flow * share * found.nodes[-1, TIME]
                found = _step(
                    found, name, min(goal, here + _STAIR * (1 - here * burnt) / burnt + 0.01)
                )
            else:
                found = _step(
                    found, name, np.clip(goal, here * np.exp(-_STAIR), here * np.exp(_STAIR))
                )
    return _true(_arrivals(found, parameters, rough, 1.05), parameters) if found else []


def sharpened(found: Extremal | None) -> Extremal | None:
    """From a soft throttle to one that is off or on, with its switches located."""
    for softness in _SOFTNESSES:
        if found and found.parameters[INDEX["softness"]] > softness:
            found = _step(found, "softness", softness)
        exact = found and found.with_settings(softness=0).settled()
        if exact and exact.is_minimum:
            return exact
    return None


def thriftiest(parameters: Floats, stretch: float = 1.0) -> list[Extremal]:
    """Transfers of least propellant. `stretch` changes the first angle, for another try."""
    rough, duration = estimate(parameters), parameters[INDEX["flight_time"]]
    bounded = not parameters[INDEX["softness"]]
    soft = with_settings(parameters, headroom=_HEADROOM) if bounded else parameters
    found = _from_coast(soft, rough, duration, stretch * duration * rough.rate)
    rivals = _arrivals(found, parameters, rough, 1.5) if found else []
    if not bounded:
        return _true(rivals, parameters)
    capped = distinct([_step(_step(one, "headroom", 1.0), "softness", 0.3) for one in rivals])
    if capped and np.isnan(rough.angle):
        more = Scan(pinned(capped[0])).freed(1.05, _RIVALS)
        capped = distinct([*capped, *more])[:_RIVALS]
    return _true(distinct(list(map(sharpened, capped))), parameters)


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
    return _true(distinct([_step(one, "flight_time", duration) for one in found]), parameters)
