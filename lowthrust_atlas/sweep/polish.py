"""Exact solutions at points off the grid, continued from stored solutions near them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.arclength import MINIMUM, continue_to
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import IntVector, Matrix, Vector
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import GRAZING, LEAVING, NODE_HEAD, Floats, Solutions
from lowthrust_atlas.solver.active_set import normalise
from lowthrust_atlas.solver.newton import converge, find_sensitivities
from lowthrust_atlas.solver.paths import copy, is_switch, renumber
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import (
    BATCH,
    COST,
    JACOBIAN_TOLERANCE,
    MAX_NODES,
    NO_LIMIT,
    TOLERANCE,
    Path,
    Work,
)
from lowthrust_atlas.solver.verdict import costs, judge
from lowthrust_atlas.sweep.front import Walk, converge_if_near
from lowthrust_atlas.sweep.pools import Pools
from lowthrust_atlas.sweep.switches import refine_switches
from lowthrust_atlas.sweep.tile import (
    NONE,
    Pool,
    continuation_in,
    empty_pool,
    keep,
    lookup,
    may_win,
    unpack_nodes,
)

_TIME, _LIMIT, _MODE, _JUMP = map(NODE_HEAD.index, ("time", "limit", "mode", "jump"))
_HEAD = len(NODE_HEAD)


class _Starts(NamedTuple):
    """Stored solutions, grouped by the point that each is to be taken to, nearest first."""

    point: IntVector
    origin: Matrix  # parameters
    target: Matrix
    family: IntVector
    duration: Vector
    cost: Vector
    first_node: IntVector
    node_count: IntVector
    nodes: Matrix


@kernel
def _load(work: Work, starts: _Starts, start: int, path: Path) -> None:
    """The counts and codes come from a file, so each is clipped to what the solver can index."""
    path.count = min(starts.node_count[start], MAX_NODES - 1)
    last_limit = LEAVING if work.model.junction_count else work.model.limit_count - 1
    path.tolerance, path.jacobian_tolerance = TOLERANCE, JACOBIAN_TOLERANCE
    copy(path.parameters, starts.origin[start], starts.origin.shape[1])
    for k in range(path.count):
        node = starts.nodes[starts.first_node[start] + k]
        path.nodes[k, TIME], path.nodes[k, JUMP] = node[_TIME], node[_JUMP]
        path.limit[k] = min(max(int(node[_LIMIT]), GRAZING), last_limit)
        if path.limit[k] < NO_LIMIT and not (
            work.model.switching if is_switch(path, k) else work.model.grazing != 0
        ):
            path.limit[k] = NO_LIMIT
        path.mode[k] = min(max(int(node[_MODE]), 0), work.model.mode_count - 1)
        copy(path.nodes[k, STATE:], node[_HEAD:], work.model.dimension)
    path.nodes[path.count, TIME] = starts.duration[start]
    path.nodes[path.count, COST] = starts.cost[start]
    path.limit[0] = path.limit[path.count] = -1
    normalise(work, path)
    renumber(work, path)


@kernel
def _reach(work: Work, walk: Walk, pool: Pool, starts: _Starts, start: int, number: int) -> None:
    """Take a start to its point, unless its family is there already or cannot win there."""
    shot, point, width = work.shots[0], starts.point[start], starts.origin.shape[1]
    origin, target, path = starts.origin[start], starts.target[start], shot.path
    for a in range(work.varied_count):
        here, there = origin[work.varied[a]], target[work.varied[a]]
        work.direction[a] = (
            np.log(there / here) if work.logarithmic[work.varied[a]] else there - here
        )
    if not may_win(work, pool, number, point) or continuation_in(work, pool, number, point) != NONE:
        return
    unpack_nodes(work, pool, number, path)
    copy(path.parameters, target, width)
    for k in range(path.count + 1):
        for a in range(work.varied_count):
            sensitivity = pool.sensitivities[pool.entries[number].offset + k, a]
            for i in range(STATE + work.model.dimension):
                path.nodes[k, i] += work.direction[a] * sensitivity[i]
    converge(work, 1, False)
    if not converge_if_near(work):
        unpack_nodes(work, pool, number, path)
        copy(path.parameters, origin, width)
        copy(walk.target, target, width)
        if continue_to(work, walk.continuation, walk.target) != MINIMUM:
            return
    if lookup(work, pool, point, path) == NONE:
        kept = keep(work, walk.grid, pool, point, shot, starts.family[start])
        if kept != NONE and work.model.switching:
            refine_switches(work, pool, kept, 1)


@routine
def _polish(work: Work, walk: Walk, pool: Pool, starts: _Starts, points: int) -> None:
    """The pool's first cells are the points. Each start has one too, for its sensitivities."""
    total = len(starts.point)
    for first in range(0, total, BATCH):
        count = min(BATCH, total - first)
        for slot in range(count):
            _load(work, starts, first + slot, work.shots[slot].path)
        find_sensitivities(work, count)
        for slot in range(count):
            if work.shots[slot].active:
                keep(work, walk.grid, pool, points + first + slot, work.shots[slot], NONE)
    for start in range(total):
        if pool.first[points + start] != NONE:
            _reach(work, walk, pool, starts, start, pool.first[points + start])


def _empty(cells: int, room: int, work: Work, _: Walk) -> Pool:
    return empty_pool(work, cells, room)


def polish(
    problem: Problem,
    points: Floats,
    near: Solutions,
    owner: IntVector,
    origin: Parameters,
    target: Parameters,
) -> Solutions:
    """The best solution reached at each point, or a failed row.

    Each of `near` solves the parameters in its row of `origin`, and is taken to those in `target`,
    which belong to the point that `owner` names. The order is the order in which they are tried.
    """
    if (near.rows["node_count"] < 1).any():
        raise ValueError("only a solution with shooting nodes can be continued")
    rows, count, room = near.rows, len(points), 2
    starts = _Starts(
        owner,
        origin.array,
        target.array,
        rows["family"].astype(np.int64),
        rows["flight_time"] / problem.units.time,
        costs(problem, near),
        near.node_starts,
        rows["node_count"].astype(np.int64),
        near.nodes,
    )
    solver, places = problem.solver(), [problem.layout.index[p.name] for p in problem.swept if p]
    cartesian = near.cartesian
    while True:
        pools = Pools(solver, places, partial(_empty, count + len(near), room))
        for kind in sorted(set(cartesian.tolist())):
            alike = (column[cartesian == kind] for column in starts[:-1])
            _polish(*pools.part(kind), _Starts._make([*alike, starts.nodes]), count)
        if not pools.full:
            break
        room *= 4
    found = pools.candidates(lambda cells, _: cells < count)
    return judge(problem, found, np.arange(count), points, 0, pools.reason[:count]).best()
