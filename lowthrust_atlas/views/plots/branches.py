"""The branching points that belong to the rows of a picture."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.changes import CHANGE, find_changes
from lowthrust_atlas.analysis.classification import CLASSES, Classification
from lowthrust_atlas.analysis.envelope import TURN
from lowthrust_atlas.analysis.probes import Probes, probes_of, solved_envelope, stored_envelope
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.analysis.scope import has_classes
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.tiling import Integers
from lowthrust_atlas.views.plots.grid import Grid

_CELLS_AT_ONCE = 1 << 17


class Branch(NamedTuple):
    """`place` is the index of its line in the grid. `angle` is unwrapped."""

    place: tuple[int, ...]
    angle: float
    flight_time: float
    kind: str

    def angles_on(self, grid: Grid) -> list[float]:
        """Its arrival position on the envelope; otherwise those of its two windings in range."""
        if grid.envelope:
            return [self.angle % TURN]
        swept = grid.study.axis("transfer_angle").ends
        return [angle for angle in (self.angle - TURN, self.angle) if swept[0] <= angle <= swept[1]]


def branches_of(queries: Queries, grid: Grid, most: int | None = None) -> list[Branch]:
    """On the grid's lines along the angle, or on `most` of them, evenly spread."""
    study, axis = queries.study, queries.angle_axis
    if axis is None or not has_classes(study):
        return []
    firsts = np.take(grid.rows["cell"], [0], axis)
    chosen = np.linspace(0, firsts.size - 1, min(most or firsts.size, firsts.size)).round()
    columns, stride = study.shape[axis], math.prod(study.shape[axis + 1 :])
    places = {}
    for line in chosen.astype(int).tolist():
        cell = int(firsts.flat[line])
        start = cell - cell // stride % columns * stride
        places[start] = tuple(map(int, np.unravel_index(line, firsts.shape)))
    changes = _changes(queries, axis, np.array(list(places)), stride * np.arange(columns))
    return [
        Branch(place, switch.angle, switch.flight_time, switch.kind)
        for start, place in places.items()
        for switch in Classification(study, changes[changes["cell"] == start], {}).branching_points
    ]


def _changes(queries: Queries, axis: int, starts: Integers, steps: Integers) -> NDArray[Any]:
    """Those that the atlas stores, or else those of these lines alone.

    Classes are left unlabelled, which spares labelling each cell and refining their boundaries.
    """
    if stored := queries.file.read_classification(CHANGE, list(CLASSES)):
        return stored[0]

    def solve(beside: Probes, at: Floats) -> Probes:
        probes = solved_envelope(queries, axis, beside, at)
        probes["labels"] = 0
        return probes

    parts, count = [], max(1, _CELLS_AT_ONCE // len(steps))
    for first in range(0, len(starts), count):
        solutions = queries.file.read_cells(starts[first : first + count, None] + steps)
        unlabelled = dict.fromkeys(CLASSES, np.zeros(len(solutions), np.int8))
        probes = probes_of(queries.problem, solutions, unlabelled)
        parts.append(find_changes(stored_envelope(queries.study, axis, probes), solve))
    return np.concatenate(parts)
