"""The first-order checks on a converged path, read from the integrator's log."""

import numpy as np

from lowthrust_atlas.kernels.extrema import Derivatives, lowest
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import (
    CONSTRAINED,
    CONSTRAINED_ROWS,
    GREATEST_H,
    JUMP,
    LEAST_H,
    LIFT,
    STATE,
    STATIONARITY,
    TIME,
    TURNS,
)
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.paths import copy, job_index, junction_after
from lowthrust_atlas.solver.records import (
    CROSSING,
    FREE,
    MAX_TURNS,
    NO_LIMIT,
    PULLING_ARC,
    PULLING_TOUCH,
    REVERSED,
    SOUND,
    TANGLED,
    UNCHECKED,
    Fault,
    Work,
)

# The slack is a little above the noise of a converged path, so that a touch that is just about to
# appear or vanish cannot send the repairs round in a circle.
CLEARANCE_SLACK = 5e-10
JUMP_SLACK = 1e-8
_HOP = 3.7e-3  # the height of the hop that replaces a pulling stretch, over lift * duration^4
_PRECISION = (1e-11, 1e-7)  # of the extremes of the first gauge, which has limits, and the others


@kernel
def _blame(fault: Fault, kind: int, node: int, limit: int, time: float, size: float) -> None:
    """Keep the fault to mend first: the most basic kind, and the worst of that kind."""
    if fault.kind == SOUND or kind < fault.kind or (kind == fault.kind and size < fault.amount):
        fault.kind, fault.node, fault.limit, fault.time, fault.amount = (
            kind,
            node,
            limit,
            time,
            size,
        )


@kernel
def _signed(log: Floats, row: int, lane: int, side: float) -> Derivatives:
    return (
        side * log[row, lane],
        side * log[row + 1, lane],
        side * log[row + 2, lane],
        side * log[row + 3, lane],
    )


