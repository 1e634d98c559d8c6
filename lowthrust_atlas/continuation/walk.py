"""Fills one tile of the grid from the survey. A tile depends on no other tile."""

from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.continuation.extremal import coordinate
from lowthrust_atlas.continuation.front import METHODS, Walk, plant
from lowthrust_atlas.continuation.naming import name_families
from lowthrust_atlas.continuation.survey import Seed, Survey
from lowthrust_atlas.continuation.tile import NONE, Entry, Pool
from lowthrust_atlas.kernels.records import (
    Floats,
    dtype_of,
)
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import Work
from lowthrust_atlas.solver.verdict import Candidates, judge
from lowthrust_atlas.solver.workspace import scratch, workspace


def _padded(lines: Sequence[Floats]) -> Floats:
    table = np.zeros((len(lines), max(map(len, lines), default=0)))
    for row, line in zip(table, lines, strict=True):
        row[: len(line)] = line
    return table


def _empty_pool(work: Work, values: list[Floats], coordinates: list[Floats], room: int) -> Pool:
    """Pages that the walk does not reach are never touched, so the room costs no memory."""
    cells, width = int(np.prod([len(line) for line in values])), STATE + work.model.dimension
    entries, rows = room * (cells + 16), 5 * room * (cells + 64)
    return Pool(
        values=_padded(values),
        coordinates=_padded(coordinates),
        first=np.full(cells, NONE),
        entries=np.empty(entries, dtype_of(Entry)),
        marks=np.empty((rows, 2), np.int64),
        nodes=np.empty((rows, width)),
        slopes=np.empty((rows, len(values), width)),
        queue=np.empty(8 * entries, np.int64),
    )


def _start(problem: Problem, base: Floats, shape: tuple[int, ...]) -> Walk:
    walk = scratch(Walk)
    grid = walk.grid
    grid.fixed[: len(base)], grid.extent[: len(shape)] = base, shape
    grid.stride[: len(shape)] = [np.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    grid.line_axis = max(range(len(shape)), key=lambda axis: (shape[axis], axis), default=0)
    grid.entries = grid.rows = walk.head = walk.tail = walk.unoffered = 0
    grid.full = False
    walk.method = METHODS.index(problem.study.continuation)
    return walk


def _landings(
    problem: Problem, seeds: list[Seed], coordinates: list[Floats]
) -> list[tuple[Seed, int, bool]]:
    """Each seed's nearest cell and whether it lies on it; those that do come first."""
    cells, distances = np.zeros(len(seeds), int), np.zeros(len(seeds))
    for index, line in zip(problem.swept, coordinates, strict=True):
        wanted = coordinate(index, np.array([seed.extremal.parameters[index] for seed in seeds]))
        nearest = np.abs(wanted[:, None] - line).argmin(axis=1)
        cells, distances = cells * len(line) + nearest, distances + np.abs(line[nearest] - wanted)
    landings = zip(seeds, cells.tolist(), (distances < 1e-10).tolist(), strict=True)
    return sorted(landings, key=lambda landing: not landing[2])


def _walk(problem: Problem, survey: Survey, lines: list[Floats]) -> Candidates:
    """Every local minimum on the grid spanned by ascending lines of swept values."""
    values = [problem.scaled(index, line) for index, line in zip(problem.swept, lines, strict=True)]
    coordinates = [coordinate(i, line) for i, line in zip(problem.swept, values, strict=True)]
    bounds = {i: (line[0], line[-1]) for i, line in zip(problem.swept, coordinates, strict=True)}
    landings = _landings(problem, survey.around(bounds), coordinates)
    base = problem.parameters(np.array([[line[0] for line in lines]]))[0]
    work, room = workspace(problem.swept), 3
    while True:
        walk = _start(problem, base, tuple(map(len, lines)))
        pool = _empty_pool(work, values, coordinates, room)
        for seed, cell, on_cell in landings:
            seed.extremal.load(work)
            plant(work, walk, pool, cell, seed.family, on_cell)
        if not walk.grid.full:
            break
        room *= 4
    name_families(work, walk.grid, pool)
    entries = pool.entries[: walk.grid.entries]
    return Candidates(entries, pool.marks, pool.nodes)


def fill_tile(problem: Problem, survey: Survey, tile: tuple[slice, ...]) -> Solutions:
    """The best transfer found in each cell of the tile, or why there is none, and the runners-up."""
    study = problem.study
    indices = [
        np.arange(len(axis.values))[part] for axis, part in zip(study.axes, tile, strict=True)
    ]
    indices = [i[np.argsort(axis.values[i])] for axis, i in zip(study.axes, indices, strict=True)]
    lines = [axis.values[i] for axis, i in zip(study.axes, indices, strict=True)]
    cells, points = np.zeros(1, np.int64), np.zeros((1, 0))
    if tile:
        cells = np.ravel_multi_index(np.ix_(*indices), study.shape).ravel()
        points = np.stack([part.ravel() for part in np.meshgrid(*lines, indexing="ij")], axis=1)
    workspace().arc_failed = survey.arc_failed
    candidates = _walk(problem, survey, lines)
    return judge(problem, candidates, cells, points, bool(workspace().arc_failed))
