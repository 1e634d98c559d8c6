"""The controllability ceiling of Ranieri and Ocampo (2005): the most that a round trip can leave.

Each row of the atlas along the drop-off is followed from its last optimal cell to where it ends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.query import Integers, Queries
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.continuation.family_ends import End, family_end
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.schema import points_of
from lowthrust_atlas.study import Study

DROP_OFF = "round_trip.drop_off"

#: How a row ends. Only the first two have a ceiling.
ENDINGS = {
    "thrust": "more propellant no longer helps: the engine cannot move the load in the time",
    "mass": "the propellant and the load take the whole initial mass, so nothing returns",
    "lost": "the family could not be followed to an end; the last solved drop-off is a lower bound",
    "infeasible": "even the least drop-off swept is out of reach; lower the masses, or ease the "
    "times or the engine",
    "unsolved": "no cell is optimal, so there is nothing to follow; `atlas info` says why",
}
_ROUNDING = 1e-6  # of the given mass, by which an end may fall short of a solved cell


class Ceiling(NamedTuple):
    """The end of one row, in SI units, with NaN for what is not known.

    `point` has the row's place on each axis, and NaN for the drop-off. The masses and the flight
    time are those at the ceiling. `last_solved` and `next_infeasible` are drop-offs of cells.
    """

    point: tuple[float, ...]
    ending: str
    drop_off: float
    initial_mass: float
    final_mass: float
    flight_time: float
    last_solved: float
    next_infeasible: float
    beyond_sweep: bool


@dataclass(frozen=True, eq=False)
class Ceilings:
    """A row for each combination of the other axes' values, in the atlas's order."""

    study: Study
    rows: list[Ceiling]


def drop_off_axis(study: Study) -> int:
    if not any(parameter.field == DROP_OFF for parameter in study.layout.parameters):
        raise InputError(
            "only a round trip has a ceiling, and this atlas is of one-way transfers; "
            "`atlas init mars_round_trip` writes a study that has one"
        )
    paths = [axis.path for axis in study.axes]
    if DROP_OFF not in paths:
        raise InputError(
            "the ceiling is sought along the drop-off, which this atlas does not sweep; "
            "add `drop_off` to the study's sweep, if only with one value"
        )
    return paths.index(DROP_OFF)


def find_ceilings(queries: Queries, workers: int, progress: bool = False) -> Ceilings:
    study, axis = queries.study, drop_off_axis(queries.study)
    cells = np.arange(math.prod(study.shape)).reshape(study.shape)
    lines = np.moveaxis(cells, axis, -1).reshape(-1, study.shape[axis])
    lines = lines[:, np.argsort(study.axes[axis].values)]
    with progress_bar(len(lines), "following", "row", progress) as bar:

        def follow(number: int) -> Ceiling:
            found = ceiling_of(queries, lines[number])
            with bar.get_lock():
                bar.update()
            return found

        return Ceilings(study, run_tasks(follow, range(len(lines)), workers))


def ceiling_of(queries: Queries, cells: Integers) -> Ceiling:
    """Of the cells of one row, in the order of their drop-offs."""
    study, axis = queries.study, drop_off_axis(queries.study)
    rows = queries.file.read_cells(cells).best().of_cells(cells)[0].rows
    points, status = points_of(study, rows), rows["status"]
    drops: Floats = points[:, axis]
    place = tuple(math.nan if n == axis else float(value) for n, value in enumerate(points[0]))
    solved = np.flatnonzero(status == Status.OPTIMAL)
    last = float(drops[solved[-1]]) if len(solved) else math.nan
    above = float(next(iter(drops[(status == Status.INFEASIBLE) & ~(drops <= last)]), math.nan))
    if len(solved):
        end, otherwise = _furthest_end(queries, int(cells[solved[-1]]), last), "lost"
    else:
        end, otherwise = None, "infeasible" if status[0] == Status.INFEASIBLE else "unsolved"
    if end is None:
        return Ceiling(place, otherwise, math.nan, math.nan, math.nan, math.nan, last, above, False)
    there = end.value, end.initial_mass, end.final_mass, end.flight_time
    return Ceiling(place, end.why, *there, last, above, bool(end.value > drops[-1]))


def _furthest_end(queries: Queries, cell: int, drop_off: float) -> End | None:
    """A runner-up's family may outlast the best one. An end that lies behind the cell is none."""
    problem, stored = queries.problem, queries.file.read_cells([cell])
    starts = np.flatnonzero(stored.rows["status"] == Status.OPTIMAL)
    ends = [family_end(problem, stored.take([number]), DROP_OFF, 1) for number in starts]
    least = drop_off - _ROUNDING * problem.units.mass
    ahead = [end for end in ends if end and end.value >= least]
    return max(ahead, key=lambda end: end.value, default=None)
