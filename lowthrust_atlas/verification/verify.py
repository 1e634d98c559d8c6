"""Flying a sample of an atlas's solutions again, without the solver."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.sampling import draw_cells
from lowthrust_atlas.analysis.thresholds import BODY_MISSES
from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.solutions import Solutions, Trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, is_best
from lowthrust_atlas.verification.audit import Misses, audit
from lowthrust_atlas.verification.cartesian import FLIP, cartesian_node
from lowthrust_atlas.verification.legs import departure_state
from lowthrust_atlas.verification.statement import Demands, demands_of
from lowthrust_atlas.verification.stored import Claim, claim_of, samples_of


class Failure(NamedTuple):
    """A solution that did not pass, with the checks that it missed and by how much."""

    cell: tuple[int, ...]  # an index for each axis
    turns: int
    rank: int
    misses: dict[str, float]


@dataclass(frozen=True)
class Verification:
    """`solutions` were flown, those of `cells` out of the atlas's `solved_cells`.

    `worst` is in scaled units. `worst_at_body` has the `distance_km` and the `speed_m_s` by which
    the ship missed the ephemeris, and is empty unless the arrival is a body.
    """

    solved_cells: int
    cells: int
    solutions: int
    tolerance: float
    worst: dict[str, float]
    failures: list[Failure]
    worst_at_body: dict[str, float] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not self.failures


def verify_atlas(
    file: AtlasFile, cells: int | None, seed: int, tolerance: float, progress: bool
) -> Verification:
    """Audit every optimal solution of some optimal cells, drawn by `seed`; of all for None."""
    solved, size, drawn = draw_cells(file, cells, seed)
    worst, flown, failures = np.zeros(len(Misses._fields)), 0, []
    allowed = dict.fromkeys(Misses._fields, tolerance) | BODY_MISSES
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
                scaled, at_body = _named(file.header, misses)
                missed = {n: miss for n, miss in (scaled | at_body).items() if miss > allowed[n]}
                if missed:
                    turns, rank = solution.rows[["turns", "rank"]].item()
                    failures.append(Failure(index, turns, rank, missed))
            bar.update()
    scaled, at_body = _named(file.header, Misses(*worst.tolist()))
    return Verification(solved, size, flown, tolerance, scaled, failures, at_body)


def _named(header: Header, misses: Misses) -> tuple[dict[str, float], dict[str, float]]:
    """The misses that apply to a study: the scaled ones, and those of `BODY_MISSES`."""
    scaled = misses._asdict()
    distance, speed = (scaled.pop(name) * header.length_scale for name in ("distance", "speed"))
    if not header.study.model.interior:
        del scaled["corners"]
    at_body = {"distance_km": distance / 1e3, "speed_m_s": speed / header.time_scale}
    return scaled, at_body if "arrival" in header.study.bodies else {}


def case_of(
    header: Header, solution: Solutions, histories: Trajectories | None = None
) -> tuple[Demands, Claim]:
    """What is asked of a solution and what it claims, in the axes that its nodes are in."""
    polar, axes = header.study.model.phase.coordinates.NAME == "polar", np.ones(3)
    with np.errstate(all="ignore"):
        demands = demands_of(header, solution)
        nodes = [cartesian_node(node, polar, demands.forces.mu) for node in solution.nodes]
        claim = claim_of(header, solution, nodes)
        if nodes and not polar:
            flipped = demands_of(header, solution, FLIP)
            if _gap(flipped, claim) < _gap(demands, claim):
                demands, axes = flipped, FLIP
    samples = None if histories is None else samples_of(header, histories, axes)
    return demands, claim._replace(samples=samples)


def _gap(demands: Demands, claim: Claim) -> float:
    first = claim.nodes[0]
    state = departure_state(demands.departure, demands.longitude, first.delay)
    return float(np.nan_to_num(np.linalg.norm(state - first.guide[: len(state)]), nan=math.inf))
