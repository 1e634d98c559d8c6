"""The checks of `verify` on one solution. Each gives a miss in scaled units, zero if perfect."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis import flight
from lowthrust_atlas.analysis.flight import (
    ANGLE,
    GUIDE,
    PRIMER,
    PRIMER_RATE,
    SHIP,
    SHIP_VELOCITY,
    Forces,
    Node,
    Segment,
    Vectors,
    dot,
)
from lowthrust_atlas.solutions import Floats

_INNER, _OUTER = 0, 1  # the values of a node's `limit`; its `mode` is one more on an arc
#: The direction in which each limit moves the radial costate.
_PUSH = {_INNER: 1.0, _OUTER: -1.0}


class End(NamedTuple):
    """A radius, and the velocity there as radial + i tangential."""

    radius: float
    velocity: complex

    def at(self, angle: float) -> Vectors:
        """The Cartesian position and velocity, and the angle."""
        return np.append(np.array(self) * np.exp(1j * angle), angle)


class Demands(NamedTuple):
    """What the study asks of one transfer. A free angle is NaN, and an absent limit infinite."""

    forces: Forces
    departure: End
    arrival: End
    transfer_angle: float
    radius_limits: tuple[float, float]
    max_speed: float


class Claim(NamedTuple):
    """What the atlas says of it. `samples` is the stored (time, radius, angle), if there is one."""

    nodes: Sequence[Node]
    flight_time: float
    cost_multiplier: float
    swept_angle: float
    radius_range: tuple[float, float]
    samples: Floats | None = None


class Misses(NamedTuple):
    arrival: float  # the ship's state at the stored flight time
    nodes: float  # the guide's position and velocity against each node's
    costates: float  # its primer against each node's, jumps allowed for; transversality
    hamiltonian: float
    limits: float  # the radius and the speed at their extrema; touches and arcs on their limits
    signs: float  # of the jumps, the forcing on arcs and the cost multiplier
    stored: float  # the stored angle, radii and samples against the ship's


_UNFLYABLE = Misses(*[math.inf] * len(Misses._fields))


def audit(demands: Demands, claim: Claim) -> Misses:
    """Fly a solution and measure every miss. All are infinite if it cannot be flown."""
    times = [*(node.time for node in claim.nodes), claim.flight_time]
    finite = np.isfinite(claim.nodes).all() and math.isfinite(claim.flight_time)
    if not (claim.nodes and finite and times[0] == 0 and (np.diff(times) > 0).all()):
        return _UNFLYABLE
    try:
        with np.errstate(all="ignore"):
            misses = _measure(demands, claim, _fly(demands, claim.nodes, times))
    except (flight.FlightError, ArithmeticError):
        return _UNFLYABLE
    return Misses(*(math.inf if math.isnan(miss) else miss for miss in misses))


def _fly(demands: Demands, nodes: Sequence[Node], times: Sequence[float]) -> list[Segment]:
    ship = demands.departure.at(0.0)
    segments = []
    for node, end in zip(nodes, times[1:], strict=True):
        start = np.concatenate([node.guide(), ship])
        segments.append(flight.fly(demands.forces, start, (node.time, end), node.mode > 0))
        ship = segments[-1].values[SHIP:, -1]
    return segments


def _measure(demands: Demands, claim: Claim, segments: Sequence[Segment]) -> Misses:
    forces, first = demands.forces, claim.nodes[0]
    end = segments[-1].values[:, -1]
    free = math.isnan(demands.transfer_angle)
    angle = end[ANGLE].real if free else demands.transfer_angle
    joints = zip(segments, claim.nodes[1:], strict=False)
    defects = np.reshape([_defect(segment, node) for segment, node in joints], (-1, 4))
    radii = np.hstack([_radii(segment) for segment in segments])
    flown = (end[ANGLE].real, radii.min(), radii.max())
    return Misses(
        arrival=_largest(end[SHIP:] - demands.arrival.at(angle)),
        nodes=_largest(first.guide()[:PRIMER] - np.array(demands.departure), defects[:, :PRIMER]),
        costates=_largest(defects[:, PRIMER:], first.costate_angle if free else 0.0),
        hamiltonian=_largest(
            *(flight.hamiltonian(forces, claim.cost_multiplier, s.values) for s in segments)
        ),
        limits=_limit_miss(demands, claim, segments, radii),
        signs=_sign_miss(forces, claim, segments),
        stored=_largest(
            np.subtract((claim.swept_angle, *claim.radius_range), flown),
            _sample_miss(claim, segments),
        ),
    )


def _largest(*values: complex | Floats | Vectors) -> float:
    """The largest magnitude among the values; NaN if any is."""
    return float(np.abs(np.concatenate([np.ravel(value) for value in values])).max(initial=0.0))


def _defect(segment: Segment, node: Node) -> Vectors:
    """The step in the guide at a node, less the node's jump; relative, for large costates."""
    expected = node.guide()
    expected[PRIMER_RATE] -= _PUSH.get(int(node.limit), 0.0) * node.jump * node.outward
    defect: Vectors = segment.values[GUIDE:SHIP, -1] - expected
    defect[PRIMER:] /= max(1.0, np.abs(expected[PRIMER:]).max())
    return defect


def _radii(segment: Segment) -> Floats:
    return np.abs(flight.with_extrema(segment, lambda y: dot(y[SHIP], y[SHIP_VELOCITY]))[SHIP])


def _limit_miss(
    demands: Demands, claim: Claim, segments: Sequence[Segment], radii: Floats
) -> float:
    def speed_slope(y: Vectors) -> Floats:
        push = flight.acceleration(demands.forces, y[SHIP], y[PRIMER])
        return np.asarray(dot(y[SHIP_VELOCITY], push))

    inner, outer = demands.radius_limits
    misses = [radii - np.clip(radii, inner, outer)]
    for node, segment in zip(claim.nodes, segments, strict=True):
        speeds = np.abs(flight.with_extrema(segment, speed_slope)[SHIP_VELOCITY])
        misses.append(np.maximum(speeds - demands.max_speed, 0.0))
        if node.limit >= _INNER:
            limit = inner if node.limit == _INNER else outer
            misses.append(np.array([node.radius - limit, node.radial_velocity]))
        if node.mode > 0:
            misses.append(_radii(segment) - (inner if node.mode - 1 == _INNER else outer))
    return _largest(*misses)


def _sign_miss(forces: Forces, claim: Claim, segments: Sequence[Segment]) -> float:
    multipliers = [np.array([claim.cost_multiplier, *(node.jump for node in claim.nodes)])]
    for node, segment in zip(claim.nodes, segments, strict=True):
        if node.mode > 0:
            push = _PUSH.get(int(node.mode) - 1, math.nan)
            multipliers.append(push * flight.arc_forcing(forces, *segment.values[GUIDE:SHIP]))
    return _largest(np.minimum(np.concatenate(multipliers), 0.0))


def _sample_miss(claim: Claim, segments: Sequence[Segment]) -> float:
    if claim.samples is None:
        return 0.0
    times, radii, angles = claim.samples
    owners = np.searchsorted([node.time for node in claim.nodes[1:]], times)
    flown = np.empty(len(times), complex)
    for owner in np.unique(owners):
        flown[owners == owner] = segments[owner].path(times[owners == owner])[SHIP]
    return _largest(flown - radii * np.exp(1j * angles))
