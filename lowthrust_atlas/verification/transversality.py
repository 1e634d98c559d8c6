"""The transversality conditions: no way in which the ends may move lowers the cost.

The costates at the departure are the gradient of the cost by the state there, and those at the
arrival are minus that gradient (Bryson and Ho 1975). All are scaled by the cost's multiplier.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification import timing
from lowthrust_atlas.verification.cartesian import Orbit
from lowthrust_atlas.verification.dynamics import (
    CRAFT_MASS,
    DATE_COSTATE,
    MASS_COSTATE,
    POSITION,
    PRIMER,
    STATE,
    VELOCITY,
    costates_along,
    longitude_rate,
)
from lowthrust_atlas.verification.elements import Variation, along_orbit
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, passages_between
from lowthrust_atlas.verification.statement import Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.timing import projected
from lowthrust_atlas.verification.vectors import norm


def residuals(statement: Statement, stored: StoredSolution, legs: Sequence[Leg]) -> Iterator[float]:
    """All but a round trip's conditions on its dates, which are among its corner conditions."""
    first, last = legs[0], legs[-1]
    if not math.isnan(statement.mass):
        yield _mass_residual(statement, stored, legs)
    if statement.excess_speed:
        yield _along_the_primer(first.excess_velocity, statement.excess_speed, first.start[PRIMER])
    if statement.arrival_speed and isinstance(last.target, Body):
        approach = (last.target.state(last.span[1]) - last.end[STATE])[VELOCITY]
        yield _along_the_primer(approach, statement.arrival_speed, last.end[PRIMER])
    if statement.trip:
        return
    if statement.objective == "radius" and not statement.time_is_the_cost:  # the cost is 1 / r
        yield radius_multiplier(last.end) - stored.cost_multiplier / norm(last.end[POSITION])
    if math.isnan(statement.transfer_angle):
        yield _by_arrival_longitude(statement, last)
    for gradient, variation in element_gradients(statement, first, last):
        yield projected(gradient, variation.below, variation.above)
    yield from _time_residuals(statement, stored, first, last)
    for passage, time, before, after in passages_between(statement, legs):
        yield from passage.stationarity(time, before, after)
        yield from (after - before)[[MASS_COSTATE, DATE_COSTATE]]
    for early, late in pairwise(legs):  # the date of each passage is free
        by_date = timing.at_end(early).total - timing.at_start(late).total
        yield by_date / min(early.gravity, late.gravity)


def _along_the_primer(velocity: Floats, allowed: float, primer: Floats) -> float:
    """All the excess speed that is allowed goes along the primer vector, unless that is zero."""
    size = float(norm(primer))
    return (
        size if math.isinf(allowed) else norm(size * velocity - allowed * primer) / (size + allowed)
    )


def _mass_residual(statement: Statement, stored: StoredSolution, legs: Sequence[Leg]) -> float:
    """For minimum fuel the most mass arrives anyway, so a dry mass has no multiplier."""
    start, end, trip = legs[0].start, legs[-1].end, statement.trip
    if statement.objective == "propellant":
        free = start if trip and trip.given == "final" else end
        return float(free[MASS_COSTATE] + stored.cost_multiplier)
    return projected(dry_mass_multiplier(end), end[CRAFT_MASS] - statement.dry_mass, math.inf)


def dry_mass_multiplier(end: Floats) -> float:
    return float(-end[MASS_COSTATE])


def radius_multiplier(end: Floats) -> float:
    """The cost of reaching a greater circle, by the logarithm of its radius."""
    return float(-costates_along(end, np.append(end[POSITION], -end[VELOCITY] / 2)))


def _by_arrival_longitude(statement: Statement, leg: Leg) -> float:
    """The gradient of the cost by the arrival's place on its orbit; zero at a body."""
    if isinstance(leg.target, Body):
        return 0.0
    if isinstance(leg.target, Orbit):
        return float(-costates_along(leg.end, along_orbit(leg.dynamics.mu, leg.end[STATE]).state))
    # In the plane it is a turn about the z axis, whose costate is constant.
    turn = np.cross((0.0, 0.0, 1.0), leg.start[STATE].reshape(2, 3)).ravel()
    return float(-costates_along(leg.start, turn))


def _by_transfer_angle(statement: Statement, leg: Leg) -> float:
    """The multiplier of a given transfer angle, which ties the two ends' longitudes together."""
    given = not (math.isnan(statement.transfer_angle) or statement.arrival_point)
    return _by_arrival_longitude(statement, leg) if given else 0.0


def element_gradients(
    statement: Statement, first: Leg, last: Leg
) -> Iterator[tuple[float, Variation]]:
    """The gradient of the cost along each variation of the free elements, the departure's first."""
    departure, arrival = statement.departure_elements, statement.arrival_elements
    by_angle, start, end = _by_transfer_angle(statement, last), first.start, last.end
    if departure and isinstance(first.origin, Orbit):
        variations = list(departure.variations(first.origin, start[STATE]))
        if "true_anomaly" in departure.free:
            variations.append(along_orbit(first.dynamics.mu, start[STATE]))
        for one in variations:
            yield costates_along(start, one.state) + by_angle * one.longitude, one
    if arrival and isinstance(last.target, Orbit):
        for one in arrival.variations(last.target, end[STATE]):
            yield -costates_along(end, one.state) - by_angle * one.longitude, one


def _time_residuals(
    statement: Statement, stored: StoredSolution, first: Leg, last: Leg
) -> Iterator[float]:
    """The conditions on the Hamiltonian, for a flight time and a departure date that are free."""
    time, delay = stored.flight_time, stored.delay
    free_time = math.isnan(statement.flight_time)
    if not (free_time or statement.window):
        return
    later_arrival = timing.at_end(last).total
    if free_time:
        shortest, longest = statement.flight_time_bounds
        by_time = stored.cost_multiplier * statement.time_is_the_cost - later_arrival
        yield projected(by_time / last.gravity, time - shortest, longest - time)
    if statement.window:  # a delay moves both dates
        by_delay = timing.at_start(first).total - later_arrival
        if isinstance(first.origin, Body):
            position, velocity = first.origin_state.reshape(2, 3)
            rate = longitude_rate(position, velocity, first.origin.acceleration(0.0))
            by_delay += _by_transfer_angle(statement, last) * rate
        by_delay /= max(first.gravity, last.gravity)
        yield projected(by_delay, delay, statement.window - delay)
