"""A tile of the grid and the solutions found in it, as the compiled walk holds them."""

from typing import Annotated, NamedTuple

import numpy as np

from lowthrust_atlas.kernels.jit import kernel
from lowthrust_atlas.kernels.records import (
    Block,
    Floats,
    IntMatrix,
    Ints,
    IntVector,
    Matrix,
    dtype_of,
    record,
)
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, STATE
from lowthrust_atlas.solver.paths import copy
from lowthrust_atlas.solver.records import COST, Path, Report, Shot, Work
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import bounds

MAX_AXES = bounds.MAX_AXES + 1  # the sweep's, and the angle of a further winding
MAX_PER_CELL = 4  # a local optimum with so many cheaper ones in its cell is not followed
NONE = -1
_TIED = 1e-9  # of costs with the time fixed, which its spare coasts can make exactly equal
_SAME_COST = 2e-4  # a relative error of the trapezoid rule that is allowed where the cost is flat
_COST_UNCERTAINTY = 0.15  # of a cost extrapolated by its sensitivities, for each unit of distance


@record
class Entry:
    """A solution in a cell. Its nodes are `count + 1` rows of the pool from `offset` on."""

    cell: int
    sibling: int  # the next entry in the same cell
    parent: int  # the entry that it was predicted from
    family: int
    anchored: bool  # its family number is the survey's, or has spread from one that is
    offered: int  # a bit for each direction in which it has been offered
    mesh: int
    tolerance: float
    jacobian_tolerance: float
    count: int
    offset: int
    report: Report


@record
class Grid:
    extent: Annotated[Ints, MAX_AXES]
    stride: Annotated[Ints, MAX_AXES]
    line_axis: int
    fixed: Annotated[Floats, MAX_PARAMETERS]
    entries: int
    rows: int
    full: bool


class Pool(NamedTuple):
    values: Matrix  # (axes, cells along it): the varied parameters, ascending
    coordinates: Matrix  # the same, on the scale along which they are followed
    first: IntVector  # each cell's first entry
    contested: IntVector  # for each cell: whether even much costlier families are followed
    reason: IntVector  # for each cell: the Status of the last failure to reach it
    entries: list[Entry]
    marks: IntMatrix  # (rows, 2): each node's limit and mode
    nodes: Matrix  # (rows, node width)
    sensitivities: Block  # (rows, axes, node width)
    queue: IntVector


def empty_pool(work: Work, cells: int, room: int) -> Pool:
    """Pages that are not reached are never touched, so the room costs no memory.

    When entries or rows run out, `keep` sets `Grid.full`, and the caller begins again with more
    room. The queue cannot run out, since an entry is offered at most once in each direction.
    """
    width = STATE + work.model.dimension
    entries = room * (cells + 16)
    rows = 5 * room * (cells + 64)
    return Pool(
        values=np.zeros((0, 0)),
        coordinates=np.zeros((0, 0)),
        first=np.full(cells, NONE),
        contested=np.zeros(cells, np.int64),
        reason=np.full(cells, int(Status.NOT_CONVERGED)),
        entries=np.empty(entries, dtype_of(Entry)),  # type: ignore[arg-type]
        marks=np.empty((rows, 2), np.int64),
        nodes=np.empty((rows, width)),
        sensitivities=np.empty((rows, work.varied_count, width)),
        queue=np.empty((2 * work.varied_count + 1) * entries, np.int64),
    )


@kernel
def place(grid: Grid, cell: int, axis: int) -> int:
    return cell // grid.stride[axis] % grid.extent[axis]


@kernel
def neighbour(grid: Grid, cell: int, axis: int, sense: int) -> int:
    inside = 0 <= place(grid, cell, axis) + sense < grid.extent[axis]
    return cell + sense * grid.stride[axis] if inside else NONE


@kernel
def gap(grid: Grid, pool: Pool, axis: int, start: int, end: int) -> float:
    line = pool.coordinates[axis]
    return line[place(grid, end, axis)] - line[place(grid, start, axis)]


