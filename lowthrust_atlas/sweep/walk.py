"""Fills one tile of the grid from the survey. A tile depends on no other tile."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import coordinate
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)
from lowthrust_atlas.search.result import SearchResult, Seed
from lowthrust_atlas.solutions import Solutions, twin_columns
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import COST
from lowthrust_atlas.solver.verdict import Candidates, judge
from lowthrust_atlas.solver.workspace import scratch, workspace
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.front import METHODS, Walk, plant
from lowthrust_atlas.sweep.gaps import fill_gaps
from lowthrust_atlas.sweep.naming import name_families
from lowthrust_atlas.sweep.switches import refine_all_switches
from lowthrust_atlas.sweep.tile import empty_pool

_ANGLE = INDEX["transfer_angle"]


class _Block:
    """All combinations of some ascending values on each axis. `cells` are their numbers."""

    def __init__(
        self, problem: Problem, searched: SearchResult, lines: list[Floats], cells: Ints, turns: int
    ):
        self.lines, self.cells, self.turns, self.swept = lines, cells.ravel(), turns, problem.swept
        self.shape, self.points = tuple(map(len, lines)), np.zeros((1, 0))
        if lines:
            self.points = np.stack([p.ravel() for p in np.meshgrid(*lines, indexing="ij")], axis=1)
        self.base = problem.parameters(self.points[:1], turns)[0]
        self.values = [
            problem.scaled(index, line) + 2 * np.pi * turns * (index == _ANGLE)
            for index, line in zip(self.swept, lines, strict=True)
        ]
        if turns and _ANGLE not in self.swept:  # the seeds have to be carried along it
            self.swept, self.shape = (*self.swept, _ANGLE), (*self.shape, 1)
            self.values.append(self.base[[_ANGLE]])
        self.coordinates = [coordinate(*pair) for pair in zip(self.swept, self.values, strict=True)]
        swept = dict(zip(self.swept, self.coordinates, strict=True))
        self.patch = {
            r.index: swept[r.index]
            if r.index in swept
            else coordinate(r.index, self.base[[r.index]])
            for r in searched.grid_axes
        }

    def by_cell(self, table: NDArray[Any]) -> NDArray[Any]:
        """A result of the chart's for this patch, in the order of the cells."""
        order = list(self.patch)
        moved = [order.index(index) for index in self.swept if index in order]
        sizes = [
            n if index in order else 1 for index, n in zip(self.swept, self.shape, strict=True)
        ]
        table = np.moveaxis(table, moved, range(len(moved))).reshape(sizes)
        return np.broadcast_to(table, self.shape).ravel()


def _padded(lines: Sequence[Floats]) -> Floats:
    table = np.zeros((len(lines), max(map(len, lines), default=0)))
    for row, line in zip(table, lines, strict=True):
        row[: len(line)] = line
    return table


