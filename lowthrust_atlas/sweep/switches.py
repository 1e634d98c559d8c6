"""Solves again, with finer steps, the paths whose switches magnify the integrator's error.

A switching function that barely crosses zero moves its switch far. Only the solutions to be stored
get this care: on every step of the walk it would cost as much again as the whole build.
"""

from lowthrust_atlas.continuation.arclength import is_minimum
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solver.newton import converge, find_sensitivities
from lowthrust_atlas.solver.paths import copy, job_index
from lowthrust_atlas.solver.records import FINEST, Work
from lowthrust_atlas.sweep.tile import Grid, Pool, set_parameters, unpack_nodes

# The error of the state that one step's error in the costates may cause. It sets the tolerance.
_SWITCH_ERROR = 5e-10


@kernel
def _growth(work: Work) -> float:
    """The most that a costate moves the state over one segment of the first shot."""
    n, growth = work.model.states, 1.0
    for k in range(work.shots[0].path.count):
        job = work.lanes.jobs[job_index(0, k)]
        for column in range(n, 2 * n):
            for i in range(n):
                growth = max(growth, abs(job.transition[column, i]))
    return growth


@kernel
def refine_switches(work: Work, pool: Pool, number: int) -> None:
    """The first shot holds the entry's parameters. If the finer solve fails, the entry stays."""
    shot, path, entry = work.shots[0], work.shots[0].path, pool.entries[number]
    unpack_nodes(work, pool, number, path)
    find_sensitivities(work, 1)
    wanted = max(_SWITCH_ERROR / _growth(work), FINEST)
    if not shot.active or wanted > 0.5 * entry.tolerance:
        return
    path.tolerance = wanted
    converge(work, 1, False)
    if is_minimum(shot):
        entry.tolerance, entry.report = path.tolerance, shot.report
        for k in range(entry.count + 1):
            copy(pool.nodes[entry.offset + k], path.nodes[k], STATE + work.model.dimension)


@routine
def refine_all_switches(work: Work, grid: Grid, pool: Pool) -> None:
    for number in range(grid.entries):
        set_parameters(work, grid, pool, pool.entries[number].cell, work.shots[0].path.parameters)
        refine_switches(work, pool, number)
