"""The checks of `verify` on one solution. Each gives a miss in scaled units, zero if perfect."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.analysis import flight
from lowthrust_atlas.analysis.cartesian import Level, Node, Orbit
from lowthrust_atlas.analysis.demands import Demands
from lowthrust_atlas.analysis.flight import (
    ANGLE,
    DELTA_V,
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
from lowthrust_atlas.solutions import Floats

_INNER, _OUTER = 0, 1  # the values of a node's `limit`; its `mode` is one more on an arc
#: The direction in which each limit moves the radial costate.
_PUSH = {_INNER: 1.0, _OUTER: -1.0}


class Claim(NamedTuple):
    """What the atlas says of a transfer. What it does not store is None.

    `samples` has rows of time, x, y, z and perhaps mass.
    """

    nodes: Sequence[Node]
    flight_time: float
    cost_multiplier: float
    swept_angle: float
    radius_range: tuple[float, float]
    samples: Floats | None = None
    final_mass: float | None = None
    final_radius: float | None = None
    delta_v: float | None = None
    burns: int | None = None


class Misses(NamedTuple):
    arrival: float  # the ship's state at the stored flight time, and that time if it is given
    nodes: float  # the guide's position, velocity and mass against each node's
    costates: float  # its costates against each node's, jumps allowed for; transversality
    hamiltonian: float  # against zero; against its first value where the flight time is given
    limits: float  # the radius and the speed at their extrema; touches and arcs on their limits
    signs: float  # of the jumps, the forcing on arcs and the cost multiplier
    stored: float  # the stored figures and samples against the ship's


_UNFLYABLE = Misses(*[math.inf] * len(Misses._fields))


def audit(demands: Demands, claim: Claim) -> Misses:
    """Fly a solution and measure every miss. All are infinite if it cannot be flown."""
    times = [*(node.time for node in claim.nodes), claim.flight_time]
    finite = all(np.isfinite(np.hstack(part)).all() for part in (times, *claim.nodes))
    if not (claim.nodes and finite and times[0] == 0 and (np.diff(times) > 0).all()):
        return _UNFLYABLE
    try:
        with np.errstate(all="ignore"):
            misses = _measure(demands, claim, _fly(demands, claim.nodes, times))
    except (flight.FlightError, ArithmeticError):
        return _UNFLYABLE
    return Misses(*(math.inf if math.isnan(miss) else miss for miss in misses))


def _fly(demands: Demands, nodes: Sequence[Node], times: Sequence[float]) -> list[Segment]:
    mass = 1.0 if math.isnan(demands.mass) else demands.mass
    ship = np.append(demands.departure.at(demands.longitude), [mass, 0.0, 0.0])
    segments = []
    for node, end in zip(nodes, times[1:], strict=True):
        start = np.concatenate([node.guide, ship])
        segments.append(flight.fly(demands.forces, start, (node.time, end), node.mode > 0))
        ship = segments[-1].values[GUIDE.stop :, -1]
    return segments


def _measure(demands: Demands, claim: Claim, segments: Sequence[Segment]) -> Misses:
    start, end = segments[0].values[:, 0], segments[-1].values[:, -1]
    joints = zip(segments, claim.nodes[1:], strict=False)
    steps = np.reshape([_defect(*joint) for joint in joints], (-1, GUIDE.stop)).T
    radii = np.hstack([_radii(segment) for segment in segments])
    energy = np.hstack([flight.hamiltonian(demands.forces, s.values) for s in segments])
    return Misses(
        arrival=_arrival_miss(demands, claim, end),
        nodes=_largest(
            norm(start[POSITION] - start[SHIP]),
            norm(start[VELOCITY] - start[SHIP_VELOCITY]),
            start[MASS] - start[SHIP_MASS],
            norm(steps[POSITION]),
            norm(steps[VELOCITY]),
            steps[MASS],
        ),
        costates=_largest(
            norm(steps[PRIMER]),
            norm(steps[PRIMER_RATE]),
            0.0 if math.isnan(demands.mass) else steps[MASS_COSTATE],
            *_transversality(demands, claim, start, end),
        ),
        hamiltonian=_largest(
            energy - (energy[0] if demands.objective == "propellant" else -claim.cost_multiplier)
        ),
        limits=_limit_miss(demands, claim, segments, radii),
        signs=_sign_miss(demands, claim, segments),
        stored=_largest(_figure_miss(claim, segments, radii), _sample_miss(claim, segments)),
    )


def _largest(*values: Any) -> float:
    """The largest magnitude among the values; NaN if any is."""
    return float(np.abs(np.concatenate([np.ravel(value) for value in values])).max(initial=0.0))


def _arrival_miss(demands: Demands, claim: Claim, end: Floats) -> float:
    angle = end[ANGLE] if math.isnan(demands.transfer_angle) else demands.transfer_angle
    if demands.any_winding:
        angle += math.tau * np.rint((end[ANGLE] - angle) / math.tau)
    radius = norm(end[SHIP])
    arrival = demands.arrival or Level(radius, 0.0, math.sqrt(demands.forces.mu / radius))
    wanted = arrival.at(demands.longitude + angle)
    return _largest(
        norm(end[SHIP] - wanted[POSITION]),
        norm(end[SHIP_VELOCITY] - wanted[VELOCITY]),
        end[ANGLE] - angle,
        0.0 if demands.objective == "time" else claim.flight_time - demands.flight_time,
    )


def _transversality(demands: Demands, claim: Claim, start: Floats, end: Floats) -> list[float]:
    """The costates are normal to every way in which the arrival is free to move."""
    misses = []
    if not math.isnan(demands.mass):
        misses.append(
            end[MASS_COSTATE] + claim.cost_multiplier * (demands.objective == "propellant")
        )
    if math.isnan(demands.transfer_angle) and isinstance(demands.arrival, Orbit):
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


def _limit_miss(
    demands: Demands, claim: Claim, segments: Sequence[Segment], radii: Floats
) -> float:
    def speed_slope(y: Floats) -> Floats:
        return np.asarray(
            dot(y[SHIP_VELOCITY], flight.free_rates(demands.forces, y)[SHIP_VELOCITY])
        )

    inner, outer = demands.radius_limits
    misses = [radii - np.clip(radii, inner, outer)]
    for node, segment in zip(claim.nodes, segments, strict=True):
        if math.isfinite(demands.max_speed):
            speeds = norm(flight.with_extrema(segment, speed_slope)[SHIP_VELOCITY])
            misses.append(np.maximum(speeds - demands.max_speed, 0.0))
        if node.limit >= _INNER:
            limit, radius = inner if node.limit == _INNER else outer, norm(node.guide[POSITION])
            climb = dot(node.guide[POSITION], node.guide[VELOCITY]) / radius
            misses.append(np.array([radius - limit, climb]))
        if node.mode > 0:
            misses.append(_radii(segment) - (inner if node.mode - 1 == _INNER else outer))
    return _largest(*misses)


def _sign_miss(demands: Demands, claim: Claim, segments: Sequence[Segment]) -> float:
    multipliers = [claim.cost_multiplier, *(node.jump for node in claim.nodes)]
    for node, segment in zip(claim.nodes, segments, strict=True):
        if node.mode > 0:
            push = _PUSH.get(int(node.mode) - 1, math.nan)
            multipliers += [push * flight.arc_forcing(demands.forces, y) for y in segment.values.T]
    if demands.objective == "radius":  # the cost falls from one circle to the next
        y = segments[-1].values[:, -1]
        multipliers.append(-dot(y[PRIMER_RATE], y[POSITION]) - dot(y[PRIMER], y[VELOCITY]) / 2)
    return _largest(np.minimum(multipliers, 0.0))


def _figure_miss(claim: Claim, segments: Sequence[Segment], radii: Floats) -> float:
    end = segments[-1].values[:, -1]
    lit = (regime > 0 for segment in segments for regime in segment.regimes)
    pairs = [
        (claim.swept_angle, end[ANGLE]),
        *zip(claim.radius_range, (radii.min(), radii.max()), strict=True),
        (claim.final_mass, end[SHIP_MASS]),
        (claim.final_radius, norm(end[SHIP])),
        (claim.delta_v, end[DELTA_V]),
        (claim.burns, sum(burning for burning, _ in itertools.groupby(lit))),
    ]
    return _largest([stored - flown for stored, flown in pairs if stored is not None])


def _sample_miss(claim: Claim, segments: Sequence[Segment]) -> float:
    if claim.samples is None:
        return 0.0
    times, positions, masses = claim.samples[0], claim.samples[1:4], claim.samples[4:]
    owners = np.searchsorted([node.time for node in claim.nodes[1:]], times)
    flown = np.empty((len(segments[0].values), len(times)))
    for owner in np.unique(owners):
        flown[:, owners == owner] = segments[owner].path(times[owners == owner])
    return _largest(norm(flown[SHIP] - positions), flown[SHIP_MASS] - masses)
