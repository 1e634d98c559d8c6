"""Newton's method on a batch of paths, whose segments share the integrator's lanes.

One flight gives the residual and a rough Jacobian, which is kept while the path stays close to
where it was made. If it converges slowly or leaves the conjugate-point test in doubt, fine ones are
flown by themselves instead, at a loose tolerance that is tightened as far as they need.
"""

import numpy as np

from lowthrust_atlas.kernels.integrator import FINE, ROUGH, WATCH
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solver.checks import inspect
from lowthrust_atlas.solver.conjugate import NOT_FOR_THIS_ENGINE, test_conjugate
from lowthrust_atlas.solver.equations import find_residual, linearise, pin_departure, solve_into
from lowthrust_atlas.solver.paths import inner, job_index, slide, smoothing_of
from lowthrust_atlas.solver.propagation import propagate_segments, transition_error, waits_for
from lowthrust_atlas.solver.records import FINEST, JACOBIAN_TOLERANCE, TOLERANCE, Shot, Work
from lowthrust_atlas.status import Conjugate

RESIDUAL_TOLERANCE = 2e-11
MAX_ITERATIONS = 16
_FRESH = 1e-4  # a Jacobian made within this distance serves, for the tangents and checks as well
_LONGEST_CORRECTION = 0.6
_HARMLESS = 5e-3  # corrections this short need not shrink: close junctions make them wander
_DRIFT = 5e-10  # of the Hamiltonian, beyond which a path is flown again more finely
_FINE_ERROR, _ROUGH_ERROR = 2e-5, 1e-3
_PASSED = int(Conjugate.PASSED)
_NEGLIGIBLE = 1e-9
_STEEP, _NOISIEST = 1e-3, 1e-7


@kernel
def sensitivity_along(work: Work, shot: Shot, slope: Floats) -> None:
    """The change of the nodes per unit distance along `work.direction`."""
    for k in range(shot.path.count + 1):
        for i in range(STATE + work.model.dimension):
            slope[k, i] = 0.0
            for a in range(work.varied_count):
                slope[k, i] += work.direction[a] * shot.sensitivities[k, a, i]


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
        sensitivity_along(work, shot, slope)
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
    shot.rough &= not (slow and shot.correction < 1e-3)
    shot.correction = length
    shot.travelled += length
    shot.slid += distance
    shot.iterations += 1
    work.iterations += 1


@kernel
def _refine(work: Work, shot: Shot) -> None:
    """Take out what is left of the residual of a guess that needed no correction.

    The predictors would multiply it many times over in the next guess.
    """
    change = work.changes[0]
    solve_into(work, shot, shot.residual, -1.0, change)
    length = np.sqrt(inner(work, shot.path, change, change))
    if length < _NEGLIGIBLE:
        shift(work, shot, change, 1.0)
        shot.travelled += length


@kernel
def _attainable(work: Work, shot: Shot) -> float:
    """A steep throttle magnifies rounding. Only a seed has one, on its way to a sharp throttle."""
    smoothing = smoothing_of(work, shot.path)
    if 0.0 < smoothing < _STEEP:
        return min(RESIDUAL_TOLERANCE * (_STEEP / smoothing) ** 2, _NOISIEST)
    return RESIDUAL_TOLERANCE


@kernel
def _measure(work: Work, slot: int) -> None:
    """Find a flown shot's residual. A converged shot stays active until its Jacobian is fresh."""
    shot = work.shots[slot]
    shot.residual_norm = find_residual(work, slot)
    shot.converged = shot.residual_norm < _attainable(work, shot)
    if shot.converged:
        inspect(work, slot)
        if shot.report.hamiltonian > _DRIFT and shot.path.tolerance > 2.0 * FINEST:
            shot.path.tolerance, shot.converged = max(0.03 * shot.path.tolerance, FINEST), False
    shot.active = shot.stale > _FRESH if shot.converged else shot.residual_norm < np.inf


