"""First solutions of minimum time: the energy-optimal throttle is levelled to the true thrust.

The angle stays held, and a little larger than the transfer needs, until the last scan. That keeps
the way clear of the fold where too small an angle is infeasible, and of the many local minima of a
free one.
"""

from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import (
    Extremal,
    Failure,
    Found,
    Outcome,
    column,
    costate_columns,
)
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.energy_optimal import arrivals, from_coast, with_launch
from lowthrust_atlas.initial_guess.revolutions import TURN, Scan
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.estimates import Estimate, estimate
from lowthrust_atlas.model.junctions import Phasing
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.sampling import outputs_at
from lowthrust_atlas.solver.solver import Solver

_PRIMER_GAIN = 30.0
#: Values of `_excess_angle`: the range to start in, and that at which the angle is shortened.
_EXCESS, _IDLING = (0.25, 0.65), 0.7
_LEAST_TIME_MULTIPLIER = 0.7  # of -H over the thrust's part of it; at 0, more time would not help
_LEVEL = 0.08  # the share of the throttle that still varies when the time is set free
_STAGE = 0.3  # the most that the logarithm of the acceleration changes between two scans
_MOST_STAGES, _MOST_FAILURES = 60, 4
_ECCENTRIC = 0.3  # of the arrival orbit
_SMOOTH_TURNS, _FEW_TURNS = 6.0, 14.0


def _outputs(solver: Solver, found: Extremal) -> dict[str, Floats]:
    return outputs_at(solver, found.parameters, found.nodes, found.mode, 512)


def _excess_angle(found: Extremal, thrust: float, rough: Estimate) -> float:
    """The share of -H that the angle's costate takes where the motion is fastest.

    It is zero at the best angle. At 1 the angle is so large that the engine idles there.
    `thrust` is the thrust's mean part of -H.
    """
    peak = max(rough.top_rate * found.cost / found.final_angle, 1.0)
    return float((1 - thrust / found.multiplier) * peak) if found.multiplier > 0 else -np.inf


def _recast(found: Extremal, level: float, held: bool) -> Extremal:
    """The same path, with the thrust that was a throttle of `level` as the full one.

    No mass flows, so the mass costate steers nothing. While the time is `held` it takes up the
    slack of the unit sphere, and once that is free it must end at zero.
    """
    nodes, p = found.nodes.copy(), found.parameters
    mass_costate, costates = column(p.layout, "costate_mass"), costate_columns(p.layout)
    nodes[:, mass_costate] -= found.first("costate_mass") if held else found.last("costate_mass")
    scale = (0.5 if held else 1.0) / np.linalg.norm(nodes[0, costates[1:]])
    nodes[:-1, costates] *= scale
    nodes[:, mass_costate] -= np.sqrt(0.75) * held
    smoothing = 1 - (1 - p["smoothing"]) / level
    return replace(found, nodes=nodes).changed(
        free_flight_time=not held,
        thrust_scale=p["thrust_scale"] * level,
        smoothing=smoothing,
        primer_gain=p["primer_gain"] * p["smoothing"] / (smoothing * level * scale),
    )


def _levelled(solver: Solver, found: Outcome, rough: Estimate) -> Outcome:
    """From a smooth throttle to the constant thrust that does the same in the same time.

    That thrust is at least the mean of any that varies, so a floor can safely rise towards it.
    """
    shortest = False  # no smaller angle is feasible
    for _ in range(40):
        if not found:
            return found
        outputs, smoothing = _outputs(solver, found), found.parameters["smoothing"]
        mean, floor = float(outputs["throttle"].mean()), 1 - smoothing
        primer = (outputs["throttle"] - floor) / (smoothing * found.parameters["primer_gain"])
        thrust, angle = np.mean(outputs["thrust_acceleration"] * primer), found.final_angle
        idling = angle > _SMOOTH_TURNS * TURN and _excess_angle(found, thrust, rough) > _IDLING
        idling &= not shortest
        if floor > 0.5 * mean and (idling or found.multiplier < _LEAST_TIME_MULTIPLIER * thrust):
            change = -0.03 * angle if idling else min(0.08 * angle, 2.0)
            moved = continued(solver, found, "transfer_angle", angle + change)
            found, shortest = (found, True) if idling and not moved else (moved, shortest)
        elif floor > (1 - _LEVEL) * mean:
            return continued(solver, _recast(found, 1.03 * mean, held=False), "smoothing", 0.0)
        else:
            found = _recast(found, mean, held=True)
            found = continued(solver, found, "smoothing", 0.4 * found.parameters["smoothing"])
    return Failure("the energy-optimal throttle could not be levelled")


