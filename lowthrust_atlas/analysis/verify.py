"""Flying a sample of an atlas's solutions again, without the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.audit import Claim, Demands, End, Misses, audit
from lowthrust_atlas.analysis.flight import Forces, Node
from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, is_best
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
    file.require_intact()
    counts = np.array([len(solved_cells(file, tile)) for tile in range(len(file.tiling))])
    solved = int(counts.sum())
    if not solved:
        raise NoSolutionError(f"{file.path} has no optimal cell to verify; `atlas info` says why")
    size = solved if cells is None else min(cells, solved)
    worst, flown, failures = np.zeros(len(Misses._fields)), 0, []
    with progress_bar(size, "flying", "cell", progress) as bar:
        for cell in draw_cells(file, counts, size, seed):
            index = tuple(map(int, np.unravel_index(cell, file.tiling.shape)))
            solutions = file.read_cells([cell])
            for row in np.flatnonzero(solutions.rows["status"] == Status.OPTIMAL):
                solution = solutions.take([row])
                samples = _stored_samples(file, index) if is_best(solution.rows)[0] else None
                claim = claim_of(file.header, solution, samples)
                misses = audit(demands_of(file.header, solution), claim)
                worst, flown = np.maximum(worst, misses), flown + 1
                missed = {name: miss for name, miss in misses._asdict().items() if miss > tolerance}
                if missed:
                    turns, rank = solution.rows[["turns", "rank"]].item()
                    failures.append(Failure(index, turns, rank, missed))
            bar.update()
    named = dict(zip(Misses._fields, worst.tolist(), strict=True))
    return Verification(solved, size, flown, tolerance, named, failures)


def demands_of(header: Header, solution: Solutions) -> Demands:
    """The study at a solution's point, in the scaled units of the file."""
    study, length, time = header.study, header.length_scale, header.time_scale

    def field(path: str, absent: float = math.nan) -> float:
        value = float(field_values(study, path, solution.points)[0])
        return absent if math.isnan(value) else value

    def end(name: str) -> End:
        radius = field(f"{name}.radius")
        circular = math.sqrt(field("central_body.mu") / radius)
        radial = field(f"{name}.radial_velocity", 0.0)
        tangential = field(f"{name}.tangential_velocity", circular)
        return End(radius / length, complex(radial, tangential) * time / length)

    angle = field("transfer_angle")
    angle += 2 * math.pi * int(solution.rows["turns"][0])
    inner = field("limits.min_radius", field("central_body.radius", 0.0))
    return Demands(
        Forces(
            mu=field("central_body.mu") * time**2 / length**3,
            acceleration=field("spacecraft.acceleration") * time**2 / length,
        ),
        departure=end("departure"),
        arrival=end("arrival"),
        transfer_angle=angle,
        radius_limits=(inner / length, field("limits.max_radius", math.inf) / length),
        max_speed=field("limits.max_speed", math.inf) * time / length,
    )


def claim_of(header: Header, solution: Solutions, samples: Floats | None = None) -> Claim:
    row, length = solution.rows[0], header.length_scale
    return Claim(
        nodes=[Node(*values) for values in solution.nodes.tolist()],
        flight_time=float(row["flight_time"]) / header.time_scale,
        cost_multiplier=float(row["cost_multiplier"]),
        swept_angle=float(row["swept_angle"]),
        radius_range=(float(row["min_radius"]) / length, float(row["max_radius"]) / length),
        samples=samples,
    )


def solved_cells(file: AtlasFile, tile: int) -> Integers:
    status = file.read_field("status", file.tiling.box(tile)).ravel()
    return file.tiling.cells(tile)[status == Status.OPTIMAL]


def draw_cells(file: AtlasFile, counts: Integers, size: int, seed: int) -> Iterator[int]:
    """`size` of the solved cells, each as likely as any other, tile by tile."""
    ends = np.cumsum(counts)
    everything = size == ends[-1]
    drawn = np.random.default_rng(seed).choice(ends[-1], 0 if everything else size, replace=False)
    for tile, (start, end) in enumerate(zip(ends - counts, ends, strict=True)):
        here = np.sort(drawn[(drawn >= start) & (drawn < end)]) - start
        if everything or here.size:
            cells = solved_cells(file, tile)
            yield from (cells if everything else cells[here]).tolist()


def _stored_samples(file: AtlasFile, index: tuple[int, ...]) -> Floats | None:
    if file.blocks is None:
        return None
    stored = file.read_histories(tuple(slice(i, i + 1) for i in index))
    header = file.header
    return np.vstack(
        [stored.time / header.time_scale, stored.radius / header.length_scale, stored.angle]
    )
