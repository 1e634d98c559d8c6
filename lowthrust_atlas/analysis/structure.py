"""The numbers of burns and revolutions in an atlas, and where they change along one axis."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.query import Integers, Queries
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.solutions import SAME_ANGLE, Floats, Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best, points_of
from lowthrust_atlas.store.writer import revising
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.schema import QUANTITIES
from lowthrust_atlas.sweep.polish import polish

COUNTED, SIDES = ("burns", "revolutions"), ("before", "after")
HALVINGS = 12  # of the step between two cells
_PAIRS_AT_ONCE = 64

#: One row per change. It lies between two fractions of the way from `cell` to `next_cell`.
STEP = np.dtype(
    [
        ("cell", "i8"),
        ("next_cell", "i8"),
        *((f"fraction_{side}", "f8") for side in SIDES),
        *((f"{name}_{side}", "i4") for name in COUNTED for side in SIDES),
    ]
)


class Step(NamedTuple):
    """Where a count changes as the axis rises: between `low` and `high`, round `point`."""

    point: tuple[float, ...]
    low: float
    high: float
    scheme: str
    before: int
    after: int
    refined: bool


@dataclass(frozen=True, eq=False)
class Structure:
    """`counts[scheme][n]` is the number of optimal cells with n burns, or n whole revolutions."""

    study: Study
    changes: NDArray[Any]
    counts: dict[str, list[int]]

    @property
    def boundaries(self) -> list[Step]:
        axis, found = counting_axis(self.study), []
        starts = points_of(self.study, self.changes)
        ends = points_of(self.study, self.changes["next_cell"].astype([("cell", "i8")]))
        for change, start, end in zip(self.changes, starts, ends, strict=True):
            first, last = (change[f"fraction_{side}"] for side in SIDES)
            low, high = (start + fraction * (end - start) for fraction in (first, last))
            place = tuple(((low + high) / 2).tolist()), float(low[axis]), float(high[axis])
            for scheme in COUNTED:
                before, after = (int(change[f"{scheme}_{side}"]) for side in SIDES)
                if before != after:
                    refined = bool(last - first <= 0.5**HALVINGS)
                    found.append(Step(*place, scheme, before, after, refined))
        return found


def counts_of(study: Study, rows: NDArray[Any]) -> Integers:
    """Burns and whole revolutions, along a new last dimension."""
    burns = rows["burns"] if "burns" in study.layout.results else np.ones(rows.shape)
    turns = (np.abs(np.nan_to_num(rows["swept_angle"])) + SAME_ANGLE) // TURN
    return np.stack([burns, turns], axis=-1).astype(np.int64)


def counting_axis(study: Study) -> int | None:
    """The flight time, or else the longest axis that can take values between its own."""
    usable = [
        n for n, a in enumerate(study.axes) if len(a.values) > 1 and not QUANTITIES[a.path].whole
    ]
    return max(
        usable, key=lambda n: (study.axes[n].path == "flight_time", study.shape[n]), default=None
    )


def cell_counts(file: AtlasFile) -> Integers:
    """The counts of every cell, as (cells, 2); -1 where it is not optimal."""
    table = np.full((file.tiling.cell_count, len(COUNTED)), -1)
    for tile in range(len(file.tiling)):
        rows = file.read_rows(tile)
        rows = rows[is_best(rows) & (rows["status"] == Status.OPTIMAL)]
        table[rows["cell"]] = counts_of(file.study, rows)
    return table


def tally(table: Integers) -> dict[str, list[int]]:
    columns = zip(COUNTED, table[table[:, 0] >= 0].T, strict=True)
    return {name: np.bincount(column, minlength=1).tolist() for name, column in columns}


def structure_of(queries: Queries, workers: int, progress: bool = False) -> Structure:
    """What the atlas stores, or else a new result, which is not written."""
    stored = queries.file.read_classification(STEP, COUNTED)
    return Structure(queries.study, *stored) if stored else _find(queries, workers, progress)


def store_structure(queries: Queries, output: Path, workers: int, progress: bool) -> Structure:
    """Write a copy of the atlas with a new result, and close its file."""
    with revising(queries.file, output) as writer:
        result = _find(queries, workers, progress)
        writer.write_classification(result.changes, {}, result.counts)
    return result


def _find(queries: Queries, workers: int, progress: bool) -> Structure:
    study, axis, table = queries.study, counting_axis(queries.study), cell_counts(queries.file)
    if axis is None:
        return Structure(study, np.zeros(0, STEP), tally(table))
    lines = np.moveaxis(np.arange(len(table)).reshape(study.shape), axis, -1)
    lines = lines[..., np.argsort(study.axes[axis].values)]
    pairs = np.column_stack([lines[..., :-1].ravel(), lines[..., 1:].ravel()])
    sides = table[pairs]
    pairs = pairs[(sides >= 0).all(axis=(1, 2)) & (sides[:, 0] != sides[:, 1]).any(axis=1)]
    firsts = range(0, len(pairs), _PAIRS_AT_ONCE)

    with progress_bar(len(firsts), "classifying", "step", progress) as bar:

        def refine(first: int) -> NDArray[Any]:
            some = pairs[first : first + _PAIRS_AT_ONCE]
            cells = queries.file.read_cells(some).best()
            changes = _bisect(queries.problem, cells.of_cells(some.ravel())[0], some)
            with bar.get_lock():
                bar.update()
            return changes

        parts = list(run_tasks(refine, firsts, workers)) if len(pairs) else []
    changes = np.concatenate([np.zeros(0, STEP), *parts])
    changes = changes[np.lexsort((changes["fraction_before"], changes["cell"]))]
    return Structure(study, changes, tally(table))


def _bisect(problem: Problem, ends: Solutions, pairs: Integers) -> NDArray[Any]:
    """`ends` has the two sides of each bracket in turn. Both are continued to its middle.

    A middle that differs from both sides splits the bracket; one that fails leaves it as it is.
    """
    fractions, found = np.tile([0.0, 1.0], (len(pairs), 1)), []
    for _ in range(HALVINGS):
        count = len(pairs)
        if not count:
            break
        owner, points = np.arange(count).repeat(2), (ends.points[::2] + ends.points[1::2]) / 2
        origin, target = problem.parameters(ends.points), problem.parameters(points[owner])
        middles = polish(problem, points, ends, owner, origin, target)
        solved = middles.rows["status"] == Status.OPTIMAL
        found.append(_steps(problem.study, ends, pairs, fractions)[~solved])

        known = Solutions.join([ends, middles])
        places = np.append(fractions, fractions.mean(axis=1))
        n = np.flatnonzero(solved)
        halves = np.column_stack([2 * n, 2 * count + n, 2 * count + n, 2 * n + 1]).reshape(-1, 2)
        sides = counts_of(problem.study, known.rows)[halves]
        differ = (sides[:, 0] != sides[:, 1]).any(axis=1)
        halves, pairs = halves[differ], pairs[n.repeat(2)[differ]]
        ends, fractions = known.take(halves.ravel()), places[halves]
    return np.concatenate([*found, _steps(problem.study, ends, pairs, fractions)])


def _steps(study: Study, ends: Solutions, pairs: Integers, fractions: Floats) -> NDArray[Any]:
    steps = np.zeros(len(pairs), STEP)
    steps["cell"], steps["next_cell"] = pairs.T
    for n, side in enumerate(SIDES):
        steps[f"fraction_{side}"] = fractions[:, n]
        for name, counts in zip(COUNTED, counts_of(study, ends.rows[n::2]).T, strict=True):
            steps[f"{name}_{side}"] = counts
    return steps
