"""Solves again, with finer steps, the paths whose switches magnify the integrator's error.

A switching function that barely crosses zero moves its switch far. Only the solutions to be stored
get this care: on every step of the walk it would cost as much again as the whole build.
"""

from lowthrust_atlas.continuation.arclength import is_minimum
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solver.newton import begin, find_sensitivities, iterate
from lowthrust_atlas.solver.paths import copy, job_index
from lowthrust_atlas.solver.records import BATCH, FINEST, Work
from lowthrust_atlas.sweep.tile import Grid, Pool, set_parameters, unpack_nodes

# The error of the state that one step's error in the costates may cause. It sets the tolerance.
_SWITCH_ERROR = 5e-10


@kernel
def _growth(work: Work, slot: int) -> float:
    """The most that a costate moves the state over one segment of a shot."""
    n, growth = work.model.states, 1.0
    for k in range(work.shots[slot].path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        for column in range(n, 2 * n):
            for i in range(n):
                growth = max(growth, abs(job.transition[column, i]))
    return growth


@routine
def refine_switches(work: Work, pool: Pool, first: int, count: int) -> None:
    """Some entries in a row, whose parameters the shots hold. One that fails stays as it is."""
    for slot in range(count):
        unpack_nodes(work, pool, first + slot, work.shots[slot].path)
    find_sensitivities(work, count)
    for slot in range(count):
        shot, wanted = work.shots[slot], max(_SWITCH_ERROR / _growth(work, slot), FINEST)
        shot.active &= wanted <= 0.5 * pool.entries[first + slot].tolerance
        shot.converged = False
        if shot.active:
            shot.path.tolerance = wanted
            begin(work, shot)
    for slot in range(count):
        while work.shots[slot].active:
            iterate(work, count, False)
    for slot in range(count):
        shot, entry = work.shots[slot], pool.entries[first + slot]
        if is_minimum(shot):
            entry.tolerance, entry.report = shot.path.tolerance, shot.report
            for k in range(entry.count + 1):
                copy(pool.nodes[entry.offset + k], shot.path.nodes[k], STATE + work.model.dimension)


@routine
def refine_all_switches(work: Work, grid: Grid, pool: Pool) -> None:
    for first in range(0, grid.entries, BATCH):
        count = min(BATCH, grid.entries - first)
        for slot in range(count):
            cell = pool.entries[first + slot].cell
            set_parameters(work, grid, pool, cell, work.shots[slot].path.parameters)
        refine_switches(work, pool, first, count)
