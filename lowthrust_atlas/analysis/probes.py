"""Samples of the envelope along the arrival position, from the file or from the solver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.classes import CLASSES, Labels, initial_costates, labels_of
from lowthrust_atlas.analysis.envelope import TURN, positions, winners
from lowthrust_atlas.analysis.points import wound_inside
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.solutions import ROW, SAME_ANGLE, Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.schema import is_best, points_of
from lowthrust_atlas.study import Study
from lowthrust_atlas.sweep.polish import polish

Probes = NDArray[Any]

_KEPT = ("cell", "turns", "rank", "status", "family", "flight_time", "swept_angle")
#: What tells two transfers apart. `cell` is any cell of the line; `position` rises along it.
PROBE = np.dtype(
    [
        *((name, ROW[name]) for name in _KEPT),
        ("line", "i8"),
        ("position", "f8"),
        ("sensitivity", "f8"),  # of the flight time to the angle
        ("costates", "f4", 4),  # at departure
        ("labels", "i1", len(CLASSES)),
    ]
)


def probes_of(problem: Problem, solutions: Solutions, labels: Mapping[str, Labels]) -> Probes:
    """The solutions as probes that have no place on a line yet."""
    rows, probes = solutions.rows, np.zeros(len(solutions), PROBE)
    for name in _KEPT:
        probes[name] = rows[name]
    probes["labels"] = np.column_stack(list(labels.values()))
    paths = rows["node_count"] > 0
    costates = initial_costates(problem, solutions.take(paths))
    multiplier = np.maximum(rows["cost_multiplier"][paths], 1e-12)  # zero where a family ends
    probes["costates"][paths] = costates
    probes["sensitivity"][paths] = -costates[:, 1] / multiplier * problem.units.time
    return probes


def stored_envelope(study: Study, axis: int, probes: Probes) -> Probes:
    """The winners among the probes of whole lines of cells, sorted by line and position.

    Where the sweep goes all the way round, each line ends with its first probe a turn later.
    """
    probes = probes[
        is_best(probes) | ((probes["rank"] == 0) & (probes["status"] != Status.NOT_CONVERGED))
    ]
    angles = study.axes[axis].values
    distinct, places = positions(angles - angles.min())
    stride = int(np.prod(study.shape[axis + 1 :]))
    column = probes["cell"] // stride % len(angles)
    probes["line"] = probes["cell"] - column * stride
    probes["position"] = angles.min() + distinct[places[column]]
    lines = winners(probes, [places[column], probes["line"]]).reshape(-1, len(distinct))
    if TURN - np.ptp(angles) > np.diff(np.sort(angles)).max(initial=0.0) + SAME_ANGLE:
        return lines.ravel()
    lines = np.concatenate([lines, lines[:, :1]], axis=1)
    lines["position"][:, -1] += TURN
    return lines.ravel()


def solved_envelope(queries: Queries, axis: int, beside: Probes, at: Floats) -> Probes:
    """A new probe on the line of each of `beside`, at these positions."""
    points = points_of(queries.study, beside)
    points[:, axis] = at
    points = wound_inside(queries.study, points)
    unswept = points[:, axis] > queries.study.axes[axis].ends[1]
    parts = [queries.at(points[~unswept], envelope=True)]
    if unswept.any():
        parts.append(_between_the_ends(queries, axis, points[unswept]))
    found = Solutions.join(parts).take(np.argsort(np.argsort(unswept, kind="stable")))
    probes = probes_of(queries.problem, found, labels_of(queries.problem, found))
    probes["cell"], probes["line"], probes["position"] = beside["cell"], beside["line"], at
    return probes


def _between_the_ends(queries: Queries, axis: int, points: Floats) -> Solutions:
    """The envelope in the step by which a sweep such as 0 to 355 degrees falls short of a turn."""
    problem, (low, high) = queries.problem, queries.study.axes[axis].ends
    ends, targets = points.repeat(2, axis=0), points.repeat(2, axis=0)
    ends[:, axis] = np.tile([high, low], len(points))
    targets[1::2, axis] -= TURN
    near, end = queries.stored(queries.corners(ends)[0][:, :1])
    paths = near.rows["node_count"] > 0
    near, end = near.take(paths), end[paths]
    origin, target = (
        problem.parameters(p, near.rows["turns"]) for p in (near.points, targets[end])
    )
    found = polish(problem, points, near, end // 2, origin, target)
    extra = found.rows["swept_angle"] - points[:, axis]
    found.rows["turns"] = np.rint(np.nan_to_num(extra) / TURN)
    return found
