"""The first-order checks on a converged path, read from the integrator's log."""

import numpy as np

from lowthrust_atlas.kernels.extrema import Derivatives, lowest
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import (
    CONSTRAINED,
    CONSTRAINED_ROWS,
    FREE_SNAP,
    GREATEST_H,
    JUMP,
    LEAST_H,
    STATE,
    STATIONARITY,
    TIME,
    TURNING,
)
from lowthrust_atlas.solutions import ARRIVING, GRAZING, IGNITION, LEAVING
from lowthrust_atlas.solver.paths import copy, job_index, junction_after, junction_number, phase_of
from lowthrust_atlas.solver.records import (
    COLLISION,
    FREE,
    MAX_TURNING_STEPS,
    NEGATIVE_JUMP,
    NEGATIVE_MULTIPLIER,
    NO_FAULT,
    NO_LIMIT,
    OUT_OF_ORDER,
    REVERSED,
    UNCHECKED,
    VIOLATION,
    Fault,
    Work,
)

# The slack is a little above the noise of a converged path, so that a touch that is just about to
# appear or vanish cannot make the active set cycle.
CLEARANCE_SLACK = 5e-10
JUMP_SLACK = 1e-8
# Where an arc's multiplier is negative, the true path leaves the limit in a bump. This is the
# bump's height over (free snap * duration^4).
_BUMP = 3.7e-3
# Of the extremes of the constrained functions: only the first has enforced limits.
_PRECISION = (1e-11, 1e-7)


@kernel
def _note_fault(fault: Fault, kind: int, node: int, limit: int, time: float, size: float) -> None:
    """Keep the fault to correct first: the most basic kind, and the worst of that kind."""
    if fault.kind == NO_FAULT or kind < fault.kind or (kind == fault.kind and size < fault.amount):
        fault.kind, fault.node, fault.limit = kind, node, limit
        fault.time, fault.amount = time, size


@kernel
def _signed(log: Floats, row: int, lane: int, side: float) -> Derivatives:
    return (
        side * log[row, lane],
        side * log[row + 1, lane],
        side * log[row + 2, lane],
        side * log[row + 3, lane],
    )