def _start(problem: Problem, base: Floats, shape: tuple[int, ...]) -> Walk:
    walk = scratch(Walk)
    grid = walk.grid
    grid.fixed[: len(base)], grid.extent[: len(shape)] = base, shape
    grid.stride[: len(shape)] = [np.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    grid.line_axis = max(range(len(shape)), key=lambda axis: (shape[axis], axis), default=0)
    grid.entries = grid.rows = walk.head = walk.tail = 0
    grid.full = False
    walk.method, walk.geometric = METHODS.index(problem.study.continuation), problem.kind.simple
    return walk


def _landings(block: _Block, seeds: list[Seed]) -> list[tuple[Seed, int, bool]]:
    """Each seed's nearest cell, and whether it lies on it."""
    cells, distances = np.zeros(len(seeds), int), np.zeros(len(seeds))
    for index, line in zip(block.swept, block.coordinates, strict=True):
        wanted = coordinate(index, np.array([seed.extremal.parameters[index] for seed in seeds]))
        nearest = np.abs(wanted[:, None] - line).argmin(axis=1)
        cells, distances = cells * len(line) + nearest, distances + np.abs(line[nearest] - wanted)
    return list(zip(seeds, cells.tolist(), (distances < 1e-10).tolist(), strict=True))


def least_times(problem: Problem, quickest: SearchResult, lines: list[Floats]) -> Floats:
    """The least flight time at all combinations of some values on each axis; NaN if unknown."""
    other, shape = problem.quickest, tuple(map(len, lines))
    lines = [
        line[: None if i < len(PARAMETERS) else 1]
        for i, line in zip(other.swept, lines, strict=True)
    ]
    sizes = tuple(map(len, lines))
    found = _walk(other, quickest, _Block(other, quickest, lines, np.arange(math.prod(sizes)), 0))
    return np.broadcast_to(found.best().rows["flight_time"].reshape(sizes), shape).ravel()


def _walk(problem: Problem, searched: SearchResult, block: _Block) -> Solutions:
    """Every competing local minimum in a block's cells."""
    landings = _landings(block, searched.seeds_around(block.patch))
    contested = block.by_cell(searched.contested_in(block.patch)).astype(np.int64)
    least = np.full(len(contested), np.nan)
    if searched.quickest:
        least = least_times(problem, searched.quickest, block.lines)
    too_short = problem.field("flight_time", block.points) < least
    beyond = (
        searched.infeasible_region.covers(problem.parameters(block.points))
        if problem.kind.trip
        else False
    )
    work, room = workspace(block.swept, problem.kind), 3
    while True:
        walk = _start(problem, block.base, block.shape)
        pool = empty_pool(work, len(contested), room)._replace(
            values=_padded(block.values),
            coordinates=_padded(block.coordinates),
            contested=contested,
        )
        pool.reason[too_short | beyond] = Status.INFEASIBLE
        for seed, cell, on_cell in landings:
            seed.extremal.load(work)
            plant(work, walk, pool, cell, seed.family, on_cell)
        if not (searched.winds or problem.kind.simple) and problem.study.axes:
            fill_gaps(problem, searched, walk, pool, block.points)
        if not walk.grid.full:
            break
        room *= 4
    if work.model.switching:
        refine_all_switches(work, walk.grid, pool)
    name_families(work, walk.grid, pool)
    ceiling = block.by_cell(searched.ceiling_in(block.patch))
    pool.reason[np.isfinite(ceiling)] = Status.BOUNDARY_ARC
    entries = np.asarray(pool.entries)[: walk.grid.entries]
    cost = pool.nodes[entries["offset"] + entries["count"], COST]
    found = Candidates(entries[cost < ceiling[entries["cell"]]], pool.marks, pool.nodes)
    judged = judge(problem, found, block.cells, block.points, block.turns, pool.reason)
    refused = np.flatnonzero(pool.reason == Status.INFEASIBLE)
    refused = refused[np.argsort(block.cells[refused], kind="stable")]
    judged.rows["minimum_flight_time"][judged.rows["status"] == Status.INFEASIBLE] = least[refused]
    return judged


def _further_windings(
    problem: Problem, searched: SearchResult, tile: _Block
) -> Iterator[Solutions]:
    """The other windings that could be the fastest to a cell's position, unless they are cells."""
    for turns, wins in searched.windings(tile.patch):
        wanted = tile.by_cell(wins).reshape(tile.shape).copy()
        if _ANGLE in tile.swept:
            axis = tile.swept.index(_ANGLE)
            twins = twin_columns(problem.study.axes[axis].values, tile.values[axis], turns)
            np.moveaxis(wanted, axis, 0)[twins >= 0] = False
        if wanted.any():
            box = [slice(found.min(), found.max() + 1) for found in np.argwhere(wanted).T]
            lines = [line[part] for line, part in zip(tile.lines, box, strict=True)]
            cells = np.asarray(tile.cells.reshape(tile.shape)[tuple(box)])
            solutions = _walk(problem, searched, _Block(problem, searched, lines, cells, turns))
            yield solutions.take(np.isin(solutions.rows["cell"], tile.cells[wanted.ravel()]))


def fill_tile(
    problem: Problem, searched: SearchResult, tile: tuple[slice, ...], envelope: bool = True
) -> Solutions:
    """Each cell's best transfer, or why it has none, with the runners-up and other windings."""
    axes = problem.study.axes
    indices = [np.arange(len(axis.values))[part] for axis, part in zip(axes, tile, strict=True)]
    indices = [i[np.argsort(axis.values[i])] for axis, i in zip(axes, indices, strict=True)]
    lines = [axis.values[i] for axis, i in zip(axes, indices, strict=True)]
    cells = np.ravel_multi_index(np.ix_(*indices), problem.study.shape) if axes else 0
    block = _Block(problem, searched, lines, np.asarray(cells), 0)
    own = _walk(problem, searched, block)
    further = list(_further_windings(problem, searched, block)) if envelope else []
    if not further:
        return own
    joined = Solutions.join([own, *further])
    return joined.take(np.lexsort((joined.rows["turns"], joined.rows["cell"])))


def fill_point(
    problem: Problem, searched: SearchResult, point: Floats, envelope: bool
) -> Solutions:
    """What a cell at these swept values would hold, with every winding that may win if wanted."""
    lines, cell = list(point[:, np.newaxis]), np.array([-1])
    turns = [0]
    if envelope:
        turns += [
            more for more, _ in searched.windings(_Block(problem, searched, lines, cell, 0).patch)
        ]
    blocks = [_Block(problem, searched, lines, cell, more) for more in turns]
    return Solutions.join([_walk(problem, searched, block) for block in blocks])
