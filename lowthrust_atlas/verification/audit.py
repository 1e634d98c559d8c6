"""The checks of `verify` on one solution. Each gives a miss in scaled units, zero if perfect."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification import propagation as flight
from lowthrust_atlas.verification import timing
from lowthrust_atlas.verification.cartesian import Level, Node, Orbit
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, fly_legs
from lowthrust_atlas.verification.propagation import (
    ANGLE,
    GUIDE,
    MASS,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    PRIMER_RATE,
    SHIP,
    SHIP_MASS,
    SHIP_VELOCITY,
    VELOCITY,
    Segment,
    dot,
    norm,
)
from lowthrust_atlas.verification.statement import Demands
from lowthrust_atlas.verification.stored import Claim
from lowthrust_atlas.verification.stored_values import figure_misses, sample_misses

_INNER, _OUTER = 0, 1  # the values of a node's `limit`; its `mode` is one more on an arc
#: The direction in which each limit moves the radial costate.
_PUSH = {_INNER: 1.0, _OUTER: -1.0}


class Misses(NamedTuple):
    arrival: float  # the ship's state at the end of each leg, and the time and mass if given
    nodes: float  # the guide's position, velocity and mass against each node's
    costates: float  # its costates against each node's, jumps allowed for; transversality
    hamiltonian: float  # against zero; against its first value on each leg where dates matter
    limits: float  # the extremes of radius and speed; touches and arcs; the launch and the dates
    signs: float  # of the multipliers, the jumps and the forcing on arcs
    stored: float  # the stored figures and samples against the ship's
    corners: float = 0.0  # a round trip's conditions on its dates and its mass costate
    distance: float = 0.0  # this and the next are the parts of `arrival` that are at a body
    speed: float = 0.0


_UNFLYABLE = Misses(*[math.inf] * len(Misses._fields))


def audit(demands: Demands, claim: Claim) -> Misses:
    """Fly a solution and measure every miss. All are infinite if it cannot be flown."""
    if not all(np.isfinite(np.hstack(node)).all() for node in claim.nodes):
        return _UNFLYABLE
    try:
        with np.errstate(all="ignore"):
            misses = _measure(demands, claim, fly_legs(demands, claim))
    except (flight.FlightError, ArithmeticError):
        return _UNFLYABLE
    return Misses(*(math.inf if math.isnan(miss) else miss for miss in misses))


def _measure(demands: Demands, claim: Claim, legs: Sequence[Leg]) -> Misses:
    starts, trip = np.column_stack([leg.start for leg in legs]), demands.trip
    joints = (joint for leg in legs for joint in zip(leg.segments, leg.nodes[1:], strict=False))
    steps = np.reshape([_defect(*joint) for joint in joints], (-1, GUIDE.stop)).T
    parts = [part for leg in legs for part in zip(leg.nodes, leg.segments, strict=False)]
    radii = np.hstack([_radii(segment) for _, segment in parts])
    gaps = np.column_stack([_gap_to_body(leg) for leg in legs])
    distance, speed = _largest(norm(gaps[POSITION])), _largest(norm(gaps[VELOCITY]))
    return Misses(
        arrival=_largest(distance, speed, _arrival_misses(demands, claim, legs[-1])),
        nodes=_largest(
            norm(starts[POSITION] - starts[SHIP]),
            norm(starts[VELOCITY] - starts[SHIP_VELOCITY]),
            starts[MASS] - starts[SHIP_MASS],
            norm(steps[POSITION]),
            norm(steps[VELOCITY]),
            steps[MASS],
        ),
        costates=_largest(
            norm(steps[PRIMER]),
            norm(steps[PRIMER_RATE]),
            0.0 if math.isnan(demands.mass) else steps[MASS_COSTATE],
            _transversality(demands, claim, legs),
        ),
        hamiltonian=_largest(*(_hamiltonian_misses(demands, claim, leg) for leg in legs)),
        limits=_largest(
            _limit_miss(demands, parts, radii), np.minimum(_margins(demands, claim, legs), 0.0)
        ),
        signs=_sign_miss(demands, claim, legs, parts),
        stored=_largest(
            figure_misses(demands.forces, claim, legs, radii), sample_misses(claim, legs)
        ),
        corners=_largest(timing.corner_misses(demands, trip, claim, legs)) if trip else 0.0,
        distance=distance,
        speed=speed,
    )


def _largest(*values: Any) -> float:
    """The largest magnitude among the values; NaN if any is."""
    return float(np.abs(np.concatenate([np.ravel(value) for value in values])).max(initial=0.0))


def _gap_to_body(leg: Leg) -> Floats:
    if not isinstance(leg.goal, Body):
        return np.zeros(6)
    return np.append(leg.end[SHIP], leg.end[SHIP_VELOCITY]) - leg.goal.state(leg.span[1])


def _arrival_misses(demands: Demands, claim: Claim, last: Leg) -> list[float]:
    """All but the gap to a body."""
    end = last.end
    if demands.trip:
        return [end[SHIP_MASS] - demands.mass] if demands.trip.given == "final" else []
    late = 0.0 if demands.objective == "time" else claim.flight_time - demands.flight_time
    flown = end[ANGLE] + _launch_shift(demands.forces.mu, last)
    if isinstance(last.goal, Body):
        if math.isnan(demands.revolutions):
            return [late]
        beyond = flown - math.tau * demands.revolutions
        return [late, beyond - np.clip(beyond, 0.0, math.tau)]
    angle = flown if math.isnan(demands.transfer_angle) else demands.transfer_angle
    if demands.any_winding:
        angle += math.tau * np.rint((flown - angle) / math.tau)
    radius = norm(end[SHIP])
    arrival = last.goal or Level(radius, 0.0, math.sqrt(demands.forces.mu / radius))
    wanted = arrival.at(demands.longitude + angle)
    return [
        norm(end[SHIP] - wanted[POSITION]),
        norm(end[SHIP_VELOCITY] - wanted[VELOCITY]),
        flown - angle,
        late,
    ]


def _launch_shift(mu: float, leg: Leg) -> float:
    """A launch tilts the orbit, which moves the origin of longitude."""
    if not leg.excess.any():
        return 0.0
    position = leg.home[POSITION]
    before, after = (
        Orbit.through(mu, position, velocity).longitude_of(position)
        for velocity in (leg.home[VELOCITY], leg.start[SHIP_VELOCITY])
    )
    return math.remainder(after - before, math.tau)


def _hamiltonian_misses(demands: Demands, claim: Claim, leg: Leg) -> Floats:
    energy = np.hstack([flight.hamiltonian(demands.forces, s.values) for s in leg.segments])
    dated = demands.objective == "propellant" or isinstance(leg.goal, Body)
    return np.asarray(energy - (energy[0] if dated else -claim.cost_multiplier))


def _transversality(demands: Demands, claim: Claim, legs: Sequence[Leg]) -> list[float]:
    """The costates are normal to every way in which the ends are free to move."""
    start, end, misses = legs[0].start, legs[-1].end, []
    if not math.isnan(demands.mass):
        free = start if demands.trip and demands.trip.given == "final" else end
        misses.append(
            free[MASS_COSTATE] + claim.cost_multiplier * (demands.objective == "propellant")
        )
    if allowed := demands.excess_speed:  # all of it goes along the primer, unless that is zero
        size = norm(start[PRIMER])
        misses.append(norm(size * legs[0].excess - allowed * start[PRIMER]) / (size + allowed))
    if isinstance(demands.arrival, Body):
        if demands.objective == "time":
            misses.append(sum(timing.at_end(demands.forces, legs[-1])) - claim.cost_multiplier)
    elif math.isnan(demands.transfer_angle) and isinstance(demands.arrival, Orbit):
        gravity = -demands.forces.mu * end[POSITION] / norm(end[POSITION]) ** 3
        drift = dot(end[PRIMER_RATE], end[VELOCITY]) - dot(end[PRIMER], gravity)
        misses.append(
            drift * norm(end[POSITION]) ** 2 / norm(np.cross(end[POSITION], end[VELOCITY]))
        )
    elif math.isnan(demands.transfer_angle):  # a turn about the z axis, whose costate is constant
        turn = np.cross(start[POSITION], start[PRIMER_RATE]) - np.cross(
            start[VELOCITY], start[PRIMER]
        )
        misses.append(turn[2])
    return misses


def _defect(segment: Segment, node: Node) -> Floats:
    """The step in the guide at a node, less the node's jump; relative, for large costates."""
    expected = node.guide.copy()
    outward = expected[POSITION] / norm(expected[POSITION])
    expected[PRIMER_RATE] -= _PUSH.get(int(node.limit), 0.0) * node.jump * outward
    defect: Floats = segment.values[GUIDE, -1] - expected
    size = max(1.0, norm(expected[PRIMER]), norm(expected[PRIMER_RATE]))
    for part in (PRIMER, PRIMER_RATE, MASS_COSTATE):
        defect[part] /= size
    return defect


