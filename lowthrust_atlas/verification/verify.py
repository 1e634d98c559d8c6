"""Propagates a sample of an atlas's solutions again, without the solver."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.sampling import draw_cells
from lowthrust_atlas.analysis.thresholds import BODY_MISSES
from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import LEAVING, Solutions, Trajectories
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, is_best
from lowthrust_atlas.verification.audit import Residuals, audit
from lowthrust_atlas.verification.cartesian import FLIP, Node, cartesian_node, is_polar
from lowthrust_atlas.verification.dynamics import (
    DATE_COSTATE,
    EXTREMAL,
    MASS_COSTATE,
    POSITION_COSTATE,
    PRIMER,
    STATE,
)
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.legs import departure_state
from lowthrust_atlas.verification.statement import Statement, axes_are_flipped, statement_of
from lowthrust_atlas.verification.stored import StoredSolution, samples_of, stored_solution
from lowthrust_atlas.verification.vectors import norm


class Failure(NamedTuple):
    """A solution that did not pass, with the residual of each check that it failed."""

    cell: tuple[int, ...]  # an index for each axis
    turns: int
    rank: int
    misses: dict[str, float]


@dataclass(frozen=True)
class Verification:
    """`solutions` were propagated, those of `cells` out of the atlas's `solved_cells`.

    `worst` is in scaled units. `worst_at_body` has the `distance_km` and the `speed_m_s` by which
    the craft missed the ephemeris, and is empty unless the arrival is a body.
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
    worst, count, failures = np.zeros(len(Residuals._fields)), 0, []
    allowed = dict.fromkeys(Residuals._fields, tolerance) | BODY_MISSES
    with progress_bar(size, "propagating", "cell", progress) as bar:
        for cell in drawn:
            index = tuple(map(int, np.unravel_index(cell, file.tiling.shape)))
            solutions = file.read_cells([cell])
            for row in np.flatnonzero(solutions.rows["status"] == Status.OPTIMAL):
                solution = solutions.take([row])
                sampled = file.blocks is not None and is_best(solution.rows)[0]
                box = tuple(slice(i, i + 1) for i in index)
                histories = file.read_histories(box) if sampled else None
                residuals = audit(*case_of(file.header, solution, histories))
                worst, count = np.maximum(worst, residuals), count + 1
                scaled, at_body = _named(file.header, residuals)
                failed = {n: value for n, value in (scaled | at_body).items() if value > allowed[n]}
                if failed:
                    turns, rank = solution.rows[["turns", "rank"]].item()
                    failures.append(Failure(index, turns, rank, failed))
            bar.update()
    scaled, at_body = _named(file.header, Residuals(*worst.tolist()))
    return Verification(solved, size, count, tolerance, scaled, failures, at_body)


def _named(header: Header, residuals: Residuals) -> tuple[dict[str, float], dict[str, float]]:
    """The residuals that apply to a study: the scaled ones, and those of `BODY_MISSES`."""
    scaled = residuals._asdict()
    distance, speed = (scaled.pop(name) * header.length_scale for name in ("distance", "speed"))
    if "corner_residual" not in header.study.layout.results:
        del scaled["corners"]
    at_body = {"distance_km": distance / 1e3, "speed_m_s": speed / header.time_scale}
    return scaled, at_body if "arrival.body" in header.study.given else {}


def case_of(
    header: Header, solution: Solutions, histories: Trajectories | None = None
) -> tuple[Statement, StoredSolution]:
    """A solution and the statement of its problem, in the axes that its nodes are in."""
    columns, fields = header.node_columns, Fields(header, solution)
    if lacking := [name for name in header.study.layout.node_columns if name not in columns]:
        raise InputError(
            f"the nodes of this atlas, from lowthrust-atlas {header.package_version}, have no "
            f"column '{lacking[0]}'; build it again"
        )
    with np.errstate(all="ignore"):
        rows = (dict(zip(columns, row, strict=True)) for row in solution.nodes.tolist())
        nodes = [cartesian_node(row, _mu_at(fields, row)) for row in rows]
        statement, stored = statement_of(fields, np.ones(3)), stored_solution(fields, nodes)
        if nodes and nodes[0].cartesian:
            statement, stored = _for_cartesian_path(fields, stored)
        elif nodes and not is_polar(columns):
            candidates = statement, statement_of(fields, FLIP)
            statement = min(candidates, key=lambda one: _first_gap(one, nodes))
        if fields.study.model.centres:
            stored = _normalised(stored)
    if histories is not None:
        stored = stored._replace(samples=samples_of(fields, histories, statement.dynamics.axes))
    return statement, stored


def _for_cartesian_path(fields: Fields, stored: StoredSolution) -> tuple[Statement, StoredSolution]:
    """Angles are measured in flipped axes if the ends are retrograde on the whole."""
    flipped = axes_are_flipped(fields)
    statement = statement_of(fields, FLIP if flipped else np.ones(3))
    signs = np.append(np.tile(statement.dynamics.axes, 4), np.ones(4))
    nodes = [node._replace(extremal=signs * node.extremal) for node in stored.nodes]
    pole = np.cross(*nodes[0].extremal[STATE].reshape(2, 3))
    dynamics = statement.dynamics._replace(pole=pole / np.linalg.norm(pole))
    return statement._replace(dynamics=dynamics), stored._replace(nodes=nodes)


def _mu_at(fields: Fields, row: Mapping[str, float]) -> float:
    phases = dict(enumerate(fields.study.model.phases))
    centre = phases.get(int(np.nan_to_num(np.rint(row.get("phase", 0)))), phases[0]).centre
    return fields.mu_about(centre.end if centre else "")


def _normalised(stored: StoredSolution) -> StoredSolution:
    """The costate of a parking orbit's size dwarfs the others, whose errors would not show."""
    primer = max((norm(node.extremal[PRIMER]) for node in stored.nodes), default=0.0)
    gain, gains = 1 / np.hypot(primer, stored.cost_multiplier), np.ones(EXTREMAL.stop)
    for part in (PRIMER, POSITION_COSTATE, MASS_COSTATE, DATE_COSTATE):
        gains[part] = gain
    nodes = [n._replace(extremal=gains * n.extremal, jump=gain * n.jump) for n in stored.nodes]
    return stored._replace(nodes=nodes, cost_multiplier=gain * stored.cost_multiplier)


def _first_gap(statement: Statement, nodes: Sequence[Node]) -> float:
    """Of the first node about the central body, from what it leaves."""
    origin, first = statement.departure, nodes[0]
    if statement.phases and statement.phases[0].surface:
        origin = statement.passages[0].body
        first = next((node for node in nodes if node.limit == LEAVING), first)
    gap = departure_state(origin, statement.longitude, first.time) - first.extremal[STATE]
    return float(np.nan_to_num(np.linalg.norm(gap), nan=math.inf))
