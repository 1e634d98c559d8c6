"""The inequality constraints of a problem, and the signs of their multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from lowthrust_atlas.model.events.shadow import GRAZING_MARGIN
from lowthrust_atlas.solutions import GRAZING, LEAVING, Floats
from lowthrust_atlas.verification import timing, transversality
from lowthrust_atlas.verification.boundary_arcs import arc_multiplier
from lowthrust_atlas.verification.dynamics import (
    CRAFT_MASS,
    CRAFT_POSITION,
    CRAFT_VELOCITY,
    DATE,
    POSITION,
    VELOCITY,
    Dynamics,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, segments_of
from lowthrust_atlas.verification.propagation import Segment, with_extrema
from lowthrust_atlas.verification.statement import Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.vectors import dot, largest, norm

_INNER, _OUTER = 0, 1  # the values of a node's `limit`; its `mode` is one more on an arc
#: The direction in which each limit moves the radial costate.
JUMP_SIGN = {_INNER: 1.0, _OUTER: -1.0}


def radii_of(segment: Segment) -> Floats:
    """The craft's, with their extremes."""
    values = with_extrema(segment, lambda y: dot(y[CRAFT_POSITION], y[CRAFT_VELOCITY]))
    return np.asarray(norm(values[CRAFT_POSITION]))


def _speeds_of(dynamics: Dynamics, segment: Segment) -> Floats:
    def slope(values: Floats) -> Floats:
        rates = np.array(
            [dynamics.rates(dynamics.can_run(y) * dynamics.regime(y), y) for y in values.T]
        ).T
        return np.asarray(dot(values[CRAFT_VELOCITY], rates[CRAFT_VELOCITY]))

    return np.asarray(norm(with_extrema(segment, slope)[CRAFT_VELOCITY]))


def violation(
    statement: Statement, stored: StoredSolution, legs: Sequence[Leg], radii: Sequence[Floats]
) -> float:
    """By how much a bound is broken, or a touch point or a boundary arc is off its limit."""
    margins = np.minimum(list(_margins(statement, stored, legs)), 0.0)
    return largest(margins, *map(partial(_on_the_way, statement), legs, radii))


def _on_the_way(statement: Statement, leg: Leg, radii: Floats) -> float:
    """The study's limits hold about the central body. Any other centre has just its surface."""
    (inner, outer), surface = statement.radius_limits, leg.dynamics.surface
    errors = [np.minimum(radii / surface - 1, 0) if surface else radii - radii.clip(inner, outer)]
    for node, segment in segments_of([leg]):
        if math.isfinite(statement.max_speed) and not surface:
            speeds = _speeds_of(leg.dynamics, segment)
            errors.append(np.maximum(speeds - statement.max_speed, 0.0))
        if node.limit in (_INNER, _OUTER):
            position, limit = node.extremal[POSITION], inner if node.limit == _INNER else outer
            radial_velocity = dot(position, node.extremal[VELOCITY]) / norm(position)
            errors.append(np.array([norm(position) - limit, radial_velocity]))
        if node.limit == GRAZING:
            shadow, y = leg.dynamics.shadow, node.extremal
            errors.append(
                shadow.surface(y[POSITION], y[DATE]) - GRAZING_MARGIN if shadow else math.inf
            )
        if node.mode > 0:
            errors.append(radii_of(segment) - (inner if node.mode - 1 == _INNER else outer))
    return largest(*errors)


def _margins(statement: Statement, stored: StoredSolution, legs: Sequence[Leg]) -> Iterator[float]:
    """What must not be negative at the ends."""
    out, (shortest, longest) = legs[0], statement.flight_time_bounds
    yield from (stored.flight_time - shortest, longest - stored.flight_time)
    yield from (stored.delay, statement.window - stored.delay)
    yield legs[-1].end[CRAFT_MASS] - statement.dry_mass
    for elements in filter(None, (statement.departure_elements, statement.arrival_elements)):
        yield from elements.margins()
    if isinstance(out.origin, Body):
        yield statement.excess_speed - norm(out.start[VELOCITY] - out.origin_state[VELOCITY])
    if statement.trip:
        yield from timing.trip_margins(statement.trip, legs)


def multipliers(
    statement: Statement, stored: StoredSolution, legs: Sequence[Leg]
) -> Iterator[float]:
    """Those that must not be negative."""
    yield stored.cost_multiplier
    for node, segment in segments_of(legs):
        if statement.trip or node.limit != LEAVING:  # a passage has an equality's there
            yield node.jump
        if node.mode > 0:
            sign = JUMP_SIGN.get(int(node.mode) - 1, math.nan)
            yield from (sign * arc_multiplier(statement.dynamics, y) for y in segment.values.T)
    if statement.trip:
        yield from timing.trip_multipliers(legs)
    if statement.objective == "radius":
        yield transversality.radius_multiplier(legs[-1].end)
    if math.isfinite(statement.dry_mass) and statement.objective != "propellant":
        yield transversality.dry_mass_multiplier(legs[-1].end)
