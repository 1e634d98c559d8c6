"""Propagates each leg of a solution: the path from one junction to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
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
    Dynamics,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.passages import Passage
from lowthrust_atlas.verification.propagation import PropagationError, Segment, propagate
from lowthrust_atlas.verification.statement import End, Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.vectors import norm

#: Radians after which the craft begins again on a node, since rounding grows with their square.
_LONGEST_FLIGHT = 20 * math.tau


class Leg(NamedTuple):
    """Times count from the first leg's departure, and so do those of its ends that are bodies."""

    origin: End | None  # None where the leg begins on its centre's sphere of influence
    target: End | None
    origin_state: Floats  # its position and velocity when the leg begins
    nodes: Sequence[Node]  # each begins a segment; one more may end the last
    segments: Sequence[Segment]
    dynamics: Dynamics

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
    def gravity(self) -> float:
        """The unit for its Hamiltonian: with local units, the stronger of those at its ends."""
        units = (self.dynamics.units(y) for y in (self.start, self.end))
        return max(speed**2 / length for length, speed in units)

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


def passages_between(
    statement: Statement, legs: Sequence[Leg]
) -> Iterator[tuple[Passage, float, Floats, Floats]]:
    """Each with its time, and the extremal at the nodes on its two sides."""
    for passage, early, late in zip(statement.passages, legs, legs[1:], strict=False):
        yield passage, late.span[0], early.nodes[-1].extremal, late.nodes[0].extremal


def propagate_legs(statement: Statement, stored: StoredSolution) -> list[Leg]:
    """The craft takes its mass, angle and delta-v with it from one leg to the next."""
    nodes, trip = stored.nodes, statement.trip
    cuts = [i for i, node in enumerate(nodes) if node.limit == LEAVING]
    arrivals = [i + 1 for i, node in enumerate(nodes) if node.limit == ARRIVING]
    if not nodes or nodes[0].time != 0 or cuts != arrivals:
        raise PropagationError
    if len(cuts) != (1 if trip else len(statement.passages)):
        raise PropagationError
    mass = 1.0 if math.isnan(statement.mass) else statement.mass
    if trip and trip.given == "final":
        mass = stored.initial_mass or math.nan
    ends, burning, totals = _ends(statement), _held_throttle(nodes), np.array([mass, 0.0, 0.0])
    legs: list[Leg] = []
    for number, (first, last) in enumerate(pairwise([0, *cuts, len(nodes)])):
        own, dynamics = nodes[first:last], (statement.phases or [statement.dynamics] * 2)[number]
        leg = Leg(*ends[number], np.zeros(6), own, [], dynamics)
        state = craft = own[0].extremal[STATE]
        if leg.origin and (trip or not legs):
            state = departure_state(leg.origin, statement.longitude, own[0].time)
            craft = _launched(state, own[0], 0.0 if legs else statement.excess_speed)
        if legs:
            totals = legs[-1].end[CRAFT_MASS:].copy()
            totals[0] += trip.pick_up - trip.drop_off if trip else 0.0
        times = [node.time for node in own] + [stored.flight_time] * (last == len(nodes))
        segments = _fly(leg, times, np.append(craft, totals), burning[first:last])
        legs.append(leg._replace(origin_state=state, segments=segments))
    if statement.dynamics.pole is not None:
        legs[-1].end[ANGLE] = _true_longitude_swept(statement, legs[-1].end)
    return legs


def _ends(statement: Statement) -> list[tuple[End | None, End | None]]:
    """The origin and the target of each leg."""
    origin, target = statement.departure, statement.arrival
    if statement.trip:
        return [(origin, target), (target, origin)]
    ends = [origin, *(end for passage in statement.passages for end in passage.ends), target]
    return list(zip(ends[::2], ends[1::2], strict=True))


def _held_throttle(nodes: Sequence[Node]) -> list[bool | None]:
    """Whether the engine is on after each node, if nodes at the switches say so."""
    switches = [node.limit for node in nodes if node.limit in (IGNITION, CUTOFF)]
    states = [switches[0] == CUTOFF if switches else None]
    for node in nodes:
        states.append({IGNITION: True, CUTOFF: False}.get(int(node.limit), states[-1]))
    return states[1:]


def _launched(state: Floats, first: Node, allowed: float) -> Floats:
    """The craft gets as much of the first node's excess velocity as the study allows."""
    craft, excess = state.copy(), first.extremal[VELOCITY] - state[VELOCITY]
    if excess.any():
        craft[VELOCITY] += excess * min(1.0, allowed / norm(excess))
    return craft


def _fly(
    leg: Leg, times: Sequence[float], craft: Floats, burning: Sequence[bool | None]
) -> list[Segment]:
    if not (times[1:] and np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise PropagationError
    segments, angle = [], ANGLE - EXTREMAL.stop
    restarted = craft[angle]
    for node, end, held in zip(leg.nodes, times[1:], burning, strict=False):
        if abs(craft[angle] - restarted) > _LONGEST_FLIGHT:
            craft, restarted = np.append(node.extremal[STATE], craft[6:]), craft[angle]
        start = np.concatenate([node.extremal, craft])
        if not np.isfinite(start).all():
            raise PropagationError
        segments.append(propagate(leg.dynamics, start, (node.time, end), node.mode > 0, held))
        craft = segments[-1].values[EXTREMAL.stop :, -1]
    return segments


def _true_longitude_swept(statement: Statement, end: Floats) -> float:
    """The change from the departure's, with the whole turns of the azimuth."""
    orbit = statement.arrival
    if not isinstance(orbit, Orbit):
        orbit = Orbit.through(statement.dynamics.mu, end[CRAFT_POSITION], end[CRAFT_VELOCITY])
    change = orbit.longitude_of(end[CRAFT_POSITION]) - statement.longitude
    return float(end[ANGLE] + math.remainder(change - end[ANGLE], math.tau))
