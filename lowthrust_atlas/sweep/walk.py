"""Fills one tile of the grid from the survey. A tile depends on no other tile."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.homotopy import coordinate
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
)
from lowthrust_atlas.model.propulsion.throttle import Unthrottled
from lowthrust_atlas.search.result import SearchResult, Seed
from lowthrust_atlas.solutions import Solutions, twin_columns
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import Work
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.solver.verdict import judge
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.front import METHODS, Walk, continue_seed, place_seed, spread_all
from lowthrust_atlas.sweep.gaps import fill_gaps
from lowthrust_atlas.sweep.naming import name_families
from lowthrust_atlas.sweep.pools import Pools
from lowthrust_atlas.sweep.switches import refine_all_switches
from lowthrust_atlas.sweep.tile import Pool, empty_pool

_ANGLE = "transfer_angle"
Flags = NDArray[np.bool_]


class _Block:
    """All combinations of some ascending values on each axis. `cells` are their numbers."""

    def __init__(
        self, problem: Problem, searched: SearchResult, lines: list[Floats], cells: Ints, turns: int
    ):
        self.lines, self.cells, self.turns, self.swept = lines, cells.ravel(), turns, problem.swept
        self.shape, self.points = tuple(map(len, lines)), np.zeros((1, 0))
        if lines:
            self.points = np.stack([p.ravel() for p in np.meshgrid(*lines, indexing="ij")], axis=1)
        self.base = problem.parameters(self.points[:1], turns).rows(0)
        self.names = [parameter.name if parameter else "" for parameter in self.swept]
        self.values = [
            problem.scaled(parameter, line) + 2 * np.pi * turns * (name == _ANGLE)
            for parameter, name, line in zip(self.swept, self.names, lines, strict=True)
        ]
        if turns and _ANGLE not in self.names:  # the seeds have to be continued along it
            self.swept, self.shape = (
                (*self.swept, problem.layout.parameter(_ANGLE)),
                (*self.shape, 1),
            )
            self.names.append(_ANGLE)
            self.values.append(np.array([self.base[_ANGLE]]))
        self.coordinates = [coordinate(*pair) for pair in zip(self.swept, self.values, strict=True)]
        swept = dict(zip(self.names, self.coordinates, strict=True))
        self.patch = {
            axis.name: coordinate(axis.parameter, np.array([self.base[axis.name]]))
            if axis.name not in swept
            else swept[axis.name]
            for axis in searched.grid_axes
        }
        #: Among the solver's parameters. An axis that leaves the path alone is past the last.
        self.places = [
            problem.layout.index.get(name, len(self.base) + i) for i, name in enumerate(self.names)
        ]

    def by_cell(self, table: NDArray[Any]) -> NDArray[Any]:
        """A result of the survey's for this patch, in the order of the cells."""
        order = list(self.patch)
        moved = [order.index(name) for name in self.names if name in order]
        sizes = [n if name in order else 1 for name, n in zip(self.names, self.shape, strict=True)]
        table = np.moveaxis(table, moved, range(len(moved))).reshape(sizes)
        return np.broadcast_to(table, self.shape).ravel()


def _padded(lines: Sequence[Floats]) -> Floats:
    table = np.zeros((len(lines), max(map(len, lines), default=0)))
    for row, line in zip(table, lines, strict=True):
        row[: len(line)] = line
    return table


