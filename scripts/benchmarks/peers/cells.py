"""The cells that every method solves: short walks along the transfer angle."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tools import ROOT, thesis_ranges
from lowthrust_atlas import build
from lowthrust_atlas.analysis.collocation import case as collocation
from lowthrust_atlas.api import Atlas
from lowthrust_atlas.builder.stored import problem_of
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.histories import trajectories

#: Cells at the head of a walk that fill the predictor and do not count. The first is given.
LEAD_IN = 5


class Walk(NamedTuple):
    """Angles at one acceleration, and our solution at the first. Mu and the departure are 1."""

    angles: Floats
    case: collocation.Case
    path: collocation.Path
    costates: Floats
    touches: Floats  # (touches, 2): the time, and the jump of the radial costate
    time_scale: float


#: Sets up a walk, and returns an iterator over the flight times at every angle but the first.
#: It gives NaN for a cell that it fails, and stops if it cannot go on.
Peer = Callable[[Walk], Iterator[float]]


def walk_from(atlas: Atlas, row: int, column: int, angles: Floats) -> Walk:
    header = atlas.file.header
    solution = atlas.file.read_cells([row * atlas.shape[1] + column]).best()
    nodes = dict(zip(header.node_columns, solution.nodes.T, strict=True))
    length, time = header.length_scale, header.time_scale
    speed = length / time

    case = collocation.case_of(atlas.study, solution.points[0])
    ends = [
        collocation.End(*np.divide(end, [length, speed, speed]).tolist())
        for end in (case.departure, case.arrival)
    ]
    limits = case.min_radius / length, case.max_radius / length
    case = collocation.Case(1.0, case.acceleration * time / speed, *ends, angles[0], *limits)
    history = trajectories(problem_of(header), solution, np.linspace(0.0, 1.0, 1001))
    path = collocation.path_of(history)
    states = path.states / np.array([[length], [1.0], [speed], [speed]])

    costates = np.array([getattr(history, f"costate_{name}")[0, 0] for name in _STATES])
    touches = np.column_stack([nodes["time"], nodes["jump"]])[nodes["limit"] == 0]
    path = collocation.Path(path.time / time, states, path.thrust)
    return Walk(angles, case, path, costates, touches, time)


_STATES = ("radius", "angle", "radial_velocity", "tangential_velocity")


def drawn_walks(atlas: Atlas, count: int, length: int) -> tuple[list[Walk], Floats]:
    """Runs of columns in a seeded Latin square over the grid, and our times at those that count."""
    random, (rows, columns) = np.random.default_rng(0), atlas.shape
    times, angles = atlas["flight_time"], atlas["transfer_angle"]
    strata = (np.arange(count) + random.random((2, count))) / count
    firsts = (strata[1] * (columns - length + 1)).astype(int).tolist()
    starts = list(zip(random.permutation(strata[0] * rows).astype(int), firsts, strict=True))
    walks = [walk_from(atlas, i, j, angles[j : j + length]) for i, j in starts]
    return walks, np.array([times[i, j + LEAD_IN : j + length] for i, j in starts])


def reference_walks(folder: Path, count: int, step: float) -> tuple[list[Walk], Floats, Floats]:
    """Walks that end at seeded cells of the reference table; our times there, and the table's."""
    with (ROOT / "data" / "minimum_time.csv").open(encoding="utf-8", newline="") as stream:
        table = [row for row in csv.DictReader(stream) if row["method"] == "polished"]
    names = "log10_acceleration_g0", "transfer_angle_pi", "flight_time_days"
    cells = np.array([[float(row[name]) for name in names] for row in table]) * [1, np.pi, DAY_S]
    cells = np.random.default_rng(0).permutation(cells[cells[:, 1] <= 2 * np.pi])[:count]

    paths = cells[:, 1:2] + step * np.arange(-LEAD_IN, 1)
    exponents, rows = np.unique(cells[:, 0], return_inverse=True)
    angles = np.unique(paths[:, [0, -1]])
    sweep = {
        "acceleration": [f"10^{exponent} g0" for exponent in exponents],
        "transfer_angle": [f"{angle} rad" for angle in angles],
    }
    firsts, lasts = angles.searchsorted(paths[:, [0, -1]]).T
    with build(thesis_ranges(2, 2, sweep=sweep), folder / "reference.h5") as atlas:
        walks = [walk_from(atlas, *start) for start in zip(rows, firsts, paths, strict=True)]
        return walks, atlas["flight_time"][rows, lasts], cells[:, 2]