def _radii(segment: Segment) -> Floats:
    values = flight.with_extrema(segment, lambda y: dot(y[SHIP], y[SHIP_VELOCITY]))
    return np.asarray(norm(values[SHIP]))


def _margins(demands: Demands, claim: Claim, legs: Sequence[Leg]) -> list[float]:
    """What must not be negative, of the launch and of a round trip."""
    out, margins = legs[0], []
    if isinstance(out.origin, Body):
        margins.append(demands.excess_speed - norm(out.start[VELOCITY] - out.home[VELOCITY]))
    return margins + (timing.margins(demands.trip, claim, legs) if demands.trip else [])


def _limit_miss(demands: Demands, parts: Sequence[tuple[Node, Segment]], radii: Floats) -> float:
    def speed_slope(y: Floats) -> Floats:
        return np.asarray(
            dot(y[SHIP_VELOCITY], flight.free_rates(demands.forces, y)[SHIP_VELOCITY])
        )

    inner, outer = demands.radius_limits
    misses = [radii - np.clip(radii, inner, outer)]
    for node, segment in parts:
        if math.isfinite(demands.max_speed):
            speeds = norm(flight.with_extrema(segment, speed_slope)[SHIP_VELOCITY])
            misses.append(np.maximum(speeds - demands.max_speed, 0.0))
        if node.limit in (_INNER, _OUTER):
            limit, radius = inner if node.limit == _INNER else outer, norm(node.guide[POSITION])
            climb = dot(node.guide[POSITION], node.guide[VELOCITY]) / radius
            misses.append(np.array([radius - limit, climb]))
        if node.mode > 0:
            misses.append(_radii(segment) - (inner if node.mode - 1 == _INNER else outer))
    return _largest(*misses)


def _sign_miss(
    demands: Demands, claim: Claim, legs: Sequence[Leg], parts: Sequence[tuple[Node, Segment]]
) -> float:
    multipliers = [claim.cost_multiplier, *(node.jump for node, _ in parts)]
    multipliers += timing.prices(legs) if demands.trip else ()
    for node, segment in parts:
        if node.mode > 0:
            push = _PUSH.get(int(node.mode) - 1, math.nan)
            multipliers += [push * flight.arc_forcing(demands.forces, y) for y in segment.values.T]
    if demands.objective == "radius":  # the cost falls from one circle to the next
        y = legs[-1].end
        multipliers.append(-dot(y[PRIMER_RATE], y[POSITION]) - dot(y[PRIMER], y[VELOCITY]) / 2)
    return _largest(np.minimum(multipliers, 0.0))