def _begin(
    problem: Problem, block: _Block, alone: bool, contested: Ints, room: int, work: Work, walk: Walk
) -> Pool:
    grid, base, shape = walk.grid, block.base.array, block.shape
    grid.fixed[: len(base)], grid.extent[: len(shape)] = base, shape
    grid.stride[: len(shape)] = [np.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    grid.line_axis = max(range(len(shape)), key=lambda axis: (shape[axis], axis), default=0)
    walk.method = METHODS.index(problem.study.continuation)
    walk.alone, walk.geometric = alone, problem.model.phase.throttle == Unthrottled()
    return empty_pool(work, len(contested), room)._replace(
        values=_padded(block.values), coordinates=_padded(block.coordinates), contested=contested
    )


def _landings(block: _Block, seeds: list[Seed]) -> list[tuple[Seed, int, bool]]:
    """Each seed's nearest cell, and whether it lies on it."""
    cells, distances = np.zeros(len(seeds), int), np.zeros(len(seeds))
    for parameter, name, line in zip(block.swept, block.names, block.coordinates, strict=True):
        wanted = coordinate(
            parameter, np.array([seed.extremal.parameters.get(name, 0.0) for seed in seeds])
        )
        nearest = np.abs(wanted[:, None] - line).argmin(axis=1)
        cells, distances = cells * len(line) + nearest, distances + np.abs(line[nearest] - wanted)
    return list(zip(seeds, cells.tolist(), (distances < 1e-10).tolist(), strict=True))


def _tried(block: _Block, searched: SearchResult, seed: Seed, cell: int) -> int:
    """A bit for each direction in which the survey has continued a seed to the very next cell."""
    places, bits = np.unravel_index(cell, block.shape) if block.shape else (), 0
    for dimension, sense in seed.tried:
        grid_axis = searched.grid_axes[dimension]
        if grid_axis.name in block.names:
            axis, there = block.names.index(grid_axis.name), seed.node[dimension] + sense
            line, place = block.coordinates[axis], places[axis] + sense
            if 0 <= place < len(line) and 0 <= there < len(grid_axis.positions):
                bits |= int(abs(line[place] - grid_axis.positions[there]) < 1e-10) << 2 * axis + (
                    sense > 0
                )
    return bits


def _continue_seeds(
    pools: Pools, block: _Block, searched: SearchResult, landings: list[tuple[Seed, int, bool]]
) -> None:
    """Where the cells are the survey's own nodes, no step that it has tried is tried again."""
    bits = [_tried(block, searched, seed, cell) if on else 0 for seed, cell, on in landings]
    for (seed, cell, _), tried in zip(landings, bits, strict=True):
        if tried:
            part = pools.part(seed.extremal.cartesian)
            seed.extremal.load(part.work)
            place_seed(*part, cell, seed.family, tried)
    for part in pools if any(bits) else ():
        spread_all(*part)
    for (seed, cell, on_cell), tried in zip(landings, bits, strict=True):
        if not tried:
            part = pools.part(seed.extremal.cartesian)
            seed.extremal.load(part.work)
            continue_seed(*part, cell, seed.family, on_cell)


def longest_flights(problem: Problem, points: Floats) -> Floats:
    """The flight time at each row of swept values, or its upper bound."""
    return np.fmin(*(problem.field(path, points) for path in ("flight_time", "flight_time.max")))


def least_times(
    problem: Problem, quickest: SearchResult, lines: list[Floats], needed: Flags | bool = False
) -> Floats:
    """The least flight time at all combinations of some values on each axis; NaN if unknown.

    A cell that no family reaches gets a search of its own only where it is `needed`.
    """
    other, shape = problem.least_time, tuple(map(len, lines))
    lines = [
        line[: None if parameter else 1] for parameter, line in zip(other.swept, lines, strict=True)
    ]
    sizes = tuple(map(len, lines))
    block = _Block(other, quickest, lines, np.arange(math.prod(sizes)), 0)
    shared = tuple(axis for axis, size in enumerate(sizes) if size == 1)
    needed = np.broadcast_to(needed, math.prod(shape)).reshape(shape).any(axis=shared).ravel()
    found = _walk(other, other.solver(), quickest, block, needed)
    return np.broadcast_to(found.best().rows["flight_time"].reshape(sizes), shape).ravel()


def _walk(
    problem: Problem,
    solver: Solver,
    searched: SearchResult,
    block: _Block,
    needed: Flags | bool = True,
) -> Solutions:
    """Every competing local minimum in a block's cells. Only those `needed` may start afresh."""
    landings = _landings(block, searched.seeds_around(block.patch))
    contested = block.by_cell(searched.contested_in(block.patch)).astype(np.int64)
    least = np.full(len(contested), np.nan)
    if searched.quickest:
        least = least_times(problem, searched.quickest, block.lines, searched.alone)
    table, room = problem.parameters(block.points), 3
    region = InfeasibleRegion(problem.model, searched.region.marks)
    longest = longest_flights(problem, block.points)
    infeasible = (longest < least) | region.covers(table)
    trusted = not any(on_cell and infeasible[cell] for _, cell, on_cell in landings)
    while True:
        pools = Pools(
            solver, block.places, partial(_begin, problem, block, searched.alone, contested, room)
        )
        pools.reason[infeasible & trusted] = Status.INFEASIBLE
        _continue_seeds(pools, block, searched, landings)
        if (
            searched.quickest
            and not searched.alone
            and (unknown := pools.gaps & np.isnan(least)).any()
        ):
            least = least_times(problem, searched.quickest, block.lines, unknown)
            infeasible |= longest < least
        pools.reason[infeasible] = Status.INFEASIBLE
        restarts = problem.study.axes and problem.model.phase.throttle.SMOOTHED
        if searched.alone or (restarts and not searched.winds):
            fill_gaps(solver, searched, pools, table, region, needed)
        if not pools.full:
            break
        room *= 4
    for work, walk, pool in pools:
        if work.model.switching:
            refine_all_switches(work, walk.grid, pool)
        name_families(work, walk.grid, pool)
    ceiling = block.by_cell(searched.ceiling_in(block.patch))
    pools.reason[np.isfinite(ceiling)] = Status.BOUNDARY_ARC
    found = pools.candidates(lambda cells, costs: costs < ceiling[cells])
    judged = judge(problem, found, block.cells, block.points, block.turns, pools.reason)
    refused = np.flatnonzero(judged.rows["status"] == Status.INFEASIBLE)
    order = np.argsort(block.cells, kind="stable")
    local = order[block.cells[order].searchsorted(judged.rows["cell"][refused])]
    judged.rows["minimum_flight_time"][refused] = np.where(infeasible, least, np.nan)[local]
    if "dry_mass" in table:
        most = region.edge(table.rows(local), "dry_mass") * problem.units.mass
        judged.rows["maximum_final_mass"][refused] = most
    return judged


def _further_windings(
    problem: Problem, solver: Solver, searched: SearchResult, tile: _Block
) -> Iterator[Solutions]:
    """The other windings that could be the fastest to a cell's position, unless they are cells."""
    for turns, wins in searched.windings(tile.patch):
        wanted = tile.by_cell(wins).reshape(tile.shape).copy()
        if _ANGLE in tile.names:
            axis = tile.names.index(_ANGLE)
            twins = twin_columns(problem.study.axes[axis].values, tile.values[axis], turns)
            np.moveaxis(wanted, axis, 0)[twins >= 0] = False
        if wanted.any():
            box = [slice(found.min(), found.max() + 1) for found in np.argwhere(wanted).T]
            lines = [line[part] for line, part in zip(tile.lines, box, strict=True)]
            cells = np.asarray(tile.cells.reshape(tile.shape)[tuple(box)])
            solutions = _walk(
                problem, solver, searched, _Block(problem, searched, lines, cells, turns)
            )
            yield solutions.take(np.isin(solutions.rows["cell"], tile.cells[wanted.ravel()]))


def fill_tile(
    problem: Problem,
    solver: Solver,
    searched: SearchResult,
    tile: Sequence[slice | Ints],
    envelope: bool = True,
) -> Solutions:
    """Each cell's best transfer, or why it has none, with the runners-up and other windings."""
    axes = problem.study.axes
    indices = [np.arange(len(axis.values))[part] for axis, part in zip(axes, tile, strict=True)]
    indices = [i[np.argsort(axis.values[i])] for axis, i in zip(axes, indices, strict=True)]
    lines = [axis.values[i] for axis, i in zip(axes, indices, strict=True)]
    cells = np.ravel_multi_index(np.ix_(*indices), problem.study.shape) if axes else 0
    block = _Block(problem, searched, lines, np.asarray(cells), 0)
    own = _walk(problem, solver, searched, block)
    further = list(_further_windings(problem, solver, searched, block)) if envelope else []
    if not further:
        return own
    joined = Solutions.join([own, *further])
    return joined.take(np.lexsort((joined.rows["turns"], joined.rows["cell"])))


def fill_point(
    problem: Problem, searched: SearchResult, point: Floats, envelope: bool
) -> Solutions:
    """What a cell at these swept values would hold, with every winding that may win if wanted."""
    lines, cell = list(point[:, np.newaxis]), np.array([-1])
    turns, solver = [0], problem.solver()
    if envelope:
        turns += [
            more for more, _ in searched.windings(_Block(problem, searched, lines, cell, 0).patch)
        ]
    blocks = [_Block(problem, searched, lines, cell, more) for more in turns]
    return Solutions.join([_walk(problem, solver, searched, block) for block in blocks])
