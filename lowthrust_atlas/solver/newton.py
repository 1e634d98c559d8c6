"""Newton's method on a batch of paths, whose segments share the integrator's lanes.

The residual is flown at full accuracy and the Jacobian at a loose one, which takes a third of the
steps. A Jacobian is kept for as long as the path stays close to where it was made.
"""

import numpy as np

from lowthrust_atlas.kernels.integrator import PLAIN, TANGENTS, WATCH, fly
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import BY_PARAMETER, LANES, MAX_PARAMETERS, STATE, TIME
from lowthrust_atlas.solver.checks import inspect
from lowthrust_atlas.solver.conjugate import test_conjugate
from lowthrust_atlas.solver.equations import find_residual, linearise, pin_departure, solve_into
from lowthrust_atlas.solver.paths import enqueue, inner, job_index, slide
from lowthrust_atlas.solver.records import FREE, JACOBIAN_TOLERANCE, TOLERANCE, Shot, Work

RESIDUAL_TOLERANCE = 2e-11
MAX_ITERATIONS = 16
_FRESH = 1e-4  # a Jacobian made within this distance serves, for the tangents and checks as well
_LONGEST_CORRECTION = 0.6
_HARMLESS = 5e-3  # corrections this short need not shrink: close junctions make them wander
_DRIFT = 5e-10  # of the Hamiltonian, beyond which a path is flown again more finely
_TANGENT_ERROR = 2e-5
_FINEST = 3e-15


@kernel
def _list_columns(work: Work, first: int) -> None:
    """Choose the tangents to integrate; the others keep their starting value."""
    lanes, size = work.lanes, work.model.dimension
    lanes.column_count = 0
    for column in range(first, size + work.varied_count):
        for i in range(MAX_PARAMETERS):
            lanes.forcing[column, i] = column >= size and i == work.varied[column - size]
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
    tolerance = path.jacobian_tolerance if purpose == TANGENTS else path.tolerance
    job = enqueue(work, path, segment, job_index(slot, segment), tolerance)
    if purpose != TANGENTS:
        return
    for column in range(size + work.varied_count):
        for i in range(size):
            job.tangents[column, i] = i == column
    if segment == 0:
        pin_departure(work, path)
        for a in range(work.varied_count):
            for i in range(work.model.pinned):
                job.tangents[size + a, i] = work.results[i, BY_PARAMETER + work.varied[a]]


@kernel
def _wanted(shot: Shot, purpose: int) -> bool:
    return shot.active and (purpose != TANGENTS or shot.stale > _FRESH)


@kernel
def _fly_segments(work: Work, count: int, purpose: int) -> None:
    """Fly the segments of the active shots, one mode at a time."""
    work.lanes.log_used = 0
    # First segments need no tangents for the pinned states: worth a flight of their own, if many.
    apart = purpose == TANGENTS and count >= LANES // 2
    for group in range(-1 if apart else 0, 1 + work.model.limit_count):
        mode = max(group, 0)
        for slot in range(count):
            shot = work.shots[slot]
            for k in range(shot.path.count if _wanted(shot, purpose) else 0):
                leading = apart and k == 0 and mode == 0
                if shot.path.mode[k] == mode and leading == (group < 0):
                    _queue_segment(work, slot, k, purpose)
        if work.lanes.queued:
            if purpose == TANGENTS:
                _list_columns(work, work.model.pinned if group < 0 else 0)
            fly(work.lanes, work.model.flows[mode], purpose, work.stops, work.samples)
    for slot in range(count):
        shot = work.shots[slot]
        for k in range(shot.path.count if _wanted(shot, purpose) else 0):
            shot.active &= work.lanes.jobs[job_index(slot, k)].finished


@kernel
def slope_along(work: Work, shot: Shot, slope: Floats) -> None:
    """The change of the nodes per unit distance along `work.direction`."""
    for k in range(shot.path.count + 1):
        for i in range(STATE + work.model.dimension):
            slope[k, i] = 0.0
            for a in range(work.varied_count):
                slope[k, i] += work.direction[a] * shot.slopes[k, a, i]


@kernel
def shift(work: Work, shot: Shot, change: Floats, amount: float) -> None:
    for k in range(shot.path.count + 1):
        for i in range(STATE + work.model.dimension):
            shot.path.nodes[k, i] += amount * change[k, i]


