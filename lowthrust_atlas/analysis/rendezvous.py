"""A rendezvous with a target that coasts on the arrival orbit, from an atlas of transfer angles."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.analysis.points import require_inside
from lowthrust_atlas.analysis.query import Integers, Queries, best_of
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.solutions import SAME_ANGLE, Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Study
from lowthrust_atlas.sweep.polish import polish

_PRECISION = 1e-12  # radians, of a root
_MET = 1e-8  # radians; a root with a greater residual is a jump in the flight time


class BeyondSweepError(InputError):
    """No transfer in the swept angles meets the target."""


class _Target(NamedTuple):
    """Its Kepler orbit and its lead at departure. Angles count from the departure point."""

    mean_motion: float  # in the study's units
    eccentricity: float
    periapsis: float
    phase: float

    def mean_anomaly(self, angle: Floats | float) -> Floats:
        """Unwrapped, like the angle."""
        e, true = self.eccentricity, angle - self.periapsis
        beta = e / (1 + math.sqrt(1 - e**2))
        eccentric = true - 2 * np.arctan2(beta * np.sin(true), 1 + beta * np.cos(true))
        return np.asarray(eccentric - e * np.sin(eccentric))

    def lead(self, angle: Floats | float, time: Floats | float) -> Floats:
        """The mean anomaly by which a point is ahead of the target at a time."""
        return self.mean_anomaly(angle) - self.mean_anomaly(self.phase) - self.mean_motion * time


def require_target(study: Study) -> None:
    """Refuse a study in which a phase angle does not place one target."""
    model = study.model
    if study.given.moves("arrival"):
        raise InputError("in a dated study the departure_date sets the phase; leave out --phase")
    if angle_axis(study) is None or "arrival.tangential_velocity" in study.given:
        raise InputError("a phase angle needs an atlas that sweeps the transfer angle to an orbit")
    if model.phase.forces:
        raise InputError(
            "a phase angle needs a target that stays on the arrival orbit, and the study's forces "
            "would pull it off; give the transfer angle"
        )
    if model.departure.variables or model.arrival.target.variables:
        raise InputError(
            "a phase angle needs one departure state and one arrival orbit, and this study leaves "
            "a part of them free; give the transfer angle, or fix the free elements and date"
        )
    if model.arrival.duration is Duration.BOUNDED:
        raise InputError(
            "a phase angle needs one flight time, and this study has a range. A coast beside the "
            "target costs nothing, so build it with the longest as its flight_time"
        )


def from_phase(queries: Queries, point: Floats, phase: float) -> Solutions:
    """The best rendezvous with a target whose true longitude leads by `phase` at departure."""
    problem, axis = queries.problem, queries.study.axes.index(queries.study.axis("transfer_angle"))
    line = np.tile(point, (queries.study.shape[axis], 1))
    line[:, axis] = queries.study.axes[axis].values
    line = require_inside(queries.study, line)
    if problem.model.arrival.duration is Duration.FIXED:
        found = _in_given_time(queries, line, axis, _target(problem, line, phase))
    elif "frame_rate" in problem.layout.index:
        found = _in_rotating_frame(queries, line, axis, phase)
    else:
        found = _by_root_search(queries, line, axis, _target(problem, line, phase))
    return found.take([best_of(problem, found)])


def _target(problem: Problem, line: Floats, phase: float) -> _Target:
    model, m, p = problem.model, problem.functions, problem.parameters(line).rows(0)
    state = model.arrival.target.state(m, p, 0.0)
    rectum, vector, *_ = model.phase.coordinates.conic(p["mu"], state)
    mean_motion = math.sqrt(p["mu"] * ((1 - abs(vector) ** 2) / rectum) ** 3) / problem.units.time
    return _Target(mean_motion, abs(vector), float(np.angle(vector) - model.origin(m, p)), phase)


def _at_angles(queries: Queries, line: Floats, axis: int, *angles: float) -> Solutions:
    points = np.tile(line[0], (len(angles), 1))
    points[:, axis] = angles
    return queries.at(points)


def _in_given_time(queries: Queries, line: Floats, axis: int, target: _Target) -> Solutions:
    """The transfers to where the target will be, on each winding that is swept."""
    from scipy.optimize import brentq

    time = float(queries.study.values_at("flight_time", line)[0])
    rough = target.phase + target.mean_motion * time
    there = brentq(target.lead, rough - 2 * TURN, rough + 2 * TURN, (time,), _PRECISION)
    low, high = queries.study.axes[axis].ends
    least = low + (there - low + SAME_ANGLE) % TURN - SAME_ANGLE
    angles = np.arange(least, high + SAME_ANGLE, TURN).clip(low, high)
    if not len(angles):
        raise BeyondSweepError(
            f"the target is met at a transfer angle of {math.degrees(there % TURN):.6g} deg, or "
            f"whole turns from it, and the sweep covers {_swept(line[:, axis])}; widen it"
        )
    return _at_angles(queries, line, axis, *angles)


def _by_root_search(queries: Queries, line: Floats, axis: int, target: _Target) -> Solutions:
    """The fastest transfers to a point that arrive there together with the target.

    Where the lead falls as the angle grows, the target could have been met sooner, so only roots
    at which it rises count.
    """
    from scipy.optimize import brentq

    def leads(found: Solutions) -> Floats:
        return target.lead(found.points[:, axis], found.rows["flight_time"])

    def residual(angle: float, turns: float) -> float:
        lead = leads(_at_angles(queries, line, axis, angle))[0]
        return float(np.nan_to_num(lead - TURN * turns, nan=1.0))

    angles = np.sort(line[:, axis])
    scanned = leads(_at_angles(queries, line, axis, *angles))
    angles, scanned = angles[np.isfinite(scanned)], scanned[np.isfinite(scanned)]
    roots = [*angles[np.abs(np.sin(scanned / 2)) < _MET / 2]]
    for low, high, behind, ahead in zip(angles, angles[1:], scanned, scanned[1:], strict=False):
        for turns in np.arange(np.ceil((behind + _MET) / TURN), (ahead - _MET) / TURN):
            roots.append(brentq(residual, low, high, (turns,), _PRECISION, disp=False))
    found = _at_angles(queries, line, axis, *roots)
    found = found.take(np.abs(np.sin(leads(found) / 2)) < _MET / 2)
    if not len(found):
        raise BeyondSweepError(
            f"no fastest transfer over the swept angles, {_swept(line[:, axis])}, arrives together "
            "with this target; widen the sweep, or minimize the propellant in a given flight_time"
        )
    return found


def _swept(angles: Floats) -> str:
    return f"{math.degrees(angles.min()):.6g} to {math.degrees(angles.max()):.6g} deg"


def _in_rotating_frame(queries: Queries, line: Floats, axis: int, phase: float) -> Solutions:
    """The least time to a target on a circle.

    Seen from the target, every stored path is an extremal for its own phase, and is continued to
    this one. The result need not be the fastest way to its point of arrival: where the flight time
    jumps, it lies beyond the fold. Its angle may also lie outside the sweep.
    """
    problem = queries.problem
    near = queries.file.read_cells(queries.corners(line)[0])
    near = near.take(near.rows["node_count"] > 0)
    wanted = problem.parameters(line[:1]).rows(0)
    time, angle, costate = map(problem.node_columns.index, ("time", "angle", "costate_angle"))
    rate = np.sqrt(wanted["mu"] / wanted["arrival_radius"] ** 3)
    phases = near.rows["swept_angle"] - rate * near.rows["flight_time"] / problem.units.time
    chosen, goals = _nearest_phases(near, np.delete(near.points, axis, axis=1), phases, phase)
    near = near.take(chosen)
    near.nodes[:, angle] -= rate * near.nodes[:, time]
    origin = problem.parameters(near.points).changed(transfer_angle=phases[chosen], frame_rate=rate)
    target = problem.parameters(line[:1].repeat(len(near), axis=0))
    target = target.changed(transfer_angle=goals, frame_rate=rate)
    found = polish(problem, line[:1], near, np.zeros(len(near), np.int64), origin, target)
    rows, nodes = found.rows, found.nodes
    nodes[:, angle] += rate * nodes[:, time]
    rows["swept_angle"] += rate * rows["flight_time"] / problem.units.time
    rows["cost_multiplier"] -= rate * nodes[:1, costate].sum()
    rows["cell"], found.points[:, axis] = -1, rows["swept_angle"]
    return found


def _nearest_phases(
    near: Solutions, lines: Floats, phases: Floats, phase: float
) -> tuple[Integers, Floats]:
    """For each line, family and winding of the phase: the nearest solution on either side."""
    below = phase + TURN * np.floor((phases - phase) / TURN)
    goals, which = np.concatenate([below, below + TURN]), np.tile(np.arange(len(near)), 2)
    order = np.argsort(np.abs(goals - phases[which]))
    keys = (
        lines[which],
        near.rows["family"][which],
        np.rint((goals - phase) / TURN),
        goals > phases[which],
    )
    first = np.unique(np.column_stack(keys)[order], axis=0, return_index=True)[1]
    return which[order[np.sort(first)]], goals[order[np.sort(first)]]