@kernel
def _check_extremes(work: Work, slot: int, constrained: int) -> None:
    """Find a gauge's extremes over the whole path, and blame any limit that they cross.

    Only the few steps in which it may turn are searched, and the two ends of each segment.
    """
    shot, log = work.shots[slot], work.lanes.log
    path, turns, count = shot.path, work.turns, 0
    for k in range(path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        for row in range(job.log.first, job.log.last, job.log.block):
            after = row + job.log.block
            if int(log[after + TURNS, job.lane]) >> constrained & 1 or after == job.log.last:
                turns[count, 0], turns[count, 1] = k, row
                count += count + 1 < MAX_TURNS
    if count + 1 == MAX_TURNS:
        shot.fault.kind = UNCHECKED
    for side in (1.0, -1.0):
        least, segment, time = _least(work, slot, constrained, side, count)
        (shot.report.least if side > 0 else shot.report.greatest)[constrained] = side * least
        for limit in range(work.model.limit_count):
            code = work.model.limits[limit]
            clearance = least - side * path.parameters[code.bound]
            if (
                code.constrained == constrained
                and code.side == side
                and clearance < -CLEARANCE_SLACK
            ):
                _blame(shot.fault, CROSSING, segment, limit, time, clearance)


@kernel
def _least(
    work: Work, slot: int, constrained: int, side: float, count: int
) -> tuple[float, int, float]:
    """The least of side * gauge over the steps in `work.turns`, its segment and its time."""
    path, log, offset = (
        work.shots[slot].path,
        work.lanes.log,
        CONSTRAINED + CONSTRAINED_ROWS * constrained,
    )
    bar, segment, time = np.inf, 0, 0.0
    for inside in (False, True):  # the ends first, so that most insides need no search
        for turn in range(count):
            k, row = work.turns[turn, 0], work.turns[turn, 1]
            job = work.lanes.jobs[job_index(slot, k)]
            before = _signed(log, row + offset, job.lane, side)
            after = _signed(log, row + job.log.block + offset, job.lane, side)
            h, share = log[row, job.lane] - log[row + job.log.block, job.lane], -1.0
            if inside and h > 0.0:
                bar, share = lowest(
                    before, after, h, bar, _PRECISION[min(constrained, 1)], work.stack
                )
            elif min(before[0], after[0]) < bar:
                bar, share = min(before[0], after[0]), 1.0 if after[0] < before[0] else 0.0
            if share >= 0.0:
                segment, time = k, path.nodes[k + 1, TIME] - log[row, job.lane] + share * h
    return bar, segment, time


@kernel
def _check_arc(work: Work, slot: int, first: int) -> None:
    """The limit must not pull, unless the path set free would rise by less than the slack."""
    shot, log = work.shots[slot], work.lanes.log
    pulling = greatest = 0.0
    for k in range(first, junction_after(shot.path, first)):
        job = work.lanes.jobs[job_index(slot, k)]
        for row in range(job.log.first, job.log.last, job.log.block):
            before, after = log[row + LIFT, job.lane], log[row + job.log.block + LIFT, job.lane]
            if max(before, after) > 0.0:
                share = max(before, after) / (max(before, after) - min(min(before, after), 0.0))
                pulling += share * (log[row, job.lane] - log[row + job.log.block, job.lane])
                greatest = max(greatest, max(before, after))
    shot.report.pulling = max(shot.report.pulling, greatest)
    height = _HOP * greatest * pulling**4
    if height > CLEARANCE_SLACK:
        time = shot.path.nodes[first, TIME]
        _blame(shot.fault, PULLING_ARC, first, shot.path.mode[first] - 1, time, -height)


@routine
def inspect(work: Work, slot: int) -> None:
    """Fill the shot's report and fault. Its segments must just have been flown and watched."""
    shot, log = work.shots[slot], work.lanes.log
    path, report, fault = shot.path, shot.report, shot.fault
    fault.kind, report.pulling = SOUND, 0.0
    for k in range(path.count):
        if work.lanes.jobs[job_index(slot, k)].log.first < 0:
            fault.kind = UNCHECKED
            return
    first = work.lanes.jobs[job_index(slot, 0)]
    last, level = (
        work.lanes.jobs[job_index(slot, path.count - 1)],
        -log[first.log.first + LEAST_H, first.lane],
    )
    report.multiplier += level if work.model.free_time else 0.0
    report.final_angle, ignitions = last.end[work.model.angle] - first.start[work.model.angle], 0
    copy(report.arrival, last.end, work.model.states)
    report.error = shot.residual_norm
    drift = turning = 0.0
    for k in range(path.count):
        job, limit, time = work.lanes.jobs[job_index(slot, k)], path.limit[k], path.nodes[k, TIME]
        if limit == ARRIVING:
            report.final_angle += (
                job.start[work.model.angle] - path.nodes[k + 1, STATE + work.model.angle]
            )
            continue
        if limit == LEAVING:
            level, ignitions = -log[job.log.first + LEAST_H, job.lane], ignitions + job.lit
        for row in (LEAST_H, GREATEST_H):
            drift = max(drift, abs(level + log[job.log.last + row, job.lane]))
        ignitions += job.ignitions
        turning = max(turning, log[job.log.last + STATIONARITY, job.lane])
        if path.mode[k] != FREE and (k == 0 or limit != NO_LIMIT):
            _check_arc(work, slot, k)
        if k == 0 or limit != NO_LIMIT:
            span = path.nodes[junction_after(path, k), TIME] - time
            if span < 0.0:
                _blame(fault, REVERSED, k, limit, time, span)
        if path.nodes[k + 1, TIME] < time:  # plain nodes that keep their angles can change places
            plain = k if k > 0 and limit == NO_LIMIT else k + 1
            _blame(fault, TANGLED, plain, NO_LIMIT, time, path.nodes[k + 1, TIME] - time)
        touch = NO_LIMIT < limit < ARRIVING and path.mode[k] == FREE and path.mode[k - 1] == FREE
        if touch and path.nodes[k, JUMP] < -JUMP_SLACK:
            _blame(fault, PULLING_TOUCH, k, limit, time, path.nodes[k, JUMP])
    report.hamiltonian, report.stationarity = drift, turning
    report.burns = ignitions + first.lit if work.model.switching else 1
    for constrained in range(work.model.constrained_count):
        _check_extremes(work, slot, constrained)
