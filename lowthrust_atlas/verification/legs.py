"""Propagates each leg of a solution without a break. A round trip has two."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import ARRIVING, CUTOFF, IGNITION, LEAVING, Floats
from lowthrust_atlas.verification.cartesian import Node, Orbit
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_MASS,
    CRAFT_POSITION,
    CRAFT_VELOCITY,
    EXTREMAL,
    STATE,
    VELOCITY,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.propagation import PropagationError, Segment, propagate
from lowthrust_atlas.verification.statement import End, Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.vectors import norm

#: Radians after which the craft begins again on a node, since rounding grows with their square.
_LONGEST_FLIGHT = 20 * math.tau


class Leg(NamedTuple):
    """Times count from the first leg's departure, and so do those of its ends that are bodies."""

    origin: End
    target: End | None
    origin_state: Floats  # its position and velocity when the leg begins
    nodes: Sequence[Node]  # each begins a segment; one more may end the last
    segments: Sequence[Segment]

    @property
    def start(self) -> Floats:
        return self.segments[0].values[:, 0]

    @property
    def end(self) -> Floats:
        return self.segments[-1].values[:, -1]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.segments[0].times[0]), float(self.segments[-1].times[-1])

    @property
    def excess_velocity(self) -> Floats:
        """What the launch gave the craft."""
        return np.asarray(self.start[CRAFT_VELOCITY] - self.origin_state[VELOCITY])


def segments_of(legs: Sequence[Leg]) -> Iterator[tuple[Node, Segment]]:
    """Every segment, after the node that begins it."""
    return (pair for leg in legs for pair in zip(leg.nodes, leg.segments, strict=False))


def departure_state(origin: End, longitude: float, time: float) -> Floats:
    """A body is left at a time, and any other end at a longitude."""
    return np.asarray(origin.state(time) if isinstance(origin, Body) else origin.at(longitude))


def propagate_legs(statement: Statement, stored: StoredSolution) -> list[Leg]:
    """The craft takes its mass, angle and delta-v with it from one leg to the next."""
    origin, target, trip = statement.departure, statement.arrival, statement.trip
    nodes = stored.nodes
    stay = [i for i, node in enumerate(nodes) if node.limit >= ARRIVING]
    kinds = [nodes[i].limit for i in stay]
    if not nodes or nodes[0].time != 0 or kinds != ([ARRIVING, LEAVING] if trip else []):
        raise PropagationError
    mass = 1.0 if math.isnan(statement.mass) else statement.mass
    if trip is None or target is None:
        totals = np.array([mass, 0.0, 0.0])
        return [_leg(statement, (origin, target), nodes, stored.flight_time, totals)]
    if stay[1] != stay[0] + 1 or stored.initial_mass is None:
        raise PropagationError
    totals = np.array([stored.initial_mass if trip.given == "final" else mass, 0.0, 0.0])
    out = _leg(statement, (origin, target), nodes[: stay[0]], nodes[stay[0]].time, totals)
    totals = out.end[CRAFT_MASS:] + np.array([trip.pick_up - trip.drop_off, 0.0, 0.0])
    no_launch = statement._replace(excess_speed=0.0)
    back = _leg(no_launch, (target, origin), nodes[stay[1] :], stored.flight_time, totals)
    return [out._replace(nodes=nodes[: stay[1]]), back]


def _leg(
    statement: Statement,
    ends: tuple[End, End | None],
    nodes: Sequence[Node],
    until: float,
    totals: Floats,
) -> Leg:
    """The craft gets as much of the first node's excess velocity as the study allows."""
    times = [*(node.time for node in nodes), until]
    if not (nodes and np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise PropagationError
    state = departure_state(ends[0], statement.longitude, times[0])
    craft, excess = np.append(state, totals), nodes[0].extremal[VELOCITY] - state[VELOCITY]
    if excess.any():
        craft[VELOCITY] += excess * min(1.0, statement.excess_speed / norm(excess))
    switches = [node.limit for node in nodes if node.limit in (IGNITION, CUTOFF)]
    segments, burning = [], switches[0] == CUTOFF if switches else None
    restarted = totals[1]
    for node, end in zip(nodes, times[1:], strict=True):
        burning = {IGNITION: True, CUTOFF: False}.get(int(node.limit), burning)
        if abs(craft[ANGLE - EXTREMAL.stop] - restarted) > _LONGEST_FLIGHT:
            craft, restarted = (
                np.append(node.extremal[STATE], craft[6:]),
                craft[ANGLE - EXTREMAL.stop],
            )
        start = np.concatenate([node.extremal, craft])
        if not np.isfinite(start).all():
            raise PropagationError
        segments.append(
            propagate(statement.dynamics, start, (node.time, end), node.mode > 0, burning)
        )
        craft = segments[-1].values[EXTREMAL.stop :, -1]
    if statement.dynamics.pole is not None:
        segments[-1].values[ANGLE, -1] = _true_longitude_swept(
            statement, segments[-1].values[:, -1]
        )
    return Leg(*ends, state, nodes, segments)


def _true_longitude_swept(statement: Statement, end: Floats) -> float:
    """The change from the departure's, with the whole turns of the azimuth."""
    orbit = statement.arrival
    if not isinstance(orbit, Orbit):
        orbit = Orbit.through(statement.dynamics.mu, end[CRAFT_POSITION], end[CRAFT_VELOCITY])
    change = orbit.longitude_of(end[CRAFT_POSITION]) - statement.longitude
    return float(end[ANGLE] + math.remainder(change - end[ANGLE], math.tau))
