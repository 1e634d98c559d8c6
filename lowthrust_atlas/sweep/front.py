"""The inner loop of the walk: offers solutions to their neighbours, a batch at a time.

The order is Campbell's (2014, section 3.1). From a seed, LGC goes along the cross axes. From each
of those cells it takes one step along the line axis, and with two solutions in hand the chosen
predictor goes on from there. A step that fails is tried with LODC, and then by pseudo-arclength
continuation, which shortens it.
"""

from typing import Annotated

import numpy as np

from lowthrust_atlas.continuation.arclength import (
    MINIMUM,
    SADDLE,
    Continuation,
    continue_to,
    is_minimum,
)
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats, Ints, record
from lowthrust_atlas.kernels.sizes import LANES, MAX_PARAMETERS
from lowthrust_atlas.search.result import OUTCLASSED
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.newton import begin, iterate
from lowthrust_atlas.solver.paths import copy, copy_path
from lowthrust_atlas.solver.records import BATCH, NO_FAULT, NO_LIMIT, Path, Work
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.predictors.geometric import Sketch, difference, linear_geometric
from lowthrust_atlas.sweep.predictors.linearised import linearised
from lowthrust_atlas.sweep.tile import (
    MAX_AXES,
    NONE,
    Grid,
    Pool,
    cheaper_than,
    continuation_of,
    cost_continues,
    cost_of,
    entry_predicting,
    gap,
    keep,
    lookup,
    may_win,
    neighbour,
    set_parameters,
    unpack,
    unpack_nodes,
)

METHODS = ("lgc", "dc", "lodc")
LGC, DC, LODC = range(3)
_DIRECTIONS = 2 * MAX_AXES  # an offer is entry * _DIRECTIONS + 2 * axis + (1 if upwards)
_ON_ARC, _CONJUGATE = int(Status.BOUNDARY_ARC), int(Status.CONJUGATE_POINT)
_INFEASIBLE = int(Status.INFEASIBLE)
_FAR = 0.3  # a solution this far from its prediction may belong to another family
_CHANGED = 0.1  # the same, for a change of the active set
_NEAR = 0.02  # a solution this near to its prediction belongs to the same family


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
    geometric: bool  # LGC and DC can be used
    alone: bool  # each cell gets its own start, and no solution is offered to a neighbour
    opening: bool  # a new seed is being spread; afterwards only gaps are filled
    head: int
    tail: int
    offers: Annotated[Ints, BATCH]
    methods: Annotated[Ints, BATCH]
    target: Annotated[Floats, MAX_PARAMETERS]
    behind: Path
    continuation: Continuation
    sketch: Sketch


@kernel
def _decode(offer: int) -> tuple[int, int, int]:
    return offer // _DIRECTIONS, offer % _DIRECTIONS // 2, 2 * (offer % 2) - 1


@kernel
def _offer(walk: Walk, pool: Pool, number: int, axis: int, sense: int) -> None:
    entry, direction = pool.entries[number], 2 * axis + (sense > 0)
    for row in range(entry.offset, entry.offset + entry.count):
        if pool.marks[row, 0] < NO_LIMIT:  # the walk cannot tell when held burns stop being right
            return
    if not entry.offered >> direction & 1:
        entry.offered |= 1 << direction
        pool.queue[walk.tail] = number * _DIRECTIONS + direction
        walk.tail += 1


@kernel
def _offer_along(work: Work, walk: Walk, pool: Pool, number: int, line: bool) -> None:
    """Offer an entry both ways: along the line axis, or along all the others."""
    for axis in range(work.varied_count):
        if (axis == walk.grid.line_axis) == line:
            _offer(walk, pool, number, axis, 1)
            _offer(walk, pool, number, axis, -1)


@routine
def _predict(work: Work, walk: Walk, pool: Pool, slot: int, again: bool) -> None:
    """Begin on a slot's offer with the predictor whose turn it is, or `again` with LODC."""
    grid, path = walk.grid, work.shots[slot].path
    number, axis, sense = _decode(walk.offers[slot])
    source = pool.entries[number]
    cell = source.cell + sense * grid.stride[axis]
    previous = source.cell - sense * grid.stride[axis]
    in_line = source.parent != NONE and pool.entries[source.parent].cell == previous
    method = LGC if walk.opening and not (in_line and axis == grid.line_axis) else walk.method
    if method == DC and not (in_line and pool.entries[source.parent].mesh == source.mesh):
        method = LGC
    walk.methods[slot] = method = LODC if again or not walk.geometric else method
    set_parameters(work, grid, pool, cell, walk.target)
    if method == LODC:
        unpack_nodes(work, pool, number, path)
        linearised(work, grid, pool, path, number, axis, cell)
    else:
        unpack(work, grid, pool, number, path)
    if method == LGC:
        linear_geometric(work, walk.sketch, path, walk.target)
    elif method == DC:
        unpack(work, grid, pool, source.parent, walk.behind)
        h = gap(grid, pool, axis, source.cell, cell)
        back = gap(grid, pool, axis, previous, source.cell)
        difference(work, walk.sketch, path, walk.behind, h / back)
    copy(path.parameters, walk.target, MAX_PARAMETERS)
    begin(work, work.shots[slot])