@kernel
def _list_turning_steps(work: Work, slot: int, constrained: int, surface: int) -> int:
    """The few steps about one centre that may hold an extremum, and the ends of its segments."""
    shot, log = work.shots[slot], work.lanes.log
    path, turning_steps, count = shot.path, work.turning_steps, 0
    for k in range(path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        if work.model.surfaces[phase_of(work, job.start)] != surface:
            continue
        for row in range(job.log.first, job.log.last, job.log.block):
            after = row + job.log.block
            if int(log[after + TURNING, job.lane]) >> constrained & 1 or after == job.log.last:
                turning_steps[count, 0], turning_steps[count, 1] = k, row
                count += count + 1 < MAX_TURNING_STEPS
    if count + 1 == MAX_TURNING_STEPS:
        shot.fault.kind = UNCHECKED
    return count


@kernel
def _check_surface(work: Work, slot: int, surface: int) -> None:
    """That the path stays outside the body of a parking orbit."""
    count, shot = _list_turning_steps(work, slot, 0, surface), work.shots[slot]
    least, segment, time = _least(work, slot, 0, 1.0, count)
    if least - shot.path.parameters[surface] < -CLEARANCE_SLACK:
        _note_fault(shot.fault, COLLISION, segment, NO_LIMIT, time, least)


@kernel
def _check_extremes(work: Work, slot: int, constrained: int) -> None:
    """Find a constrained function's extremes about the central body, and any violated limit."""
    shot, count = work.shots[slot], _list_turning_steps(work, slot, constrained, -1)
    path = shot.path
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
                _note_fault(shot.fault, VIOLATION, segment, limit, time, clearance)


@kernel
def _least(
    work: Work, slot: int, constrained: int, side: float, count: int
) -> tuple[float, int, float]:
    """The least of side * function over `work.turning_steps`, with its segment and its time."""
    path = work.shots[slot].path
    log = work.lanes.log
    offset = CONSTRAINED + CONSTRAINED_ROWS * constrained
    bound, segment, time = np.inf, 0, 0.0
    for inside in (False, True):  # the ends first, so that most insides need no search
        for step in range(count):
            k, row = work.turning_steps[step, 0], work.turning_steps[step, 1]
            job = work.lanes.jobs[job_index(slot, k)]
            before = _signed(log, row + offset, job.lane, side)
            after = _signed(log, row + job.log.block + offset, job.lane, side)
            h, share = log[row, job.lane] - log[row + job.log.block, job.lane], -1.0
            if inside and h > 0.0:
                bound, share = lowest(
                    before, after, h, bound, _PRECISION[min(constrained, 1)], work.stack
                )
            elif min(before[0], after[0]) < bound:
                bound, share = min(before[0], after[0]), 1.0 if after[0] < before[0] else 0.0
            if share >= 0.0:
                segment, time = k, path.nodes[k + 1, TIME] - log[row, job.lane] + share * h
    return bound, segment, time


@kernel
def _check_arc(work: Work, slot: int, first: int) -> None:
    """An arc's multiplier must not be negative, unless the resulting bump is within the slack."""
    shot, log = work.shots[slot], work.lanes.log
    duration = greatest = 0.0
    for k in range(first, junction_after(shot.path, first)):
        job = work.lanes.jobs[job_index(slot, k)]
        for row in range(job.log.first, job.log.last, job.log.block):
            before = log[row + FREE_SNAP, job.lane]
            after = log[row + job.log.block + FREE_SNAP, job.lane]
            if max(before, after) > 0.0:
                share = max(before, after) / (max(before, after) - min(min(before, after), 0.0))
                duration += share * (log[row, job.lane] - log[row + job.log.block, job.lane])
                greatest = max(greatest, max(before, after))
    shot.report.pulling = max(shot.report.pulling, greatest)
    height = _BUMP * greatest * duration**4
    if height > CLEARANCE_SLACK:
        time = shot.path.nodes[first, TIME]
        _note_fault(
            shot.fault, NEGATIVE_MULTIPLIER, first, shot.path.mode[first] - 1, time, -height
        )


@routine
def inspect(work: Work, slot: int) -> None:
    """Fill the shot's report and fault. Its segments must just have been propagated with a log."""
    shot, log = work.shots[slot], work.lanes.log
    path, report, fault = shot.path, shot.report, shot.fault
    fault.kind, report.pulling = NO_FAULT, 0.0
    for k in range(path.count):
        if work.lanes.jobs[job_index(slot, k)].log.first < 0:
            fault.kind = UNCHECKED
            return
    first = work.lanes.jobs[job_index(slot, 0)]
    last = work.lanes.jobs[job_index(slot, path.count - 1)]
    level = -log[first.log.first + LEAST_H, first.lane]
    if work.model.angle >= 0:
        report.final_angle = last.end[work.model.angle] - first.start[work.model.angle]
    copy(report.arrival, last.end, work.model.states)
    report.error = shot.residual_norm
    drift, stationarity, ignitions = 0.0, 0.0, 0
    report.eclipses, report.shadow_time = first.inside, 0.0
    for k in range(path.count):
        job, limit, time = work.lanes.jobs[job_index(slot, k)], path.limit[k], path.nodes[k, TIME]
        if limit == ARRIVING:
            report.final_angle += (
                job.start[work.model.angle] - path.nodes[k + 1, STATE + work.model.angle]
            )
            continue
        if limit == LEAVING:
            level = -log[job.log.first + LEAST_H, job.lane]
            lasts = work.model.junctions[junction_number(work, path, k)].lasts
            ignitions += job.thrusting and (
                lasts or not work.lanes.jobs[job_index(slot, k - 1)].thrusting
            )
        for row in (LEAST_H, GREATEST_H):
            drift = max(drift, abs(level + log[job.log.last + row, job.lane]))
        ignitions += job.ignitions + (limit == IGNITION)
        report.eclipses += job.entries
        report.shadow_time += job.time_inside
        stationarity = max(stationarity, log[job.log.last + STATIONARITY, job.lane])
        if path.mode[k] != FREE and (k == 0 or limit != NO_LIMIT):
            _check_arc(work, slot, k)
        if k == 0 or limit != NO_LIMIT:
            span = path.nodes[junction_after(path, k), TIME] - time
            if span < 0.0:
                _note_fault(fault, REVERSED, k, limit, time, span)
        if path.nodes[k + 1, TIME] < time:  # plain nodes that keep their angles can change places
            plain = k if k > 0 and limit == NO_LIMIT else k + 1
            _note_fault(fault, OUT_OF_ORDER, plain, NO_LIMIT, time, path.nodes[k + 1, TIME] - time)
        touch = NO_LIMIT < limit < ARRIVING and path.mode[k] == FREE and path.mode[k - 1] == FREE
        if (touch or limit == GRAZING) and path.nodes[k, JUMP] < -JUMP_SLACK:
            _note_fault(fault, NEGATIVE_JUMP, k, limit, time, path.nodes[k, JUMP])
    report.multiplier += level if work.model.free_time else 0.0
    report.hamiltonian, report.stationarity = drift, stationarity
    report.burns = ignitions + first.thrusting if work.model.switching else 1
    for constrained in range(work.model.constrained_count):
        _check_extremes(work, slot, constrained)
    for phase in range(work.model.junction_count + 1):
        if work.model.surfaces[phase] >= 0:
            _check_surface(work, slot, work.model.surfaces[phase])
