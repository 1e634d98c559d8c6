"""A single solution as a Python object, or the reason why there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, final

import numpy as np

from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME, require_room
from lowthrust_atlas.model.coordinates import Cartesian
from lowthrust_atlas.model.layout import Layout, Parameters
from lowthrust_atlas.solutions import CARTESIAN_MODE
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.paths import job_index
from lowthrust_atlas.solver.records import (
    COST,
    JACOBIAN_TOLERANCE,
    MAX_NODES,
    NO_LIMIT,
    SAME_COST,
    TOLERANCE,
    Path,
    Work,
)
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.status import Conjugate

ON_A_LIMIT = "the path follows a radius limit, and that boundary arc could not be solved"


@dataclass(frozen=True)
class Failure:
    """Why a step found no solution. It is false, so `found and step(found)` hands it on."""

    reason: str

    def __bool__(self) -> Literal[False]:
        return False


@final
@dataclass(frozen=True, eq=False)
class Extremal:
    """A path that meets the first-order conditions, or a guess at one. See `records.Path`."""

    parameters: Parameters
    nodes: Floats
    limit: Ints
    mode: Ints
    is_minimum: bool = False
    final_angle: float = np.nan
    multiplier: float = np.nan
    arrival: Floats = field(default_factory=lambda: np.zeros(0))  # state and costate
    cartesian: bool = False  # in place of the elements that the layout may name

    @staticmethod
    def of_path(solver: Solver, path: Path) -> Extremal:
        """A copy of a path, as a guess."""
        layout, rows = solver.layout, path.count + 1
        return Extremal(
            Parameters(layout, path.parameters[: len(layout.parameters)].copy()),
            path.nodes[:rows, : STATE + len(layout.variables)].copy(),
            path.limit[:rows].copy(),
            path.mode[:rows].copy(),
            cartesian=solver.model.phase.coordinates == Cartesian(),
        )

    @staticmethod
    def read(solver: Solver) -> Extremal:
        """A copy of the solution in the first shot."""
        work, layout = solver.work, solver.layout
        path, report = work.shots[0].path, work.shots[0].report
        last = work.lanes.jobs[job_index(0, path.count - 1)]
        copy = Extremal.of_path(solver, path)
        return Extremal(
            *(copy.parameters, copy.nodes, copy.limit, copy.mode),
            bool(report.multiplier > 0 and report.second_order != Conjugate.FAILED),
            float(report.final_angle),
            float(report.multiplier),
            last.end[: len(layout.variables)].copy(),
            copy.cartesian,
        )

    @staticmethod
    def stored(parameters: Parameters, nodes: Floats, duration: float, cost: float) -> Extremal:
        """From the nodes of one row of `Solutions`."""
        time, limit, mode, jump, *point = np.vstack([nodes, nodes[-1]]).T
        time[-1], limit[-1] = duration, NO_LIMIT
        table = normalised(parameters.layout, np.column_stack([time, jump, *point]))
        table[-1, COST] = cost
        cartesian = bool(mode[0] == CARTESIAN_MODE)
        marks = limit.astype(int), mode.astype(int) * (not cartesian)
        return Extremal(parameters, table, *marks, True, cartesian=cartesian)

    def load(self, work: Work) -> None:
        """Put the path in the first shot."""
        path, (rows, width) = work.shots[0].path, self.nodes.shape
        require_room("shooting nodes", rows, MAX_NODES)
        work.meshes += 1
        path.count, path.mesh = rows - 1, work.meshes
        path.tolerance, path.jacobian_tolerance = TOLERANCE, JACOBIAN_TOLERANCE
        path.parameters[:] = 0.0  # an axis that leaves the path alone has a place past the last
        path.parameters[: len(self.parameters)] = self.parameters.array
        path.nodes[:rows, :width], path.limit[:rows] = self.nodes, self.limit
        path.mode[:rows] = self.mode

    @property
    def cost(self) -> float:
        return float(self.nodes[-1, COST])

    @property
    def flight_time(self) -> float:
        return float(self.nodes[-1, TIME])

    def first(self, variable: str) -> float:
        """A state or a costate at the departure."""
        return float(self.nodes[0, column(self.parameters.layout, variable)])

    def last(self, variable: str) -> float:
        """The same at the arrival."""
        return float(self.arrival[self.parameters.layout.place(variable)])

    def same_as(self, other: Extremal) -> bool:
        close = abs(self.cost - other.cost) <= 1e-6 * self.cost
        if self.cartesian != other.cartesian:
            return abs(self.cost - other.cost) < SAME_COST * self.cost
        tied = abs(self.cost - other.cost) < 1e-9 * self.cost and self.cost != self.flight_time
        return tied or (close and bool(np.abs(self.nodes[0] - other.nodes[0]).max() < 1e-4))

    def changed(self, **values: float) -> Extremal:
        """The same path as a guess for other parameters."""
        return replace(self, parameters=self.parameters.changed(**values))

    def restated(self, parameters: Parameters) -> Extremal:
        """The same for a whole row of them, which may be that of a model with the same states."""
        return replace(self, parameters=parameters)


Outcome = Extremal | Failure


class Found(list[Extremal]):
    """Solutions without repeats, the cheapest first. `reason` is that of the first that failed."""

    def __init__(self, outcomes: Iterable[Outcome] = (), reason: str = "") -> None:
        listed = list(outcomes)
        failures = (one.reason for one in listed if isinstance(one, Failure))
        self.reason: str = reason or getattr(outcomes, "reason", "") or next(failures, "")
        for one in sorted(
            (one for one in listed if isinstance(one, Extremal)), key=lambda one: one.cost
        ):
            if not any(one.same_as(other) for other in self):
                self.append(one)

    def then(self, step: Callable[[Extremal], Outcome], most: int | None = None) -> Found:
        """What a further step makes of the best few."""
        return Found(map(step, self[:most]), "" if self else self.reason)

    def restated(self, parameters: Parameters, most: int | None = None) -> Found:
        return self.then(lambda one: one.restated(parameters), most)


def column(layout: Layout, variable: str) -> int:
    """Where a state or a costate is in a node."""
    return STATE + layout.place(variable)


def costate_columns(layout: Layout) -> list[int]:
    """Those of a node that scale together: the jump and the costates."""
    return [JUMP, *range(STATE + len(layout.states), STATE + len(layout.variables))]


def normalised(layout: Layout, nodes: Floats) -> Floats:
    """Nodes whose first costates lie on the unit sphere."""
    nodes, columns = nodes.copy(), costate_columns(layout)
    nodes[:, columns] /= np.linalg.norm(nodes[0, columns[1:]])
    return nodes


def converged(
    solver: Solver, guess: Outcome, method: Callable[[Work], bool] | None = None
) -> Outcome:
    """The solution that Newton's method, or another, finds from a guess."""
    if not guess:
        return guess
    solver = solver.in_coordinates(guess.cartesian)
    work = solver.varying()
    guess.load(work)
    if method(work) if method else converge_constrained(work, False):
        return Extremal.read(solver)
    return Failure(ON_A_LIMIT if work.arc_failed else "Newton's method did not converge")


def minimum(found: Outcome) -> Outcome:
    """The same, unless it fails the tests of a local minimum."""
    if not found or found.is_minimum:
        return found
    if found.multiplier > 0:
        return Failure("the path has a conjugate point")
    return Failure("the multiplier of the cost is not positive, so the path is no minimum")
