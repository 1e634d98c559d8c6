"""Spreads the survey's family numbers over a tile, from each seed to the solutions nearest it."""

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.solver.records import Work
from lowthrust_atlas.sweep.tile import NONE, Grid, Pool, continuation_of, neighbour


@kernel
def _taken(pool: Pool, number: int, family: int) -> bool:
    """Whether another solution in the same cell has this number for good."""
    other = pool.first[pool.entries[number].cell]
    while other != NONE:
        sibling = pool.entries[other]
        if other != number and sibling.anchored and sibling.family == family:
            return True
        other = sibling.sibling
    return False


@routine
def name_families(work: Work, grid: Grid, pool: Pool) -> None:
    """Breadth first from the seeds. No two solutions in a cell end with the same number."""
    head = tail = 0
    for number in range(grid.entries):
        solution = pool.entries[number]
        solution.anchored = solution.anchored and not _taken(pool, number, solution.family)
        if solution.anchored:
            pool.queue[tail] = number
            tail += 1
    while head < tail:
        number, solution = pool.queue[head], pool.entries[pool.queue[head]]
        head += 1
        for direction in range(2 * work.varied_count):
            cell = neighbour(grid, solution.cell, direction // 2, 2 * (direction % 2) - 1)
            if cell == NONE:
                continue
            other = continuation_of(work, grid, pool, number, direction // 2, cell)
            if (
                other == NONE
                or pool.entries[other].anchored
                or _taken(pool, other, solution.family)
            ):
                continue
            pool.entries[other].family, pool.entries[other].anchored = solution.family, True
            pool.queue[tail] = other
            tail += 1
    for number in range(grid.entries):
        solution = pool.entries[number]
        if not solution.anchored and solution.parent != NONE:
            solution.family = pool.entries[solution.parent].family
        while _taken(pool, number, solution.family):
            solution.family += 1
        solution.anchored = True