def _energy_optimal(
    solver: Solver, parameters: Parameters, rough: Estimate, duration: float, angle: float
) -> Outcome:
    """In this time, at an angle that is moved until it is a little too large."""
    scale = parameters["thrust_scale"] * (rough.delta_v / (duration * rough.acceleration))
    smooth = parameters.changed(flow_scale=0, primer_gain=_PRIMER_GAIN, thrust_scale=scale)
    found: Outcome = Failure("no energy-optimal transfer was found")
    short, long, failures = 0.0, np.inf, 0
    for _ in range(12):
        excess = -np.inf
        if tried := from_coast(solver, smooth, rough, duration, angle):
            outputs, found = _outputs(solver, tried), tried
            thrust = np.mean(outputs["thrust_acceleration"] * outputs["throttle"]) / (
                2 * _PRIMER_GAIN
            )
            excess = _excess_angle(tried, thrust, rough)
        if (failures := failures + (not tried)) == _MOST_FAILURES:
            break
        rippled = angle < _SMOOTH_TURNS * TURN  # the means then say little about idling
        if (excess >= _EXCESS[0] and (rippled or excess <= _EXCESS[1])) or long < 1.01 * short:
            break
        short, long = (angle, long) if excess < _EXCESS[0] else (short, angle)
        angle = 0.5 * (short + long) if short and long < np.inf else angle * (1.1 if short else 0.8)
    return found


def _weaker(solver: Solver, parameters: Parameters, rough: Estimate, stretch: float) -> Outcome:
    """The least time with no mass flow, if possible at a thrust no higher than the true one."""
    duration = stretch * max(1.1 * rough.delta_v / rough.acceleration, 0.5 * TURN / rough.rate)
    rate, found = rough.rate, None
    for _ in range(4):
        weaker = _levelled(
            solver, _energy_optimal(solver, parameters, rough, duration, duration * rate), rough
        )
        if not weaker:
            break
        found, share = weaker, weaker.parameters["thrust_scale"] / parameters["thrust_scale"]
        if share <= 1.0:
            break
        duration, rate = duration * min(1.05 * share, 2.0), found.final_angle / duration
    return found or weaker


def through(
    solver: Solver, parameters: Parameters, rough: Estimate, duration: float, angle: float
) -> Outcome:
    """The least time with no mass flow, at the thrust that takes about this time and angle."""
    smooth = parameters.changed(flow_scale=0, primer_gain=_PRIMER_GAIN)
    return _levelled(solver, from_coast(solver, smooth, rough, duration, angle), rough)


def _scaled_up(
    solver: Solver, parameters: Parameters, rough: Estimate, stretch: float
) -> Extremal | None:
    """Many revolutions, foretold by a transfer at higher thrust to anywhere on the orbit.

    The accumulated velocity hardly depends on the thrust (Thorne), so time and angle go with its
    inverse. Starting near the best angle saves a scan through dozens of revolutions.
    """
    scale, more = parameters["thrust_scale"], min(rough.turns / _FEW_TURNS, 5.0)
    anywhere = replace(solver.model.arrival, phasing=Phasing.ANGLE)
    other = solver.related(replace(solver.model, arrival=anywhere))
    stronger = parameters.in_layout(other.layout).changed(thrust_scale=more * scale, free_angle=1)
    for example in minimum_time(other, stronger, stretch)[:1]:
        for margin in (1.02, 1.1):
            duration, angle = more * example.cost, margin * more * example.final_angle + TURN
            found = through(solver, parameters, rough, duration, angle)
            for name in ("flow_scale", "thrust_scale"):
                found = continued(solver, found, name, parameters[name])
            if found and found.is_minimum:
                return found
    return None


