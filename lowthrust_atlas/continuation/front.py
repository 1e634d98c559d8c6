"""The inner loop of the walk: offers solutions to their neighbours, a batch at a time.

The order is Campbell's (2014, section 3.1). From a seed, LGC goes along the cross axes. From each
of those cells it takes one step along the line axis, and with two solutions in hand the chosen
predictor goes on from there. A step that fails is handed to the tracer, which shortens it.
"""

from typing import Annotated

import numpy as np

from lowthrust_atlas.continuation.chart import OUTCLASSED
from lowthrust_atlas.continuation.geometric import Sketch, difference, linear_geometric
from lowthrust_atlas.continuation.tile import (
    MAX_AXES,
    NONE,
    Grid,
    Pool,
    cheaper_than,
    continuation_of,
    cost_of,
    foretelling,
    gap,
    keep,
    lookup,
    neighbour,
    set_parameters,
    unpack,
)
from lowthrust_atlas.continuation.tracer import MINIMUM, SADDLE, Tracer, carry, is_minimum
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
    record,
)
from lowthrust_atlas.kernels.sizes import MAX_PARAMETERS, STATE
from lowthrust_atlas.solver.newton import converge
from lowthrust_atlas.solver.paths import copy
from lowthrust_atlas.solver.records import BATCH, Path, Work
from lowthrust_atlas.status import Status

METHODS = ("lgc", "dc", "lodc")
LGC, DC, LODC = range(3)
_DIRECTIONS = 2 * MAX_AXES  # an offer is entry * _DIRECTIONS + 2 * axis + (1 if upwards)
_ON_ARC, _CONJUGATE = int(Status.BOUNDARY_ARC), int(Status.CONJUGATE_POINT)
FAR = 0.3  # a solution this far from its prediction may belong to another family


@record
class Tally:
    """How one predictor has done. Errors are distances from the prediction to the solution."""

    steps: int
    failures: int
    iterations: int
    log_errors: float


@record
class Walk:
    grid: Grid
    method: int
    tallies: Annotated[list[Tally], len(METHODS)]
    opening: bool  # a new seed is being spread; afterwards only gaps are filled
    head: int
    tail: int
    unoffered: int  # the first entry not yet considered for the cross axes
    offers: Annotated[Ints, BATCH]
    methods: Annotated[Ints, BATCH]
    target: Annotated[Floats, MAX_PARAMETERS]
    behind: Path
    tracer: Tracer
    sketch: Sketch


@kernel
def _decode(offer: int) -> tuple[int, int, int]:
    return offer // _DIRECTIONS, offer % _DIRECTIONS // 2, 2 * (offer % 2) - 1


@kernel
def _offer(walk: Walk, pool: Pool, number: int, axis: int, sense: int) -> None:
    pool.queue[walk.tail % len(pool.queue)] = number * _DIRECTIONS + 2 * axis + (sense > 0)
    walk.tail += 1


@kernel
def _offer_across(work: Work, walk: Walk, pool: Pool, number: int) -> None:
    pool.entries[number].crossed = True
    for axis in range(work.varied_count):
        if axis != walk.grid.line_axis:
            _offer(walk, pool, number, axis, 1)
            _offer(walk, pool, number, axis, -1)


@kernel
def _linearised(work: Work, pool: Pool, path: Path, offer: int, h: float, back: float) -> None:
    """LODC: the variational equations have solved the linearised problem, as the slopes.

    Where the solution `back` behind has the same nodes, the cubic through both adds two orders.
    """
    number, axis, _ = _decode(offer)
    here = pool.entries[number].offset
    behind = pool.entries[pool.entries[number].parent if back else number]
    ratio = h / back
    cubic = behind.mesh == path.mesh and abs(ratio) < 2.5
    for k in range(path.count + 1):
        for i in range(STATE + work.model.dimension):
            slope = pool.slopes[here + k, axis, i]
            if cubic:
                mean_slope = (path.nodes[k, i] - pool.nodes[behind.offset + k, i]) / back
                near, far = slope - mean_slope, pool.slopes[behind.offset + k, axis, i] - mean_slope
                slope += ratio * (2.0 * near + far + ratio * (near + far))
            path.nodes[k, i] += h * slope


@kernel
def _predict(work: Work, walk: Walk, pool: Pool, path: Path, offer: int, cell: int) -> int:
    """Fill the path with a guess for the cell, and return the method used."""
    grid = walk.grid
    number, axis, sense = _decode(offer)
    source = pool.entries[number]
    unpack(work, grid, pool, number, path)
    set_parameters(work, grid, pool, cell, walk.target)
    previous = neighbour(grid, source.cell, axis, -sense)
    in_line = source.parent != NONE and pool.entries[source.parent].cell == previous
    method = LGC if walk.opening and not (in_line and axis == grid.line_axis) else walk.method
    if method == DC and not (in_line and pool.entries[source.parent].mesh == source.mesh):
        method = LGC
    if method == LGC:
        linear_geometric(work, walk.sketch, path, walk.target)
        return method
    h = gap(grid, pool, axis, source.cell, cell)
    back = gap(grid, pool, axis, previous, source.cell) if in_line else 0.0
    copy(path.parameters, walk.target, MAX_PARAMETERS)
    if method == LODC:
        _linearised(work, pool, path, offer, h, back)
    else:
        unpack(work, grid, pool, source.parent, walk.behind)
        set_parameters(work, grid, pool, source.cell, path.parameters)
        difference(work, walk.sketch, path, walk.behind, h / back)
        copy(path.parameters, walk.target, MAX_PARAMETERS)
    return method