@kernel
def _correct(work: Work, shot: Shot, sliding: bool, renewed: bool) -> None:
    """Apply one correction. When sliding it is the shortest one, which stays regular at a fold."""
    path, change, slope = shot.path, work.changes[0], work.changes[1]
    solve_into(work, shot, shot.residual, -1.0, change)
    distance = 0.0
    if sliding:
        slope_along(work, shot, slope)
        distance = -inner(work, path, change, slope) / (1.0 + inner(work, path, slope, slope))
        for k in range(path.count + 1):
            for i in range(STATE + work.model.dimension):
                change[k, i] += distance * slope[k, i]
        slide(work, path, distance)
    length = np.sqrt(inner(work, path, change, change) + distance**2)
    shift(work, shot, change, 1.0)
    longest = _LONGEST_CORRECTION if shot.iterations < 2 else max(shot.correction, _HARMLESS)
    shot.active = length < longest and path.nodes[path.count, TIME] > 0.0
    slow = shot.iterations > 0 and length > 0.01 * shot.correction
    shot.stale = np.inf if slow else shot.stale + length
    if slow and shot.correction < 1e-3 and (renewed or shot.correction < 1e-6):
        # So close in, the Jacobian itself is at fault: its long steps have missed a sharp turn.
        path.jacobian_tolerance = max(0.003 * path.jacobian_tolerance, TOLERANCE)
    shot.correction = length
    shot.travelled += length
    shot.slid += distance
    shot.iterations += 1
    work.iterations += 1


@kernel
def _measure(work: Work, slot: int, watched: bool) -> None:
    """Find a flown shot's residual. A converged shot stays active until its Jacobian is fresh."""
    shot = work.shots[slot]
    shot.residual_norm = find_residual(work, slot)
    shot.converged = watched and shot.residual_norm < RESIDUAL_TOLERANCE
    if shot.converged:
        inspect(work, slot)
        if shot.report.hamiltonian > _DRIFT and shot.path.tolerance > 2.0 * _FINEST:
            shot.path.tolerance, shot.converged = max(0.03 * shot.path.tolerance, _FINEST), False
    shot.active = shot.stale > _FRESH if shot.converged else shot.residual_norm < np.inf


@kernel
def _tangent_error(work: Work, slot: int) -> float:
    """How far the tangents just flown miss conserving the Hamiltonian, as true ones do.

    Steps are chosen for the path alone, and in a close pass its tangents need much shorter ones.
    """
    path, n, worst = work.shots[slot].path, work.model.states, 0.0
    for k in range(path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        for column in range(0 if k else n, 2 * n if path.mode[k] == FREE else 0):
            miss = job.start_rate[column + n] if column < n else -job.start_rate[column - n]
            scale = 1.0 + abs(miss)
            for i in range(n):
                gain = job.end_rate[i] * job.tangents[column, n + i]
                loss = job.end_rate[n + i] * job.tangents[column, i]
                miss, scale = miss + gain - loss, scale + abs(gain) + abs(loss)
            worst = max(worst, abs(miss) / scale)
    return worst


@kernel
def _advance(work: Work, slot: int, sliding: bool) -> None:
    shot, path = work.shots[slot], work.shots[slot].path
    renewed = shot.stale > _FRESH
    if renewed:
        error = _tangent_error(work, slot) / _TANGENT_ERROR
        if error > 1.0 and path.jacobian_tolerance > 2.0 * TOLERANCE:
            path.jacobian_tolerance = max(0.1 * path.jacobian_tolerance / error, TOLERANCE)
            return
        if not linearise(work, slot):
            shot.active = False
            return
        shot.stale = 0.0
        for k in range(shot.path.count):
            shot.steps[k] = work.lanes.jobs[job_index(slot, k)].steps
    if shot.converged:
        shot.active = False
    else:
        _correct(work, shot, sliding, renewed)
    if renewed and shot.stale <= _FRESH:
        shot.report.second_order = test_conjugate(work, slot)


@routine
def converge(work: Work, count: int, sliding: bool) -> None:
    """Iterate on the first `count` shots. Those that converge get a report, slopes and a fault.

    With `sliding`, the parameters may move along `work.direction`.
    """
    for slot in range(count):
        shot, path = work.shots[slot], work.shots[slot].path
        shot.active, shot.converged, shot.iterations = True, False, 0
        shot.correction, shot.travelled, shot.slid, shot.stale = np.inf, 0.0, 0.0, np.inf
        path.tolerance = min(1.3 * path.tolerance, TOLERANCE)
        path.jacobian_tolerance = min(1.3 * path.jacobian_tolerance, JACOBIAN_TOLERANCE)
    for iteration in range(MAX_ITERATIONS):
        for slot in range(count):
            if work.shots[slot].active:
                pin_departure(work, work.shots[slot].path)
        _fly_segments(work, count, WATCH if iteration else PLAIN)
        left = 0
        for slot in range(count):
            if work.shots[slot].active:
                _measure(work, slot, iteration > 0)
                left += work.shots[slot].active
        if not left:
            break
        _fly_segments(work, count, TANGENTS)
        for slot in range(count):
            if work.shots[slot].active:
                _advance(work, slot, sliding)
    for slot in range(count):
        work.shots[slot].converged &= work.shots[slot].stale <= _FRESH