@kernel
def _accept(work: Work, walk: Walk, pool: Pool, slot: int, offer: int, cell: int) -> None:
    number, axis, sense = _decode(offer)
    found = keep(work, walk.grid, pool, cell, work.shots[slot], pool.entries[number].family)
    if found == NONE:
        return
    pool.entries[found].parent = number
    pool.entries[found].offered = 1 << 2 * axis + (sense < 0)  # not back to where it came from
    if axis == walk.grid.line_axis:
        _offer(walk, pool, found, axis, sense)
    else:
        _offer_along(work, walk, pool, found, False)


@kernel
def _is_too_costly(pool: Pool, number: int, target: int) -> bool:
    cell = pool.entries[number].cell
    uncontested = not (pool.contested[cell] or pool.contested[target] or pool.first[target] == NONE)
    return uncontested and cheaper_than(pool, cell, cost_of(pool, number) / OUTCLASSED) > 0


@routine
def _continue_to_cell(work: Work, walk: Walk, pool: Pool, cell: int) -> bool:
    """Take the first shot to a cell in as many steps as it needs, or note why it cannot go."""
    shot = work.shots[0]
    set_parameters(work, walk.grid, pool, cell, walk.target)
    outcome = continue_to(work, walk.continuation, walk.target)
    if work.arc_failed:
        pool.reason[cell] = _ON_ARC
    elif outcome == SADDLE and shot.report.multiplier > 0.0:
        pool.reason[cell] = _CONJUGATE
    return outcome == MINIMUM


@kernel
def _next_offer(work: Work, walk: Walk, pool: Pool) -> int:
    """The next offer to a cell that does not have its family yet, or NONE."""
    while walk.head < walk.tail:
        offer = pool.queue[walk.head]
        walk.head += 1
        number, axis, sense = _decode(offer)
        cell = neighbour(walk.grid, pool.entries[number].cell, axis, sense)
        if cell == NONE or pool.reason[cell] == _INFEASIBLE:
            continue
        if pool.first[cell] != NONE and _is_needless(work, walk, pool, number, axis, cell):
            continue
        return offer
    return NONE


@kernel
def _is_needless(work: Work, walk: Walk, pool: Pool, number: int, axis: int, cell: int) -> bool:
    known = continuation_of(work, walk.grid, pool, number, axis, cell) != NONE
    return known or _is_too_costly(pool, number, cell)


@kernel
def converge_if_near(work: Work) -> bool:
    """Whether the first shot is a minimum near its guess, after any update of its active set."""
    shot, travelled = work.shots[0], work.shots[0].travelled
    if shot.converged and shot.fault.kind != NO_FAULT and travelled < _FAR:
        return converge_constrained(work, False) and is_minimum(shot) and shot.travelled < _CHANGED
    return is_minimum(shot) and travelled < _FAR


@routine
def _retry(work: Work, walk: Walk, pool: Pool, slot: int, cell: int) -> None:
    """Update the active set of a step that has failed, or else repeat it by continuation.

    Across the lines that is done only for a solution that may be the best: the survey has its own
    seeds there, and every line's end at a fold would be followed again.
    """
    shot, first, offer = work.shots[slot], work.shots[0], walk.offers[slot]
    number, axis, _ = _decode(offer)
    arrived = False
    if shot.converged and shot.fault.kind != NO_FAULT:
        copy_path(work, first.path, shot.path)
        first.converged, first.travelled, first.fault = True, shot.travelled, shot.fault
        arrived = converge_if_near(work)
    needless = arrived or _is_needless(work, walk, pool, number, axis, cell)
    needless |= work.model.switching and cost_continues(work, pool, number, cell)
    if not needless and (axis == walk.grid.line_axis or may_win(work, pool, number, cell)):
        unpack(work, walk.grid, pool, number, first.path)
        arrived = _continue_to_cell(work, walk, pool, cell)
    if arrived and lookup(work, pool, cell, first.path) == NONE:
        _accept(work, walk, pool, 0, offer, cell)


