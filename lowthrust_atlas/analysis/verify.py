"""Flying a sample of an atlas's solutions again, without the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.audit import Claim, Misses, audit
from lowthrust_atlas.analysis.cartesian import FLIP, Node, cartesian_node
from lowthrust_atlas.analysis.demands import Demands, demands_of
from lowthrust_atlas.analysis.quantities import accumulated_velocity
from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, is_best, variables
from lowthrust_atlas.store.tiling import Integers


class Failure(NamedTuple):
    """A solution that did not pass, with the checks that it missed and by how much."""

    cell: tuple[int, ...]  # an index for each axis
    turns: int
    rank: int
    misses: dict[str, float]


@dataclass(frozen=True)
class Verification:
    """`solutions` were flown, those of `cells` out of the atlas's `solved_cells`."""

    solved_cells: int
    cells: int
    solutions: int
    tolerance: float
    worst: dict[str, float]
    failures: list[Failure]

    @property
    def passed(self) -> bool:
        return not self.failures


def verify_atlas(
    file: AtlasFile, cells: int | None, seed: int, tolerance: float, progress: bool
) -> Verification:
    """Audit every optimal solution of some optimal cells, drawn by `seed`; of all for None."""
    solved, size, drawn = draw_cells(file, cells, seed)
    worst, flown, failures = np.zeros(len(Misses._fields)), 0, []
    with progress_bar(size, "flying", "cell", progress) as bar:
        for cell in drawn:
            index = tuple(map(int, np.unravel_index(cell, file.tiling.shape)))
            solutions = file.read_cells([cell])
            for row in np.flatnonzero(solutions.rows["status"] == Status.OPTIMAL):
                solution = solutions.take([row])
                sampled = file.blocks is not None and is_best(solution.rows)[0]
                box = tuple(slice(i, i + 1) for i in index)
                histories = file.read_histories(box) if sampled else None
                misses = audit(*case_of(file.header, solution, histories))
                worst, flown = np.maximum(worst, misses), flown + 1
                missed = {name: miss for name, miss in misses._asdict().items() if miss > tolerance}
                if missed:
                    turns, rank = solution.rows[["turns", "rank"]].item()
                    failures.append(Failure(index, turns, rank, missed))
            bar.update()
    named = dict(zip(Misses._fields, worst.tolist(), strict=True))
    return Verification(solved, size, flown, tolerance, named, failures)


def case_of(
    header: Header, solution: Solutions, histories: Trajectories | None = None
) -> tuple[Demands, Claim]:
    """What is asked of a solution and what it claims, in the axes that its nodes are in."""
    study, row, length = header.study, solution.rows[0], header.length_scale
    polar, axes = study.kind.coordinates == "polar", np.ones(3)
    with np.errstate(all="ignore"):
        demands = demands_of(header, solution)
        nodes = [cartesian_node(node, polar, demands.forces.mu) for node in solution.nodes]
        if nodes and not polar:
            flipped = demands_of(header, solution, FLIP)
            if _gap(flipped, nodes[0]) < _gap(demands, nodes[0]):
                demands, axes = flipped, FLIP

    def stored(field: str, scale: float) -> float | None:
        return float(row[field]) / scale if field in variables(study) else None

    delta_v = float(accumulated_velocity(study, solution.points, solution.rows)[0])
    return demands, Claim(
        nodes=nodes,
        flight_time=float(row["flight_time"]) / header.time_scale,
        cost_multiplier=float(row["cost_multiplier"]),
        swept_angle=float(row["swept_angle"]),
        radius_range=(float(row["min_radius"]) / length, float(row["max_radius"]) / length),
        samples=None if histories is None else _samples(header, histories, axes),
        final_mass=stored("final_mass", header.mass_scale),
        final_radius=stored("final_radius", length),
        delta_v=delta_v * header.time_scale / length,
        burns=int(row["burns"]) if "burns" in variables(study) else None,
    )


def _gap(demands: Demands, first: Node) -> float:
    state = demands.departure.at(demands.longitude)
    return float(np.nan_to_num(np.linalg.norm(state - first.guide[: len(state)]), nan=math.inf))


def _samples(header: Header, stored: Trajectories, axes: Floats) -> Floats:
    if "z" in stored:
        position = np.vstack([stored.x, stored.y, stored.z])
    else:
        position = stored.radius * np.vstack(
            [np.cos(stored.angle), np.sin(stored.angle), 0 * stored.angle]
        )
    mass = [stored.mass / header.mass_scale] if "mass" in stored else []
    return np.vstack(
        [stored.time / header.time_scale, axes[:, None] * position / header.length_scale, *mass]
    )


def _solved_cells(file: AtlasFile, tile: int) -> Integers:
    status = file.read_field("status", file.tiling.box(tile)).ravel()
    return file.tiling.cells(tile)[status == Status.OPTIMAL]


def draw_cells(file: AtlasFile, cells: int | None, seed: int) -> tuple[int, int, Iterator[int]]:
    """Test the checksums; then count the optimal cells and those drawn, and yield the latter."""
    file.require_intact()
    counts = np.array([len(_solved_cells(file, tile)) for tile in range(len(file.tiling))])
    solved = int(counts.sum())
    if not solved:
        raise NoSolutionError(f"{file.path} has no optimal cell to verify; `atlas info` says why")
    size = solved if cells is None else min(cells, solved)
    return solved, size, _drawn(file, counts, size, seed)


def _drawn(file: AtlasFile, counts: Integers, size: int, seed: int) -> Iterator[int]:
    """`size` of the solved cells, each as likely as any other, tile by tile."""
    ends = np.cumsum(counts)
    everything = size == ends[-1]
    drawn = np.random.default_rng(seed).choice(ends[-1], 0 if everything else size, replace=False)
    for tile, (start, end) in enumerate(zip(ends - counts, ends, strict=True)):
        here = np.sort(drawn[(drawn >= start) & (drawn < end)]) - start
        if everything or here.size:
            cells = _solved_cells(file, tile)
            yield from (cells if everything else cells[here]).tolist()
