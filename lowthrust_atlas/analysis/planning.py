"""What planners ask: how little acceleration will do, and how fast from a given phase."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.analysis.points import (
    broadcast,
    durations,
    points_from,
    quantities,
)
from lowthrust_atlas.analysis.query import Queries, best_of
from lowthrust_atlas.analysis.rendezvous import BeyondSweepError, from_phase, require_target
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension, Study

ACCELERATION = "spacecraft.acceleration"
STRENGTHS = (ACCELERATION, "spacecraft.thrust", "spacecraft.power")
_COLUMNS = 48  # of the angle, at most, that are scanned for the fastest
_PRECISION = 1e-11

#: The best transfer for one row of swept values, in which the angle may be NaN.
Question = Callable[[Floats], Solutions]


def ask(
    queries: Queries,
    values: Mapping[str, ArrayLike],
    envelope: bool,
    within: ArrayLike | None,
    phase: ArrayLike | None,
) -> tuple[Solutions, tuple[int, ...]]:
    """The answers of `Atlas.query` in a row, and the shape of the arrays that asked for them."""
    study = queries.study
    given = {study.axis(name).path for name in values}
    if phase is not None:
        require_target(study)
    strength = None if within is None else study.axes[strength_axis(study)]
    if strength is not None and strength.path in given:
        raise InputError(
            f"a time to arrive within takes the place of the {strength.name}; give one"
        )
    if phase is not None and "transfer_angle" in given:
        raise InputError("a phase takes the place of the transfer angle; give one")
    sought = [] if phase is None else ["transfer_angle"]
    points = points_from(
        study, values, sought if strength is None else [strength.path, "transfer_angle"]
    )
    shape, width = points.shape[:-1], points.shape[-1]
    rows = points.reshape(math.prod(shape), width)
    if within is None and phase is None:
        return queries.at(rows, envelope), shape
    departures = study.values_at("departure_date", rows).reshape(shape)
    times = np.nan if within is None else durations(study, within, departures)
    phases = np.nan if phase is None else quantities(study, "the phase", phase, Dimension.ANGLE)
    if np.any(np.less_equal(times, 0)):
        raise InputError("the time to arrive within must be positive")
    times, phases, _ = broadcast(times, phases, np.zeros(shape))
    points = np.broadcast_to(points, (*times.shape, width))

    def answer(index: tuple[int, ...]) -> Solutions:
        def fastest(point: Floats) -> Solutions:
            if phase is not None:
                return from_phase(queries, point, phases[index])
            if np.isnan(point).any():
                return at_best_angle(queries, point)
            return queries.at(point[np.newaxis], envelope)

        if within is None:
            return fastest(points[index])
        return least_acceleration(queries, points[index], times[index], fastest)

    found = [answer(index) for index in np.ndindex(times.shape)]
    return Solutions.join(found or [queries.at(np.zeros((0, width)))]), times.shape


def strength_axis(study: Study) -> int:
    """The number of the axis along which a time to arrive within is met."""
    if study.given.under("round_trip"):
        raise InputError(
            "a time to arrive within needs an atlas of least times, and a round trip is bounded "
            "by its max_total_time; sweep and query that instead"
        )
    if study.minimize != "time":
        raise InputError(
            "a time to arrive within needs an atlas of least times, and this study sets its "
            "flight_time; query a flight_time instead"
        )
    for number, axis in enumerate(study.axes):
        if axis.path in STRENGTHS:
            return number
    raise InputError(
        "the least acceleration needs an atlas that sweeps the acceleration, thrust or power"
    )


def least_acceleration(
    queries: Queries, point: Floats, time: float, fastest: Question
) -> Solutions:
    """The transfer at the least swept acceleration, thrust or power that arrives within a time.

    The flight time may jump past the limit, so the answer can arrive sooner than asked. If even
    the highest acceleration is too slow, the row is `infeasible`.
    """
    axis = strength_axis(queries.study)

    def transfer(log: float) -> Solutions:
        return fastest(np.where(np.arange(len(point)) == axis, np.exp(log), point))

    def lateness(log: float) -> float:
        try:
            taken = transfer(log).rows["flight_time"][0]
        except BeyondSweepError:
            return 1.0
        return float(np.nan_to_num(np.log(taken / time), nan=1.0))

    low, high = np.log(queries.study.axes[axis].ends)
    if lateness(high) > 0:
        late = transfer(high)
        if late.rows["status"][0] == Status.OPTIMAL:
            late.rows["status"] = Status.INFEASIBLE
        return late
    return transfer(low if lateness(low) <= 0 else _last_root_side(lateness, low, high))


def at_best_angle(queries: Queries, point: Floats) -> Solutions:
    """The fastest transfer over the swept angles. Inside them, its angle's costate is zero."""
    axis = queries.angle_axis
    if axis is None:
        return queries.at(point[np.newaxis])

    def transfers(*angles: float) -> Solutions:
        points = np.tile(point, (len(angles), 1))
        points[:, axis] = angles
        return queries.at(points)

    def fall(angle: float) -> float:
        end = trajectories(queries.problem, transfers(angle), np.ones(1))
        name = f"costate_{queries.problem.model.phase.coordinates.FAST_ANGLE}"
        return float(np.nan_to_num(end[name][0, 0], nan=1.0))

    angles = np.linspace(*queries.study.axes[axis].ends, _COLUMNS)
    best = best_of(queries.problem, transfers(*angles))
    low, middle, high = angles[np.clip([best - 1, best, best + 1], 0, _COLUMNS - 1)]
    low, high = (middle, high) if fall(middle) > 0 else (low, middle)
    root = _last_root_side(fall, low, high) if fall(low) > 0 >= fall(high) else middle
    found = transfers(middle, root)
    return found.take([best_of(queries.problem, found)])


def _last_root_side(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function falls from above zero to zero or less, on the latter side of any jump."""
    from scipy.optimize import brentq

    reached = [high]

    def watched(x: float) -> float:
        value = function(x)
        if value <= 0:
            reached.append(x)
        return value

    brentq(watched, low, high, xtol=_PRECISION, maxiter=200)
    return min(reached)
