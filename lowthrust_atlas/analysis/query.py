"""The exact solution at any point of a sweep, polished from the stored solutions around it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN, angle_axis, require_envelope
from lowthrust_atlas.analysis.points import require_inside, wound_inside
from lowthrust_atlas.builder.stored import problem_of
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.verdict import costs
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best
from lowthrust_atlas.sweep.polish import polish
from lowthrust_atlas.sweep.survey import has_lone_cells, is_from_high_thrust, survey
from lowthrust_atlas.sweep.walk import fill_point

Integers = NDArray[np.int64]
_POINTS_AT_ONCE = 512
_WIDEST = 1.05  # of the survey's spacing: a wider box may hold a family that no corner has


class Queries:
    """Answers from one open atlas. `points` are rows of swept values, in the study's units.

    Every answer is a converged and checked solution, or a row that says why there is none. Where
    the neighbours cannot vouch for a point, it is searched for afresh, as `solve` would.
    """

    def __init__(self, file: AtlasFile, effort: float | None = None) -> None:
        self.file, self.study, self.problem = file, file.study, problem_of(file.header, effort)
        self.angle_axis = angle_axis(file.study)
        self._orders = [np.argsort(axis.values) for axis in self.study.axes]
        self._lines = [np.sort(axis.values) for axis in self.study.axes]
        count = len(self._lines)
        self._sides = np.array(list(itertools.product((0, 1), repeat=count)), int)
        self._wide = [
            self._too_wide(*pair) for pair in zip(self.problem.swept, self._lines, strict=True)
        ]

    def at(self, points: Floats, envelope: bool = False) -> Solutions:
        """The best transfer at each point, in order.

        With `envelope` it is the best over all windings. Its angle is `turns` whole turns more
        than that of its row of `points`, which is moved inside the sweep if need be.
        """
        if envelope:
            require_envelope(self.study)
        points = require_inside(
            self.study, wound_inside(self.study, points) if envelope else points
        )
        if not len(points):
            return self.file.read_cells([0]).take(np.zeros(0, int))
        if len(points) <= _POINTS_AT_ONCE:
            return self._answer(points, envelope)
        order = np.argsort(self.file.tiling.tiles_of(self.corners(points)[0][:, 0]), kind="stable")
        parts = np.array_split(order, -(-len(points) // _POINTS_AT_ONCE))
        answers = Solutions.join([self._answer(points[part], envelope) for part in parts])
        return answers.take(np.argsort(order))

    def corners(self, points: Floats) -> tuple[Integers, NDArray[np.bool_]]:
        """The cells of each point's box, nearest first, and whether the box is too wide."""
        cells = np.zeros((len(points), len(self._sides)), np.int64)
        distances, wide = np.zeros(cells.shape), np.zeros(len(points), bool)
        for axis, (line, values) in enumerate(zip(self._lines, points.T, strict=True)):
            below = np.maximum(line.searchsorted(values, "right") - 1, 0)
            above = np.minimum(line.searchsorted(values), len(line) - 1)
            index = np.where(self._sides[:, axis], above[:, None], below[:, None])
            cells = cells * len(line) + self._orders[axis][index]
            span = np.maximum(line[above] - line[below], 1e-300)
            distances += np.abs(line[index] - values[:, None]) / span[:, None]
            wide |= self._wide[axis][below] & (above > below)
        return cells[np.arange(len(cells))[:, None], distances.argsort(axis=1)], wide

    def stored(self, cells: Integers) -> tuple[Solutions, Integers]:
        """The solutions in each row of `cells` in turn, and the row that each belongs to."""
        repeated = np.tril(cells[:, :, None] == cells[:, None, :], -1).any(axis=2)
        owner, wanted = (~repeated).nonzero()[0], cells[~repeated]
        near, counts = self.file.read_cells(wanted).of_cells(wanted)
        return near, owner.repeat(counts)

    def _too_wide(self, parameter: Parameter | None, line: Floats) -> NDArray[np.bool_]:
        if parameter is None:
            return np.zeros(len(line), bool)
        scaled = self.problem.scaled(parameter, line)
        gaps = np.diff(np.log(scaled) if parameter.logarithmic else scaled)
        return np.append(gaps > _WIDEST * parameter.spacing, False)

    def _twins(self, points: Floats) -> tuple[Floats, Integers]:
        """The points and their other windings inside the sweep, and which point each is of."""
        if self.angle_axis is None:
            return points, np.arange(len(points))
        line = self._lines[self.angle_axis]
        most = int((line[-1] - line[0]) // TURN)
        angles = points[:, self.angle_axis, None] + TURN * np.arange(-most, most + 1)
        inside = (angles >= line[0]) & (angles <= line[-1])
        of = inside.nonzero()[0]
        twins = points[of]
        twins[:, self.angle_axis] = angles[inside]
        return twins, of

    def _answer(self, points: Floats, envelope: bool) -> Solutions:
        twins, of = self._twins(points) if envelope else (points, np.arange(len(points)))
        cells, wide = self.corners(twins)
        near, twin = self.stored(cells)
        pathless = near.rows["node_count"] == 0
        doubtful = np.zeros(len(points), bool)
        doubtful[of[wide]] = doubtful[of[twin[pathless & is_best(near.rows)]]] = True
        usable = ~pathless & (envelope | (near.rows["turns"] == 0))
        if self._alone:  # only a cell that is the point itself says anything about it
            usable &= (near.points == twins[twin]).all(axis=1)
        if not usable.all():
            near, twin = near.take(usable), twin[usable]
        turns = near.rows["turns"]
        both = self.problem.parameters(np.vstack([near.points, twins[twin]]), np.tile(turns, 2))
        found = polish(
            self.problem,
            points,
            near,
            of[twin],
            *map(both.rows, (slice(len(near)), slice(len(near), None))),
        )
        if envelope and self.problem.has("transfer_angle"):
            extra = found.rows["swept_angle"] - self.problem.field("transfer_angle", points)
            found.rows["turns"] = np.rint(np.nan_to_num(extra) / TURN)
        found.rows["cell"] = -1
        lost = (doubtful | (found.rows["status"] == Status.NOT_CONVERGED)).nonzero()[0]
        if not len(lost):
            return found
        order = np.arange(len(points))
        order[lost] = len(points) + np.arange(len(lost))
        again = [self._afresh(found.take([number]), envelope) for number in lost]
        return Solutions.join([found, *again]).take(order)

    def _afresh(self, polished: Solutions, envelope: bool) -> Solutions:
        """The survey's answer. It knows of better paths that fail, so its refusals stand."""
        point = polished.points[0]
        searched = self._searched(point)
        found = fill_point(self.problem, searched, point, envelope)
        if envelope and self.angle_axis is not None and not searched.winds:
            found = Solutions.join([found, *self._swept_windings(point, self.angle_axis)])
        if found.rows["status"][0] in (Status.OPTIMAL, Status.NOT_CONVERGED):
            found = Solutions.join([found, polished])
        return found.take([best_of(self.problem, found)])

    def _swept_windings(self, point: Floats, axis: int) -> Iterator[Solutions]:
        """The other windings inside the sweep, where the survey keeps no account of windings."""
        for twin in self._twins(point[np.newaxis])[0]:
            if turns := round((twin[axis] - point[axis]) / TURN):
                found = fill_point(self.problem, self._searched(twin), twin, False)
                found.rows["turns"], found.points[:] = turns, point
                yield found

    def _searched(self, point: Floats) -> SearchResult:
        """The search from high thrust costs little more for the whole sweep, so that is kept."""
        return self._whole_survey or survey(self.problem, lines=list(np.c_[point]))

    @cached_property
    def _alone(self) -> bool:
        return has_lone_cells(self.problem)

    @cached_property
    def _whole_survey(self) -> SearchResult | None:
        return survey(self.problem) if is_from_high_thrust(self.problem) else None


def best_of(problem: Problem, found: Solutions) -> int:
    """The number of the best row by the objective; the first if none has a path."""
    return int(np.nan_to_num(costs(problem, found), nan=np.inf).argmin())