@kernel
def _accept(work: Work, walk: Walk, pool: Pool, slot: int, offer: int, cell: int) -> None:
    number, axis, sense = _decode(offer)
    found = keep(work, walk.grid, pool, cell, work.shots[slot], pool.entries[number].family)
    if found == NONE:
        return
    pool.entries[found].parent = number
    if axis == walk.grid.line_axis:
        _offer(walk, pool, found, axis, sense)
    else:
        _offer_across(work, walk, pool, found)


@kernel
def _outclassed(pool: Pool, number: int, target: int) -> bool:
    cell = pool.entries[number].cell
    calm = not (pool.contested[cell] or pool.contested[target] or pool.first[target] == NONE)
    return calm and cheaper_than(pool, cell, cost_of(pool, number) / OUTCLASSED) > 0


@kernel
def _carry_to(work: Work, walk: Walk, pool: Pool, cell: int) -> bool:
    """Take the first shot to a cell in as many steps as it needs, or note why it cannot go."""
    shot = work.shots[0]
    set_parameters(work, walk.grid, pool, cell, walk.target)
    outcome = carry(work, walk.tracer, walk.target)
    if work.arc_failed:
        pool.reason[cell] = _ON_ARC
    elif outcome == SADDLE and shot.report.multiplier > 0.0:
        pool.reason[cell] = _CONJUGATE
    return outcome == MINIMUM


@kernel
def _fill_batch(work: Work, walk: Walk, pool: Pool) -> int:
    count = 0
    while count < BATCH and walk.head < walk.tail:
        offer = pool.queue[walk.head % len(pool.queue)]
        walk.head += 1
        number, axis, sense = _decode(offer)
        cell = neighbour(walk.grid, pool.entries[number].cell, axis, sense)
        if cell == NONE or _outclassed(pool, number, cell):
            continue
        if continuation_of(work, walk.grid, pool, number, axis, cell) == NONE:
            walk.offers[count] = offer
            walk.methods[count] = _predict(work, walk, pool, work.shots[count].path, offer, cell)
            count += 1
    return count


@routine
def _serve(work: Work, walk: Walk, pool: Pool) -> None:
    """Solve the queued offers, and those that follow from them."""
    grid = walk.grid
    while walk.head < walk.tail:
        count, failed = _fill_batch(work, walk, pool), 0
        converge(work, count, False)
        for slot in range(count):
            shot, offer, tally = (
                work.shots[slot],
                walk.offers[slot],
                walk.tallies[walk.methods[slot]],
            )
            number, axis, sense = _decode(offer)
            cell = neighbour(grid, pool.entries[number].cell, axis, sense)
            tally.steps += 1
            tally.iterations += shot.iterations
            if shot.converged:
                tally.log_errors += np.log(shot.travelled + 1e-16)
            else:
                tally.failures += 1
            near = is_minimum(shot) and shot.travelled < FAR
            known = lookup(work, pool, cell, shot.path) if near else NONE
            if near and known == NONE:
                _accept(work, walk, pool, slot, offer, cell)
            elif not near or pool.entries[known].family != pool.entries[number].family:
                walk.offers[failed] = offer
                failed += 1
        for slot in range(failed):
            number, axis, sense = _decode(walk.offers[slot])
            cell = neighbour(grid, pool.entries[number].cell, axis, sense)
            unpack(work, grid, pool, number, work.shots[0].path)
            arrived = _carry_to(work, walk, pool, cell)
            if arrived and lookup(work, pool, cell, work.shots[0].path) == NONE:
                _accept(work, walk, pool, 0, walk.offers[slot], cell)


@kernel
def _spread(work: Work, walk: Walk, pool: Pool, seed: int) -> None:
    """Walk from the entries from `seed` on, until no solution has anything new for a neighbour."""
    grid, first, walk.opening = walk.grid, seed, True
    while walk.unoffered < grid.entries:
        if not pool.entries[walk.unoffered].crossed:
            _offer_across(work, walk, pool, walk.unoffered)
            _serve(work, walk, pool)
        walk.unoffered += 1
        for number in range(first, grid.entries if work.varied_count else first):
            _offer(walk, pool, number, grid.line_axis, 1)
            _offer(walk, pool, number, grid.line_axis, -1)
        _serve(work, walk, pool)
        first, walk.opening = grid.entries, False


@routine
def plant(work: Work, walk: Walk, pool: Pool, cell: int, family: int, on_cell: bool) -> None:
    """Carry the seed in the first shot to a cell, and spread it over the tile if it is new there.

    The first seed that lands on a solution gives it its family number.
    """
    grid, shot = walk.grid, work.shots[0]
    number = foretelling(work, grid, pool, cell, shot.path)
    if number == NONE and _carry_to(work, walk, pool, cell):
        number = lookup(work, pool, cell, shot.path)
        if number == NONE:
            number = keep(work, grid, pool, cell, shot, family)
            if number != NONE:
                _spread(work, walk, pool, number)
    if number != NONE and (on_cell or not pool.entries[number].anchored):
        pool.entries[number].family, pool.entries[number].anchored = family, True