@kernel
def set_parameters(work: Work, grid: Grid, pool: Pool, cell: int, parameters: Floats) -> None:
    copy(parameters, grid.fixed, MAX_PARAMETERS)
    for axis in range(work.varied_count):
        parameters[work.varied[axis]] = pool.values[axis, place(grid, cell, axis)]


@kernel
def unpack(work: Work, grid: Grid, pool: Pool, number: int, path: Path) -> None:
    set_parameters(work, grid, pool, pool.entries[number].cell, path.parameters)
    unpack_nodes(work, pool, number, path)


@kernel
def unpack_nodes(work: Work, pool: Pool, number: int, path: Path) -> None:
    entry = pool.entries[number]
    path.count, path.mesh = entry.count, entry.mesh
    path.tolerance, path.jacobian_tolerance = entry.tolerance, entry.jacobian_tolerance
    for k in range(entry.count + 1):
        row = entry.offset + k
        path.limit[k], path.mode[k] = pool.marks[row, 0], pool.marks[row, 1]
        copy(path.nodes[k], pool.nodes[row], STATE + work.model.dimension)


@kernel
def lookup(work: Work, pool: Pool, cell: int, path: Path) -> int:
    """The cell's entry that is this very solution, if any."""
    number, cost = pool.first[cell], path.nodes[path.count, COST]
    while number != NONE:
        entry = pool.entries[number]
        apart = 100.0 * abs(pool.nodes[entry.offset + entry.count, COST] / cost - 1.0)
        for i in range(STATE + work.model.states, STATE + work.model.dimension):
            apart = max(apart, abs(pool.nodes[entry.offset, i] - path.nodes[0, i]))
        tied = abs(cost_of(pool, number) / cost - 1.0) < _TIED and not work.model.free_time
        if apart < 1e-4 or tied:
            break
        number = entry.sibling
    return number


@kernel
def keep(work: Work, grid: Grid, pool: Pool, cell: int, shot: Shot, family: int) -> int:
    """Store a new solution, and return its entry; NONE if the cell has enough better ones."""
    path = shot.path
    grid.full |= grid.entries == len(pool.entries) or grid.rows + path.count >= len(pool.nodes)
    if grid.full or cheaper_than(pool, cell, path.nodes[path.count, COST]) >= MAX_PER_CELL:
        return NONE
    number, entry = grid.entries, pool.entries[grid.entries]
    entry.cell, entry.sibling, entry.parent, entry.family = cell, pool.first[cell], NONE, family
    entry.anchored, entry.offered = False, 0
    entry.mesh, entry.count, entry.offset = path.mesh, path.count, grid.rows
    entry.tolerance, entry.jacobian_tolerance = path.tolerance, path.jacobian_tolerance
    entry.report = shot.report
    for k in range(path.count + 1):
        row = grid.rows + k
        pool.marks[row, 0], pool.marks[row, 1] = path.limit[k], path.mode[k]
        copy(pool.nodes[row], path.nodes[k], STATE + work.model.dimension)
        for axis in range(work.varied_count):
            copy(
                pool.sensitivities[row, axis],
                shot.sensitivities[k, axis],
                STATE + work.model.dimension,
            )
    pool.first[cell] = number
    grid.entries += 1
    grid.rows += path.count + 1
    return number


@kernel
def _trapezoid(work: Work, pool: Pool, a: int, b: int, i: int) -> tuple[float, float]:
    """The change of one unknown between two rows, and the defect of the trapezoid rule there."""
    defect = change = pool.nodes[b, i] - pool.nodes[a, i]
    for axis in range(work.varied_count):
        defect -= (
            0.5
            * work.direction[axis]
            * (pool.sensitivities[a, axis, i] + pool.sensitivities[b, axis, i])
        )
    return change, defect


