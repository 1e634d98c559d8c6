"""From a best cell to the best point between the cells, by exact solves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.analysis.trades import Score, scores_of
from lowthrust_atlas.builder.delta_v import with_delta_v
from lowthrust_atlas.builder.workers import progress_bar, run_tasks
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.polish import polish

_FIRST_STEP, _LAST_STEP = 0.5, 2e-3  # in cells
_MOST_SOLVES = 80  # for each axis


def refined(
    queries: Queries, cells: Solutions, over: Sequence[int], score: Score, workers: int, show: bool
) -> Solutions:
    """Each of `cells`, or a better transfer at other values of the axes `over`."""
    study = queries.study
    free = [n for n in over if study.shape[n] > 1 and not study.axes[n].is_discrete]
    if not free:
        return cells
    with progress_bar(len(cells), "refining", "transfer", show) as bar:

        def task(number: int) -> Solutions:
            found = cells.take([number])
            if found.rows["status"][0] == Status.OPTIMAL:
                found = _downhill(queries, found, free, score)
            with bar.get_lock():
                bar.update()
            return found

        return Solutions.join(run_tasks(task, range(len(cells)), workers))


def _downhill(queries: Queries, cell: Solutions, free: list[int], score: Score) -> Solutions:
    """By Nelder and Mead's method, since a score has kinks and ends where transfers do.

    Each solve continues the best so far. The answer is then a query's, which may know a better one.
    """
    problem, best = queries.problem, cell
    lines = [np.sort(queries.study.axes[n].values) for n in free]

    def value(found: Solutions) -> float:
        return float(scores_of(score, found.rows, found.points)[0])

    def trial(places: Floats) -> float:
        nonlocal best
        point = cell.points.copy()
        for n, line, place in zip(free, lines, places, strict=True):
            point[0, n] = np.interp(place, np.arange(len(line)), line)
        ends = problem.parameters(best.points), problem.parameters(point)
        found = with_delta_v(problem, polish(problem, point, best, np.zeros(1, int), *ends))
        best = min(best, found, key=value)
        return min(value(found), np.finfo(float).max / 4)

    last = np.array([len(line) - 1.0 for line in lines])
    start = np.array([v.searchsorted(cell.points[0, n]) for n, v in zip(free, lines, strict=True)])
    steps = np.diag(np.where(start < last, _FIRST_STEP, -_FIRST_STEP))
    options = {
        "initial_simplex": np.vstack([start, start + steps]),
        "xatol": _LAST_STEP,
        "fatol": np.inf,
        "maxfev": _MOST_SOLVES * len(free),
    }
    # Reflected at the edges of the sweep, a simplex does not collapse onto them.
    minimize(
        lambda x: trial(last - np.abs(last - np.abs(x))),
        start,
        method="Nelder-Mead",
        options=options,
    )
    if best is cell:
        return cell
    asked = with_delta_v(problem, queries.at(best.points))
    found = min(cell, asked if value(asked) < np.inf else best, key=value)
    found.rows["cell"] = -1
    return found