def _with_true_engine(
    solver: Solver, found: Outcome, parameters: Parameters, rough: Estimate
) -> Outcome:
    """With the true mass flow, and then the true thrust. The best angle goes with its inverse."""
    true_flow, true_scale = parameters["flow_scale"], parameters["thrust_scale"]
    for _ in range(_MOST_STAGES):
        if not found:
            return found
        flow, scale = found.parameters["flow_scale"], found.parameters["thrust_scale"]
        if (flow, scale) == (true_flow, true_scale):
            return found
        # A ship that is mostly burnt may be wasting whole turns, so it is scanned more widely.
        light = found.last("mass") < 0.6 * parameters["mass"]
        found = Scan(solver, found, cost_ratio_limit=1.2 if light else 1.0).best
        if flow != true_flow:
            burnt = rough.mass_flow * scale / true_scale * found.cost
            more = _STAGE * (1 - flow * burnt) / burnt + 0.01
            found = continued(solver, found, "flow_scale", min(true_flow, flow + more))
        else:
            stage = np.clip(true_scale, *scale * np.exp([-_STAGE, _STAGE]))
            if stage < scale:
                found = continued(
                    solver, found, "transfer_angle", found.final_angle * scale / stage
                )
            found = continued(solver, found, "thrust_scale", stage)
    return Failure(f"the true engine was not reached in {_MOST_STAGES} stages")


def minimum_time(solver: Solver, parameters: Parameters, stretch: float = 1.0) -> Found:
    """`stretch` lengthens the first transfer, for another try."""
    rough = estimate(solver.model, solver.functions, parameters)
    long = (
        _scaled_up(solver, parameters, rough, stretch) if rough.turns > 1.5 * _FEW_TURNS else None
    )

    def arrived(start: Outcome) -> Found:
        found = with_launch(solver, _with_true_engine(solver, start, parameters, rough), parameters)
        return arrivals(solver, found, parameters, rough, 1.05)

    best, angle = arrived(long or _weaker(solver, parameters, rough, stretch)), np.inf
    # Between two revolutions lies the apoapsis, and no scan passes a distant one.
    while best and rough.last_eccentricity > _ECCENTRIC and TURN < best[0].final_angle < angle:
        angle = best[0].final_angle - 0.5 * TURN
        share = max(1 - TURN / best[0].final_angle, 0.5)
        shorter = through(solver, parameters, rough, share * best[0].cost, angle - 0.5 * TURN)
        best = Found([*best, *arrived(shorter)])
    return best.restated(parameters)


def maximum_radius(solver: Solver, parameters: Parameters, stretch: float = 1.0) -> Found:
    """Transfers to the greatest radius in a given time. Each is the quickest to its own radius."""
    start, duration = parameters["departure_radius"], parameters["flight_time"]
    rough = estimate(solver.model, solver.functions, parameters.changed(arrival_radius=2 * start))
    share = min(rough.acceleration * duration / (rough.first_rate * start), 0.7)
    radius = start + min(start / (1 - share) ** 2 - start, rough.acceleration * duration**2 / 4)
    inverse = solver.related(solver.model.least_time)
    found = minimum_time(
        inverse, parameters.in_layout(inverse.layout).changed(arrival_radius=radius), stretch
    )

    def in_the_time(quickest: Extremal) -> Outcome:
        guess = quickest.restated(parameters.changed(flight_time=quickest.flight_time))
        return continued(solver, guess, "flight_time", duration)

    return found.then(in_the_time)