@kernel
def _finish(work: Work, walk: Walk, pool: Pool, slot: int) -> None:
    """Deal with a slot whose iteration has ended."""
    shot, tally = work.shots[slot], walk.tallies[walk.methods[slot]]
    number, axis, sense = _decode(walk.offers[slot])
    cell = pool.entries[number].cell + sense * walk.grid.stride[axis]
    tally.steps += 1
    tally.iterations += shot.iterations
    tally.failures += not shot.converged
    tally.log_errors += np.log(shot.travelled + 1e-16) if shot.converged else 0.0
    near = is_minimum(shot) and shot.travelled < _FAR
    known = lookup(work, pool, cell, shot.path) if near else NONE
    if near and known == NONE:
        _accept(work, walk, pool, slot, walk.offers[slot], cell)
    elif not near or (
        shot.travelled > _NEAR and pool.entries[known].family != pool.entries[number].family
    ):
        if walk.methods[slot] != LODC:
            _predict(work, walk, pool, slot, True)
            return
        _retry(work, walk, pool, slot, cell)
    walk.offers[slot] = NONE


@routine
def _solve_offers(work: Work, walk: Walk, pool: Pool) -> None:
    """Solve the queued offers, and those that follow from them. Continuation has the first shot."""
    for slot in range(BATCH):
        walk.offers[slot], work.shots[slot].active = NONE, False
    while True:
        count, room = 0, walk.tail - walk.head
        room -= room % LANES if room > LANES else 0  # whole waves through the lanes
        for slot in range(1, BATCH):
            if walk.offers[slot] == NONE and room:
                walk.offers[slot], room = _next_offer(work, walk, pool), room - 1
                if walk.offers[slot] != NONE:
                    _predict(work, walk, pool, slot, False)
            count = count if walk.offers[slot] == NONE else slot + 1
        if not count and walk.head == walk.tail:
            return
        iterate(work, count, False)
        for slot in range(1, count):
            if walk.offers[slot] != NONE and not work.shots[slot].active:
                _finish(work, walk, pool, slot)


@kernel
def _spread(work: Work, walk: Walk, pool: Pool, seed: int) -> None:
    """Walk from a new entry until no solution has anything new for a neighbour."""
    grid, crossed, lined, walk.opening = walk.grid, seed, seed, True
    while crossed < grid.entries or lined < grid.entries:
        for number in range(crossed, grid.entries):
            _offer_along(work, walk, pool, number, False)
        _solve_offers(work, walk, pool)
        crossed = grid.entries
        for number in range(lined, grid.entries):
            _offer_along(work, walk, pool, number, True)
        _solve_offers(work, walk, pool)
        lined, walk.opening = grid.entries, False


@kernel
def _land(work: Work, walk: Walk, pool: Pool, cell: int, family: int) -> int:
    """The entry that the seed in the first shot leads to in a cell, if any."""
    grid, shot = walk.grid, work.shots[0]
    number = entry_predicting(work, grid, pool, cell, shot.path)
    if number != NONE or pool.reason[cell] == _INFEASIBLE:
        return number
    if not _continue_to_cell(work, walk, pool, cell):
        return NONE
    number = lookup(work, pool, cell, shot.path)
    return keep(work, grid, pool, cell, shot, family) if number == NONE else number


@routine
def place_seed(work: Work, walk: Walk, pool: Pool, cell: int, family: int, tried: int) -> None:
    """Put the seed in the first shot on its cell, never to be offered in the directions `tried`."""
    number = _land(work, walk, pool, cell, family)
    if number != NONE:
        pool.entries[number].offered |= tried
        pool.entries[number].family, pool.entries[number].anchored = family, True


@routine
def spread_all(work: Work, walk: Walk, pool: Pool) -> None:
    _spread(work, walk, pool, 0)


@routine
def continue_seed(
    work: Work, walk: Walk, pool: Pool, cell: int, family: int, on_cell: bool
) -> None:
    """Continue the seed in the first shot to a cell and, if it is new there, over the tile.

    The first seed that lands on a solution gives it its family number.
    """
    known = walk.grid.entries
    number = _land(work, walk, pool, cell, family)
    if number >= known and not walk.alone:
        _spread(work, walk, pool, number)
    if number != NONE and (on_cell or not pool.entries[number].anchored):
        pool.entries[number].family, pool.entries[number].anchored = family, True
