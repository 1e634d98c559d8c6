"""Propagates the segments of a batch of paths, with or without the variational equations."""

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.lanes import FINE
from lowthrust_atlas.kernels.sizes import BY_PARAMETER, LANES
from lowthrust_atlas.solver.equations import pin_departure
from lowthrust_atlas.solver.paths import enqueue, job_index
from lowthrust_atlas.solver.records import FREE, LOOSE_TOLERANCE, Shot, Work


@kernel
def _list_columns(work: Work, first: int) -> None:
    """Choose the columns of the state transition matrix to integrate; the others are constant."""
    lanes, size = work.lanes, work.model.dimension
    lanes.column_count = 0
    for column in range(first, size + work.varied_count):
        if (
            work.model.drives[column]
            if column < size
            else work.model.moves[work.varied[column - size]]
        ):
            lanes.columns[lanes.column_count] = column
            lanes.column_count += 1


@kernel
def _queue_segment(work: Work, slot: int, segment: int, purpose: int) -> None:
    path, size = work.shots[slot].path, work.model.dimension
    tolerance = path.jacobian_tolerance if purpose == FINE else path.tolerance
    if work.shots[slot].loose:
        tolerance = max(tolerance, LOOSE_TOLERANCE)
    job = enqueue(work, path, segment, job_index(slot, segment), tolerance)
    if purpose < FINE:
        return
    for column in range(size + work.varied_count):
        for i in range(size):
            job.transition[column, i] = i == column
    for a in range(work.varied_count):
        for i in range(work.model.flows[FREE].parameters):
            job.forcing[a, i] = work.constants[i, BY_PARAMETER + work.varied[a]]
    if segment == 0:
        pin_departure(work, path)
        for a in range(work.varied_count):
            for i in range(work.model.pinned):
                job.transition[size + a, i] = work.results[i, BY_PARAMETER + work.varied[a]]


@kernel
def waits_for(shot: Shot, purpose: int) -> bool:
    return shot.active and shot.next == purpose


@routine
def propagate_segments(work: Work, count: int, purpose: int) -> None:
    """Propagate the segments of the active shots, one mode at a time."""
    work.lanes.log_used = work.lanes.transition_log_used = 0
    # First segments need no columns for the fixed states, so many of them are propagated apart.
    apart = purpose >= FINE and count >= LANES // 2
    for group in range(-1 if apart else 0, work.model.mode_count):
        mode = max(group, 0)
        for slot in range(count):
            shot = work.shots[slot]
            for k in range(shot.path.count if waits_for(shot, purpose) else 0):
                leading = apart and k == 0 and mode == 0
                if shot.path.mode[k] == mode and leading == (group < 0):
                    _queue_segment(work, slot, k, purpose)
        if work.lanes.queued:
            if purpose >= FINE:
                _list_columns(work, work.model.pinned if group < 0 else 0)
            propagate(work.lanes, work.model.flows[mode], purpose, work.stops, work.samples)
    for slot in range(count):
        shot = work.shots[slot]
        for k in range(shot.path.count if waits_for(shot, purpose) else 0):
            shot.active &= work.lanes.jobs[job_index(slot, k)].finished


@kernel
def transition_error(work: Work, slot: int) -> float:
    """How far the new state transition matrices are from conserving the Hamiltonian.

    The exact ones conserve it. Steps are chosen for the path alone, and in a close pass the
    variational equations need much shorter ones.
    """
    path, n, worst = work.shots[slot].path, work.model.states, 0.0
    for k in range(path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        for column in range(0 if k else n, 2 * n if path.mode[k] == FREE else 0):
            defect = job.start_rate[column + n] if column < n else -job.start_rate[column - n]
            scale = 1.0 + abs(defect)
            for i in range(n):
                first_term = job.end_rate[i] * job.transition[column, n + i]
                second_term = job.end_rate[n + i] * job.transition[column, i]
                defect = defect + first_term - second_term
                scale = scale + abs(first_term) + abs(second_term)
            worst = max(worst, abs(defect) / scale)
    return worst