@kernel
def _take_jacobian(work: Work, slot: int) -> bool:
    """Factor the Jacobian just flown. False if it has to be flown again more finely."""
    shot, path = work.shots[slot], work.shots[slot].path
    rough, error = shot.next == ROUGH, transition_error(work, slot)
    if rough and error > _ROUGH_ERROR:
        shot.rough = False
        return False
    if not rough and error > _FINE_ERROR and path.jacobian_tolerance > 2.0 * TOLERANCE:
        finer = 0.1 * path.jacobian_tolerance * _FINE_ERROR / error
        path.jacobian_tolerance = max(finer, TOLERANCE)
        return False
    shot.active = linearise(work, slot)
    shot.stale = 0.0 if shot.active else np.inf
    for k in range(path.count):
        steps = work.lanes.jobs[job_index(slot, k)].steps
        shot.steps[k] = (2 * steps + 4) // 5 if rough else steps
    return shot.active


@kernel
def _advance(work: Work, slot: int, sliding: bool) -> None:
    """Go on from a flight, and choose the next."""
    shot, propagated = work.shots[slot], work.shots[slot].next
    if propagated != FINE:
        _measure(work, slot)
    renewed = propagated >= FINE
    if not (shot.active and (_take_jacobian(work, slot) if renewed else shot.stale <= _FRESH)):
        shot.next = FINE
        return
    if not shot.converged:
        _correct(work, shot, sliding, propagated == FINE)
        pin_departure(work, shot.path)
    elif propagated == ROUGH:
        _refine(work, shot)
    if renewed and shot.stale <= _FRESH:
        shot.report.second_order = test_conjugate(work, slot, propagated == ROUGH)
        if propagated == ROUGH and shot.report.second_order not in (_PASSED, NOT_FOR_THIS_ENGINE):
            shot.stale, shot.rough = np.inf, False
    shot.active &= not shot.converged or shot.stale > _FRESH
    shot.next = ROUGH if shot.rough and shot.stale > _FRESH else WATCH


@kernel
def begin(work: Work, shot: Shot) -> None:
    """Ready a shot whose path holds a guess."""
    path = shot.path
    shot.active, shot.converged, shot.iterations, shot.rounds = True, False, 0, 0
    shot.correction, shot.travelled, shot.slid, shot.stale = np.inf, 0.0, 0.0, np.inf
    path.tolerance = min(1.3 * path.tolerance, TOLERANCE)
    path.jacobian_tolerance = min(1.3 * path.jacobian_tolerance, JACOBIAN_TOLERANCE)
    shot.rough = path.tolerance == TOLERANCE
    shot.next = ROUGH if shot.rough else WATCH
    pin_departure(work, path)


@routine
def iterate(work: Work, count: int, sliding: bool) -> None:
    """Give the active shots among the first `count` one more correction, and check it.

    Shots that have only just begun share the lanes with those that are slow to converge.
    """
    for purpose in (ROUGH, FINE, WATCH):
        propagate_segments(work, count, purpose)
        for slot in range(count):
            if waits_for(work.shots[slot], purpose):
                _advance(work, slot, sliding)
    for slot in range(count):
        shot = work.shots[slot]
        shot.rounds += 1
        shot.active &= shot.rounds < MAX_ITERATIONS
        shot.converged &= shot.active or shot.stale <= _FRESH


@routine
def find_sensitivities(work: Work, count: int) -> None:
    """Give slopes to the solutions in the first `count` shots. Those that get them stay active."""
    for slot in range(count):
        begin(work, work.shots[slot])
    for purpose in (ROUGH, FINE):
        propagate_segments(work, count, purpose)
        for slot in range(count):
            shot = work.shots[slot]
            if waits_for(shot, purpose) and not _take_jacobian(work, slot):
                shot.next = FINE
                shot.active &= purpose == ROUGH or linearise(work, slot)


@routine
def converge(work: Work, count: int, sliding: bool) -> None:
    """Iterate on the first `count` shots. Those that converge get a report, slopes and a fault.

    With `sliding`, the parameters may move along `work.direction`.
    """
    for slot in range(count):
        begin(work, work.shots[slot])
    for slot in range(count):
        while work.shots[slot].active:
            iterate(work, count, sliding)
