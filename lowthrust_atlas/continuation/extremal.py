"""A single solution as a Python object, and the tracer as an iterator over stations."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lowthrust_atlas.continuation.arclength import (
    AT_HIGH,
    LOST,
    Continuation,
    begin_continuation,
    follow,
)
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.paths import job_index
from lowthrust_atlas.solver.records import COST, JACOBIAN_TOLERANCE, NO_LIMIT, TOLERANCE, Work
from lowthrust_atlas.solver.workspace import scratch, workspace
from lowthrust_atlas.status import Conjugate

_MOST_CROSSINGS = 12  # a family may be a closed loop


@dataclass(frozen=True, eq=False)
class Extremal:
    """A path that meets the first-order conditions, or a guess at one. See `records.Path`."""

    parameters: Floats
    nodes: Floats
    limit: Ints
    mode: Ints
    is_minimum: bool = False
    final_angle: float = np.nan
    multiplier: float = np.nan
    arrival: Floats = field(default_factory=lambda: np.zeros(0))  # state and costate

    @staticmethod
    def read(work: Work) -> Extremal:
        """A copy of the solution in the first shot."""
        shot = work.shots[0]
        path, report = shot.path, shot.report
        rows = path.count + 1
        return Extremal(
            path.parameters.copy(),
            path.nodes[:rows, : STATE + work.model.dimension].copy(),
            path.limit[:rows].copy(),
            path.mode[:rows].copy(),
            bool(report.multiplier > 0 and report.second_order != Conjugate.FAILED),
            float(report.final_angle),
            float(report.multiplier),
            work.lanes.jobs[job_index(0, path.count - 1)].end[: work.model.dimension].copy(),
        )

    @staticmethod
    def stored(parameters: Floats, nodes: Floats, duration: float, cost: float) -> Extremal:
        """From the nodes of one row of `Solutions`."""
        time, limit, mode, jump, *point = np.vstack([nodes, nodes[-1]]).T
        time[-1], limit[-1], states = duration, NO_LIMIT, len(point) // 2
        table = np.column_stack([time, jump, *point])
        table[:, [JUMP, *range(-states, 0)]] /= np.linalg.norm(table[0, -states:])
        table[-1, COST] = cost
        return Extremal(parameters, table, limit.astype(int), mode.astype(int), True)

    def load(self, work: Work) -> None:
        """Put the path in the first shot."""
        path, (rows, width) = work.shots[0].path, self.nodes.shape
        work.meshes += 1
        path.count, path.mesh = rows - 1, work.meshes
        path.tolerance, path.jacobian_tolerance = TOLERANCE, JACOBIAN_TOLERANCE
        path.parameters[: len(self.parameters)] = self.parameters
        path.nodes[:rows, :width], path.limit[:rows] = self.nodes, self.limit
        path.mode[:rows] = self.mode

    @property
    def cost(self) -> float:
        return float(self.nodes[-1, COST])

    def same_as(self, other: Extremal) -> bool:
        close = abs(self.cost - other.cost) < 1e-6 * self.cost
        tied = abs(self.cost - other.cost) < 1e-9 * self.cost and self.cost != self.nodes[-1, TIME]
        return tied or (close and bool(np.abs(self.nodes[0] - other.nodes[0]).max() < 1e-4))

    def with_parameter(self, index: int, value: float) -> Extremal:
        parameters = self.parameters.copy()
        parameters[index] = value
        return replace(self, parameters=parameters)

    def with_parameters(self, parameters: Floats) -> Extremal:
        return replace(self, parameters=parameters)

    def with_settings(self, **values: float) -> Extremal:
        return replace(self, parameters=with_settings(self.parameters, **values))

    def settled(self, method: Callable[[Work], bool] | None = None) -> Extremal | None:
        """The solution that Newton's method, or another, finds from this guess."""
        work = workspace([])
        self.load(work)
        return (
            Extremal.read(work)
            if (method(work) if method else converge_constrained(work, False))
            else None
        )


def with_settings(parameters: Floats, **values: float) -> Floats:
    changed = parameters.copy()
    changed[[INDEX[name] for name in values]] = list(values.values())
    return changed


def coordinate(index: int, values: Floats) -> Floats:
    """Where values of a parameter lie on the scale along which it is followed."""
    logarithmic = index < len(PARAMETERS) and PARAMETERS[index].logarithmic
    return np.log(values) if logarithmic else values


def value_at(index: int, position: float) -> float:
    """The inverse of `coordinate`."""
    return float(np.exp(position) if PARAMETERS[index].logarithmic else position)


def crossings(
    start: Extremal, index: int, positions: Sequence[float], sense: int, rise: float = np.inf
) -> Iterator[tuple[int, Extremal, int]]:
    """Follow a family as one parameter changes, round its folds, until it is lost or leaves.

    `stations` are ascending coordinates. Each time one is crossed, this yields its number, the
    solution, and the number of folds passed so far. Only one iterator can be in use at a time.
    The family is also given up if its cost grows by the factor `rise` between two stations.
    """
    position = float(coordinate(index, start.parameters[index]))
    work, continuation = workspace([index]), scratch(Continuation)
    start.load(work)
    work.direction[0] = 1.0
    below = int(np.searchsorted(positions, position + sense * 1e-11)) - 1
    if not (
        0 <= below < len(positions) - 1
        and begin_continuation(work, continuation, position, float(sense))
    ):
        return
    continuation.rise, continuation.position = (
        rise,
        min(max(position, positions[below]), positions[below + 1]),
    )
    while 0 <= below < len(positions) - 1:
        outcome = follow(work, continuation, positions[below], positions[below + 1], True)
        if outcome == LOST:
            return
        yield below + (outcome == AT_HIGH), Extremal.read(work), int(continuation.folds)
        below += 1 if outcome == AT_HIGH else -1


def moved(start: Extremal, index: int, value: float, minimum: bool = True) -> Extremal | None:
    """The family's first local minimum, or any extremal, at another value of one parameter."""
    here, there = coordinate(index, np.array([start.parameters[index], value]))
    if abs(here - there) < 1e-10:
        return start.with_parameter(index, value)
    # The tracer's effort is limited for each stretch, and a path of many turns needs several.
    parts, sense = (
        1 + int(min(abs(np.nan_to_num(start.final_angle)) / 60, 8)),
        1 if there > here else -1,
    )
    reach = sense * (abs(here - there) + 1.0)
    positions = [there - reach, *np.linspace(here, there, parts + 1)[1:-1], there, there + reach][
        ::sense
    ]
    for place, found, _ in itertools.islice(
        crossings(start, index, positions, sense), _MOST_CROSSINGS + parts
    ):
        if positions[place] == there and (found.is_minimum or not minimum):
            return found.with_parameter(index, value)
    return None
