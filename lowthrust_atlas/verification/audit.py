"""The checks of `verify` on one solution. Each gives a residual in scaled units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import GRAZING, Floats
from lowthrust_atlas.verification import inequalities, timing, transversality
from lowthrust_atlas.verification.cartesian import Node, Orbit, PlanarState
from lowthrust_atlas.verification.dynamics import (
    ANGLE,
    CRAFT_MASS,
    CRAFT_POSITION,
    CRAFT_STATE,
    CRAFT_VELOCITY,
    DATE,
    DATE_COSTATE,
    EXTREMAL,
    MASS,
    MASS_COSTATE,
    POSITION,
    POSITION_COSTATE,
    PRIMER,
    VELOCITY,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.legs import Leg, propagate_legs, segments_of
from lowthrust_atlas.verification.propagation import PropagationError, Segment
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
    starts, trip = np.column_stack([leg.start for leg in legs]), statement.trip
    joints = (joint for leg in legs for joint in zip(leg.segments, leg.nodes[1:], strict=False))
    defects = np.reshape([_defect(statement, *joint) for joint in joints], (-1, EXTREMAL.stop)).T
    pairs = (pair for leg in legs for pair in itertools.pairwise(leg.segments))
    restarts = [b.values[CRAFT_STATE, 0] - a.values[CRAFT_STATE, -1] for a, b in pairs]
    radii = np.hstack([inequalities.radii_of(segment) for _, segment in segments_of(legs)])
    gaps = np.column_stack([_gap_to_body(leg) for leg in legs])
    distance, speed = largest(norm(gaps[POSITION])), largest(norm(gaps[VELOCITY]))
    return Residuals(
        arrival=largest(distance, speed, _arrival_errors(statement, stored, legs[-1])),
        nodes=largest(
            norm(starts[POSITION] - starts[CRAFT_POSITION]),
            norm(starts[VELOCITY] - starts[CRAFT_VELOCITY]),
            starts[MASS] - starts[CRAFT_MASS],
            norm(defects[POSITION]),
            norm(defects[VELOCITY]),
            defects[[MASS, DATE]],
            restarts,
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
        stored=largest(value_errors(statement, stored, legs, radii), sample_errors(stored, legs)),
        corners=largest(timing.corner_residuals(statement, trip, stored, legs)) if trip else 0.0,
        distance=distance,
        speed=speed,
    )


def _date_error(statement: Statement, first: Leg) -> float:
    return first.start[DATE] - statement.date if statement.dynamics.sky else 0.0


def _gap_to_body(leg: Leg) -> Floats:
    if not isinstance(leg.target, Body):
        return np.zeros(6)
    return leg.end[CRAFT_STATE] - leg.target.state(leg.span[1])


def _arrival_errors(statement: Statement, stored: StoredSolution, last: Leg) -> list[float]:
    """All but the gap to a body."""
    end, mu = last.end, statement.dynamics.mu
    if statement.trip:
        return [end[CRAFT_MASS] - statement.mass] if statement.trip.given == "final" else []
    late = 0.0 if math.isnan(statement.flight_time) else stored.flight_time - statement.flight_time
    swept = end[ANGLE] + (_launch_shift(mu, last) if statement.dynamics.pole is None else 0.0)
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
    gap = end[CRAFT_STATE] - arrival.at(statement.longitude + angle)
    return [norm(gap[POSITION]), norm(gap[VELOCITY]), swept - angle, late]


def _launch_shift(mu: float, leg: Leg) -> float:
    """A launch tilts the orbit, which moves the origin of longitude."""
    if not leg.excess_velocity.any():
        return 0.0
    position = leg.origin_state[POSITION]
    before, after = (
        Orbit.through(mu, position, velocity).longitude_of(position)
        for velocity in (leg.origin_state[VELOCITY], leg.start[CRAFT_VELOCITY])
    )
    return math.remainder(after - before, math.tau)


def _hamiltonian_errors(statement: Statement, stored: StoredSolution, leg: Leg) -> Floats:
    """It is constant on a leg. The least time to an end that stands still also fixes its value."""
    values = np.hstack([statement.dynamics.hamiltonian(s.values) for s in leg.segments])
    known = statement.time_is_the_cost and not isinstance(leg.target, Body)
    return np.asarray(values - (-stored.cost_multiplier if known else values[0]))


def _defect(statement: Statement, segment: Segment, node: Node) -> Floats:
    """The step in the extremal at a node, less the node's jump; relative, for large costates."""
    expected = node.extremal.copy()
    outward = expected[POSITION] / norm(expected[POSITION])
    jump = inequalities.JUMP_SIGN.get(int(node.limit), 0.0) * node.jump
    expected[POSITION_COSTATE] -= jump * outward
    if node.limit == GRAZING and (shadow := statement.dynamics.shadow):
        expected -= node.jump * statement.dynamics.normal(shadow.surface, expected)
    defect: Floats = segment.values[EXTREMAL, -1] - expected
    size = max(1.0, norm(expected[PRIMER]), norm(expected[POSITION_COSTATE]))
    for part in (PRIMER, POSITION_COSTATE, MASS_COSTATE):
        defect[part] /= size
    return defect
