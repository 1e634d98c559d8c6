"""The checks of `verify` on one solution. Each gives a residual in scaled units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import GRAZING, Floats
from lowthrust_atlas.verification import inequalities, timing, transversality
from lowthrust_atlas.verification.cartesian import Orbit, PlanarState
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_MASS,
    CRAFT_POSITION,
    CRAFT_STATE,
    DATE,
    DATE_COSTATE,
    EXTREMAL,
    MASS,
    MASS_COSTATE,
    POSITION,
    POSITION_COSTATE,
    PRIMER,
    STATE,
    VELOCITY,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, passages_between, propagate_legs
from lowthrust_atlas.verification.propagation import PropagationError
from lowthrust_atlas.verification.statement import Statement
from lowthrust_atlas.verification.stored import StoredSolution
from lowthrust_atlas.verification.stored_values import sample_errors, value_errors
from lowthrust_atlas.verification.vectors import largest, norm


class Residuals(NamedTuple):
    arrival: float  # the craft's state at the end of each leg, and the time and mass if given
    nodes: float  # the extremal's position, velocity and mass against each node's
    costates: float  # its costates against each node's, jumps allowed for; transversality
    hamiltonian: float  # against minus the multiplier of the time, or else its first value
    limits: float  # the extremes of radius and speed; touch points and arcs; all other bounds
    signs: float  # of the multipliers and the jumps
    stored: float  # the stored values and samples against the craft's
    corners: float = 0.0  # a round trip's conditions on its dates and its mass costate
    distance: float = 0.0  # this and the next are the parts of `arrival` that are at a body
    speed: float = 0.0


_NO_PATH = Residuals(*[math.inf] * len(Residuals._fields))


def audit(statement: Statement, stored: StoredSolution) -> Residuals:
    """Propagate a solution and measure every residual. All are infinite if that cannot be done."""
    if not all(np.isfinite(np.hstack(node)).all() for node in stored.nodes):
        return _NO_PATH
    try:
        with np.errstate(all="ignore"):
            residuals = _measure(statement, stored, propagate_legs(statement, stored))
    except (PropagationError, ArithmeticError):
        return _NO_PATH
    return Residuals(*(math.inf if math.isnan(value) else value for value in residuals))


def _measure(statement: Statement, stored: StoredSolution, legs: Sequence[Leg]) -> Residuals:
    trip, passages = statement.trip, list(passages_between(statement, legs))
    defects = np.vstack([np.reshape(list(_defects(leg)), (-1, EXTREMAL.stop)) for leg in legs]).T
    radii = [np.hstack([inequalities.radii_of(part) for part in leg.segments]) for leg in legs]
    central = np.hstack([r for r, leg in zip(radii, legs, strict=True) if not leg.dynamics.surface])
    gaps = np.column_stack([_gap_to_body(statement, leg) for leg in (legs if trip else legs[-1:])])
    distance, speed = largest(norm(gaps[POSITION])), largest(norm(gaps[VELOCITY]))
    return Residuals(
        arrival=largest(distance, speed, _arrival_errors(statement, stored, legs)),
        nodes=largest(
            *(list(_craft_errors(leg)) for leg in legs),
            norm(defects[POSITION]),
            norm(defects[VELOCITY]),
            defects[[MASS, DATE]],
            *(passage.gaps(time, before, after) for passage, time, before, after in passages),
            *((after - before)[[MASS, DATE]] for _, _, before, after in passages),
            _date_error(statement, legs[0]),
        ),
        costates=largest(
            norm(defects[PRIMER]),
            norm(defects[POSITION_COSTATE]),
            defects[DATE_COSTATE],
            legs[-1].end[DATE_COSTATE],
            0.0 if math.isnan(statement.mass) else defects[MASS_COSTATE],
            list(transversality.residuals(statement, stored, legs)),
        ),
        hamiltonian=largest(*(_hamiltonian_errors(statement, stored, leg) for leg in legs)),
        limits=inequalities.violation(statement, stored, legs, radii),
        signs=largest(np.minimum(list(inequalities.multipliers(statement, stored, legs)), 0.0)),
        stored=largest(
            value_errors(statement, stored, legs, central), sample_errors(statement, stored, legs)
        ),
        corners=largest(timing.corner_residuals(statement, trip, stored, legs)) if trip else 0.0,
        distance=distance,
        speed=speed,
    )


def _apart(leg: Leg, first: Floats, second: Floats) -> list[float]:
    """Two states' differences in position and in velocity."""
    (length, speed), gap = leg.dynamics.units(first), first[STATE] - second[STATE]
    return [norm(gap[POSITION]) / length, norm(gap[VELOCITY]) / speed]


