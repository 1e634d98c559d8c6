"""The best cells of an atlas by one score or two, read a tile at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best, points_of
from lowthrust_atlas.store.tiling import Integers

#: Of rows and their swept values. Less is better.
Score = Callable[[NDArray[Any], Floats], Floats]


def scores_of(score: Score, rows: NDArray[Any], points: Floats) -> Floats:
    """Infinite where there is no transfer."""
    values = score(rows, points)
    return np.where((rows["status"] == Status.OPTIMAL) & np.isfinite(values), values, np.inf)


def best_rows(file: AtlasFile) -> Iterator[tuple[NDArray[Any], Floats]]:
    """Each tile's own answers, with their swept values."""
    for tile in range(len(file.tiling)):
        rows = file.read_rows(tile)
        rows = rows[is_best(rows)]
        yield rows, points_of(file.study, rows)


def _scored(file: AtlasFile, *scores: Score) -> Iterator[tuple[Integers, Floats]]:
    for rows, points in best_rows(file):
        yield rows["cell"], np.array([scores_of(score, rows, points) for score in scores])


def best_cells(file: AtlasFile, over: Sequence[int], score: Score) -> Integers:
    """The numbers of the best, in the sweep's shape with 1 for the axes `over`. Ties go first."""
    shape = tuple(1 if n in over else size for n, size in enumerate(file.study.shape))
    least = np.full(math.prod(shape), np.inf)
    best = np.full(math.prod(shape), file.tiling.cell_count)
    for cells, (values,) in _scored(file, score):
        places = np.unravel_index(cells, file.study.shape or (1,))
        groups = np.ravel_multi_index(places, shape or (1,), mode="clip")
        order = np.lexsort((cells, values, groups))
        first = order[np.unique(groups[order], return_index=True)[1]]
        cells, values, groups = cells[first], values[first], groups[first]
        wins = (values < least[groups]) | ((values == least[groups]) & (cells < best[groups]))
        least[groups[wins]], best[groups[wins]] = values[wins], cells[wins]
    return best.reshape(shape)


def pareto_cells(file: AtlasFile, first: Score, second: Score) -> Integers:
    """Those that no other cell equals in one score and beats in the other, or beats in both."""
    front, scores = np.zeros(0, np.int64), np.zeros((2, 0))
    for cells, values in _scored(file, first, second):
        known = np.isfinite(values).all(axis=0)
        front, scores = np.append(front, cells[known]), np.hstack([scores, values[:, known]])
        order = np.lexsort((front, scores[1], scores[0]))
        front, scores = front[order], scores[:, order]
        gains = scores[1] < np.append(np.inf, np.minimum.accumulate(scores[1]))[:-1]
        is_new = (np.diff(scores, prepend=np.nan) != 0).any(axis=0)
        kept = gains[is_new][np.cumsum(is_new) - 1]  # a tie shares the fate of its first cell
        front, scores = front[kept], scores[:, kept]
    return front


def solutions_in(file: AtlasFile, cells: Integers) -> Solutions:
    """Each cell's own answer, in the order given."""
    return file.read_cells(cells if len(cells) else [0]).best().of_cells(cells)[0]
