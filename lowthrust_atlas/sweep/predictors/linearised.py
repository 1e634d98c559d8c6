"""LODC: guesses from the parameter sensitivities, and from the solutions behind on the line."""

import numpy as np

from lowthrust_atlas.kernels.jit import kernel
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solver.records import Path, Work
from lowthrust_atlas.sweep.tile import NONE, Grid, Pool, place

_HISTORY = 8  # solutions behind, at most; a higher order would only magnify their errors
_SMOOTH = 3e-6  # a polynomial whose last term is smaller than this beats the sensitivities


@kernel
def _look_back(work: Work, grid: Grid, pool: Pool, number: int, axis: int, cell: int) -> int:
    """Count the entries in line with the same nodes. Rows and distances go in `work.stops`."""
    line, count, mesh = pool.coordinates[axis], 0, pool.entries[number].mesh
    goal, stride = place(grid, cell, axis), cell - pool.entries[number].cell
    while count < _HISTORY and number != NONE:
        entry = pool.entries[number]
        if entry.mesh != mesh or entry.cell != cell - (count + 1) * stride:
            break
        work.stops[count] = line[goal] - line[goal - (count + 1) * (1 if stride > 0 else -1)]
        work.stops[_HISTORY + count] = entry.offset
        count, number = count + 1, entry.parent
    return count


@kernel
def _best_order(work: Work, pool: Pool, count: int) -> int:
    """How many of the solutions behind give the best polynomial, by the initial costates; or 0."""
    distance, rows, table = work.stops, work.stops[_HISTORY:], work.squares[0]
    n, best, least, product = work.model.states, 0, _SMOOTH, 1.0
    for j in range(count):
        for i in range(n):
            table[j, i] = pool.nodes[int(rows[j]), STATE + n + i]
    for order in range(1, count):  # Newton's divided differences
        product *= distance[order - 1]
        for j in range(count - order):
            scale = 1.0 / (distance[j + order] - distance[j])
            for i in range(n):
                table[j, i] = (table[j, i] - table[j + 1, i]) * scale
        term = 0.0
        for i in range(n):
            term += abs(product * table[0, i])
        if term < least and order > 1:
            best, least = order + 1, term
    return best


@kernel
def _extrapolate(work: Work, pool: Pool, path: Path, count: int) -> None:
    distance, rows = work.stops, work.stops[_HISTORY:]
    for j in range(1, count):
        above = below = 1.0
        for other in range(count):
            if other != j:
                above, below = above * distance[other], below * (distance[other] - distance[j])
        for k in range(path.count + 1):
            behind, here = pool.nodes[int(rows[j]) + k], pool.nodes[int(rows[0]) + k]
            for i in range(STATE + work.model.dimension):
                path.nodes[k, i] += above / below * (behind[i] - here[i])


@kernel
def linearised(
    work: Work, grid: Grid, pool: Pool, path: Path, number: int, axis: int, cell: int
) -> None:
    """Move an entry's nodes, which the path holds, to a neighbouring cell.

    The sensitivities solve the linearised problem. With one solution behind, the Hermite cubic
    through both adds two orders. On a fine grid the error of the sensitivities then dominates, and
    the polynomial through the solutions alone takes over.
    """
    count = _look_back(work, grid, pool, number, axis, cell)
    order = _best_order(work, pool, count)
    if order:
        _extrapolate(work, pool, path, order)
        return
    h, here, behind = work.stops[0], int(work.stops[_HISTORY]), int(work.stops[_HISTORY + 1])
    back = work.stops[1] - h if count > 1 else np.nan
    ratio = h / back
    for k in range(path.count + 1):
        for i in range(STATE + work.model.dimension):
            sensitivity = pool.sensitivities[here + k, axis, i]
            if abs(ratio) < 2.5:
                secant = (path.nodes[k, i] - pool.nodes[behind + k, i]) / back
                near, far = sensitivity - secant, pool.sensitivities[behind + k, axis, i] - secant
                sensitivity += ratio * (2.0 * near + far + ratio * (near + far))
            path.nodes[k, i] += h * sensitivity