def _craft_errors(leg: Leg) -> Iterator[float]:
    """At the leg's start, where the craft begins again on a node, and at any node that ends it."""
    yield from _apart(leg, leg.start, leg.start[CRAFT_STATE])
    yield leg.start[MASS] - leg.start[CRAFT_MASS]
    for early, late in itertools.pairwise(leg.segments):
        yield from _apart(leg, late.values[CRAFT_STATE, 0], early.values[CRAFT_STATE, -1])
    for node in leg.nodes[len(leg.segments) :]:
        yield from _apart(leg, node.extremal, leg.end[CRAFT_STATE])


def _date_error(statement: Statement, first: Leg) -> float:
    return first.start[DATE] - statement.date if statement.dynamics.sky else 0.0


def _gap_to_body(statement: Statement, leg: Leg) -> Floats:
    """Less any excess speed that is allowed."""
    if not isinstance(leg.target, Body):
        return np.zeros(6)
    gap = leg.end[CRAFT_STATE] - leg.target.state(leg.span[1])
    if statement.arrival_speed:
        gap[VELOCITY] *= max(1 - statement.arrival_speed / norm(gap[VELOCITY]), 0.0)
    return gap


def _arrival_errors(
    statement: Statement, stored: StoredSolution, legs: Sequence[Leg]
) -> list[float]:
    """All but the gap to a body."""
    last = legs[-1]
    end, mu = last.end, last.dynamics.mu
    if statement.trip:
        return [end[CRAFT_MASS] - statement.mass] if statement.trip.given == "final" else []
    late = 0.0 if math.isnan(statement.flight_time) else stored.flight_time - statement.flight_time
    swept = end[ANGLE] + (_longitude_jumps(legs) if statement.dynamics.pole is None else 0.0)
    if isinstance(last.target, Body):
        if math.isnan(statement.revolutions):
            return [late]
        beyond = swept - math.tau * statement.revolutions
        return [late, beyond - np.clip(beyond, 0.0, math.tau)]
    angle = swept if math.isnan(statement.transfer_angle) else statement.transfer_angle
    if statement.any_winding:
        angle += math.tau * np.rint((swept - angle) / math.tau)
    radius = norm(end[CRAFT_POSITION])
    arrival = last.target or PlanarState(radius, 0.0, math.sqrt(mu / radius))
    return [
        *_apart(last, end[CRAFT_STATE], arrival.at(statement.longitude + angle)),
        swept - angle,
        late,
    ]


def _longitude_jumps(legs: Sequence[Leg]) -> float:
    """A launch or a passage changes the orbit, which moves the origin of longitude."""

    def longitude(leg: Leg, state: Floats) -> float:
        orbit = Orbit.through(leg.dynamics.mu, state[POSITION], state[VELOCITY])
        return orbit.longitude_of(state[POSITION])

    first, jumps = legs[0], []
    if first.excess_velocity.any():
        jumps.append(
            longitude(first, first.start[CRAFT_STATE]) - longitude(first, first.origin_state)
        )
    for early, late in itertools.pairwise(legs):
        jumps.append(longitude(late, late.start) - longitude(early, early.end))
    return sum(math.remainder(jump, math.tau) for jump in jumps)


def _hamiltonian_errors(statement: Statement, stored: StoredSolution, leg: Leg) -> Floats:
    """It is constant on a leg. The least time to an end that stands still also fixes its value."""
    values = np.hstack([leg.dynamics.hamiltonian(s.values) for s in leg.segments])
    is_last = leg.span[1] == stored.flight_time
    known = statement.time_is_the_cost and is_last and not isinstance(leg.target, Body)
    return np.asarray(values - (-stored.cost_multiplier if known else values[0])) / leg.gravity


def _defects(leg: Leg) -> Iterator[Floats]:
    """The step in the extremal at each node, less its jump; relative, for large costates."""
    for segment, node in zip(leg.segments, leg.nodes[1:], strict=False):
        expected, dynamics = node.extremal.copy(), leg.dynamics
        outward = expected[POSITION] / norm(expected[POSITION])
        jump = inequalities.JUMP_SIGN.get(int(node.limit), 0.0) * node.jump
        expected[POSITION_COSTATE] -= jump * outward
        if node.limit == GRAZING and dynamics.shadow:
            expected -= node.jump * dynamics.normal(dynamics.shadow.surface, expected)
        length, speed = dynamics.units(expected)
        defect: Floats = segment.values[EXTREMAL, -1] - expected
        size = max(1.0, norm(expected[PRIMER]), norm(expected[POSITION_COSTATE]) * length / speed)
        defect[POSITION] /= length
        defect[VELOCITY] /= speed
        defect[POSITION_COSTATE] *= length / speed
        defect[DATE_COSTATE] /= leg.gravity
        for part in (PRIMER, POSITION_COSTATE, MASS_COSTATE):
            defect[part] /= size
        yield defect
