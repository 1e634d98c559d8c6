"""Flying each leg of a solution without a break, for `verify`. A round trip has two."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import ARRIVING, LEAVING, Floats
from lowthrust_atlas.verification import propagation as flight
from lowthrust_atlas.verification.cartesian import Level, Node, Orbit
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.propagation import (
    GUIDE,
    SHIP_MASS,
    SHIP_VELOCITY,
    VELOCITY,
    FlightError,
    Segment,
    norm,
)
from lowthrust_atlas.verification.statement import Demands, End
from lowthrust_atlas.verification.stored import Claim


class Leg(NamedTuple):
    """Times count from the first leg's departure, and so do those of its ends that are bodies."""

    origin: End
    goal: End | None
    home: Floats  # the origin's position and velocity when the leg begins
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
    def excess(self) -> Floats:
        """The velocity that the launch gave the ship."""
        return np.asarray(self.start[SHIP_VELOCITY] - self.home[VELOCITY])


def departure_state(origin: End, longitude: float, time: float) -> Floats:
    """A body is left at a time, and any other end at a longitude."""
    return np.asarray(
        origin.at(longitude) if isinstance(origin, Level | Orbit) else origin.state(time)
    )


def fly_legs(demands: Demands, claim: Claim) -> list[Leg]:
    """The ship takes its mass, angle and delta-v with it from one leg to the next."""
    origin, goal, trip = demands.departure, demands.arrival, demands.trip
    origin = origin.after(claim.delay) if isinstance(origin, Body) else origin
    goal = goal.after(claim.delay) if isinstance(goal, Body) else goal
    nodes = claim.nodes
    stay = [i for i, node in enumerate(nodes) if node.limit >= ARRIVING]
    kinds = [nodes[i].limit for i in stay]
    if not nodes or nodes[0].time != 0 or kinds != ([ARRIVING, LEAVING] if trip else []):
        raise FlightError
    mass = 1.0 if math.isnan(demands.mass) else demands.mass
    if trip is None or goal is None:
        tallies = np.array([mass, 0.0, 0.0])
        return [_fly(demands, (origin, goal), nodes, claim.flight_time, tallies)]
    if stay[1] != stay[0] + 1 or claim.initial_mass is None:
        raise FlightError
    tallies = np.array([claim.initial_mass if trip.given == "final" else mass, 0.0, 0.0])
    out = _fly(demands, (origin, goal), nodes[: stay[0]], nodes[stay[0]].time, tallies)
    tallies = out.end[SHIP_MASS:] + np.array([trip.pick_up - trip.drop_off, 0.0, 0.0])
    unaided = demands._replace(excess_speed=0.0)
    back = _fly(unaided, (goal, origin), nodes[stay[1] :], claim.flight_time, tallies)
    return [out._replace(nodes=nodes[: stay[1]]), back]


def _fly(
    demands: Demands,
    ends: tuple[End, End | None],
    nodes: Sequence[Node],
    until: float,
    tallies: Floats,
) -> Leg:
    """The ship gets as much of the first node's excess velocity as the study allows."""
    times = [*(node.time for node in nodes), until]
    if not (nodes and np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise FlightError
    home = departure_state(ends[0], demands.longitude, times[0])
    ship, excess = np.append(home, tallies), nodes[0].guide[VELOCITY] - home[VELOCITY]
    if excess.any():
        ship[VELOCITY] += excess * min(1.0, demands.excess_speed / norm(excess))
    segments = []
    for node, end in zip(nodes, times[1:], strict=True):
        start = np.concatenate([node.guide, ship])
        if not np.isfinite(start).all():
            raise FlightError
        segments.append(flight.fly(demands.forces, start, (node.time, end), node.mode > 0))
        ship = segments[-1].values[GUIDE.stop :, -1]
    return Leg(*ends, home, nodes, segments)