@kernel
def continuation_in(work: Work, pool: Pool, number: int, cell: int) -> int:
    """The entry that continues this one in a cell `work.direction` away, if any.

    That is so if the trapezoid rule on their sensitivities explains nearly all of their difference.
    """
    entry, other = pool.entries[number], pool.first[cell]
    while other != NONE:
        a, b = entry.offset, pool.entries[other].offset
        change, defect = _trapezoid(
            work, pool, a + entry.count, b + pool.entries[other].count, COST
        )
        changes = (change / cost_of(pool, number)) ** 2
        defects = (defect / cost_of(pool, number)) ** 2
        for i in range(STATE + work.model.states, STATE + work.model.dimension):
            change, defect = _trapezoid(work, pool, a, b, i)
            changes, defects = changes + change**2, defects + defect**2
        if defects <= min(0.04 * changes + 1e-16, 1e-4):
            break
        other = pool.entries[other].sibling
    return other


@kernel
def continuation_of(work: Work, grid: Grid, pool: Pool, number: int, axis: int, cell: int) -> int:
    """The same, in a neighbouring cell of the grid."""
    for a in range(work.varied_count):
        work.direction[a] = 0.0
    work.direction[axis] = gap(grid, pool, axis, pool.entries[number].cell, cell)
    return continuation_in(work, pool, number, cell)


@kernel
def cost_continues(work: Work, pool: Pool, number: int, cell: int) -> bool:
    """The same by cost and angle alone. Where a burn appears, the costates have a kink."""
    entry, other = pool.entries[number], pool.first[cell]
    while other != NONE:
        known = pool.entries[other]
        ends = entry.offset + entry.count, known.offset + known.count
        change, defect = _trapezoid(work, pool, ends[0], ends[1], COST)
        alongside = abs(known.report.final_angle - entry.report.final_angle) < 1.0
        if alongside and abs(defect) < 0.1 * abs(change) + _SAME_COST * cost_of(pool, number):
            return True
        other = known.sibling
    return False


@kernel
def may_win(work: Work, pool: Pool, number: int, cell: int) -> bool:
    """Whether an entry's extrapolated cost may be the least in a cell `work.direction` away."""
    entry, change = pool.entries[number], 0.0
    for a in range(work.varied_count):
        part = work.direction[a] * pool.sensitivities[entry.offset + entry.count, a, COST]
        change += (
            part
            - 0.5 * abs(part)
            - _COST_UNCERTAINTY * abs(work.direction[a]) * cost_of(pool, number)
        )
    return cheaper_than(pool, cell, cost_of(pool, number) + change) == 0


@kernel
def cost_of(pool: Pool, number: int) -> float:
    return pool.nodes[pool.entries[number].offset + pool.entries[number].count, COST]


@kernel
def cheaper_than(pool: Pool, cell: int, cost: float) -> int:
    count, number = 0, pool.first[cell]
    while number != NONE:
        count += cost_of(pool, number) < cost
        number = pool.entries[number].sibling
    return count


@kernel
def entry_predicting(work: Work, grid: Grid, pool: Pool, cell: int, path: Path) -> int:
    """The cell's entry whose sensitivities predict this solution, a little off the cell."""
    number, states = pool.first[cell], work.model.states
    while number != NONE:
        entry, changes, defects = pool.entries[number], 0.0, 0.0
        for item in range(states + 1):
            k, row = (0, entry.offset) if item else (path.count, entry.offset + entry.count)
            i, unit = (STATE + states + item - 1, 1.0) if item else (COST, path.nodes[k, COST])
            defect = change = path.nodes[k, i] - pool.nodes[row, i]
            for axis in range(work.varied_count):
                value = path.parameters[work.varied[axis]]
                there = np.log(value) if work.logarithmic[work.varied[axis]] else value
                here = pool.coordinates[axis, place(grid, cell, axis)]
                defect -= pool.sensitivities[row, axis, i] * (there - here)
            changes, defects = changes + (change / unit) ** 2, defects + (defect / unit) ** 2
        if defects <= min(0.09 * changes + 1e-10, 4e-4):
            break
        number = entry.sibling
    return number
