"""Newton's method on a batch of paths, whose segments share the integrator's lanes.

One propagation gives the residual and a rough Jacobian, which is reused while the path stays close
to where it was made. If convergence is slow or the conjugate-point test is in doubt, fine Jacobians
are integrated separately instead, at a loose tolerance that is tightened as far as they need.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.lanes import FINE, ROUGH, WATCH
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solver.checks import inspect
from lowthrust_atlas.solver.conjugate import NOT_FOR_THIS_ENGINE, test_conjugate
from lowthrust_atlas.solver.equations import (
    find_residual,
    linearise,
    pin_departure,
    solve_into,
    winds,
)
from lowthrust_atlas.solver.paths import (
    inner,
    job_index,
    junction_after,
    slide,
    smoothing_of,
    work_done,
)
from lowthrust_atlas.solver.propagation import propagate_segments, transition_error, waits_for
from lowthrust_atlas.solver.records import (
    FINEST,
    JACOBIAN_TOLERANCE,
    LOOSE_RESIDUAL,
    TOLERANCE,
    Shot,
    Work,
)
from lowthrust_atlas.status import Conjugate

RESIDUAL_TOLERANCE = 2e-11  # a little above the error that the integrator leaves in a segment
MAX_ITERATIONS = 16  # beyond this, a shorter continuation step is cheaper than going on
_REUSE_DISTANCE = 1e-4  # a Jacobian made this near serves, also for sensitivities and checks
_LONGEST_CORRECTION = 0.6  # a longer one is beyond the linear model, and may change the family
_HARMLESS = 5e-3  # corrections this short need not shrink: close junctions make them wander
_HAMILTONIAN_DRIFT = 5e-10  # H is constant, so a path with more is propagated again more finely
_FINE_ERROR, _ROUGH_ERROR = 2e-5, 1e-3  # a greater `transition_error` calls for a finer Jacobian
_PASSED = int(Conjugate.PASSED)
_NEGLIGIBLE = 1e-9  # a correction this short is applied without propagating again
_MANY_STEPS, _AT_EDGES, _LOOSEST_FOR_SPIRALS = 300, 10.0, 1e-9  # see `_attainable`
_SMALL_SMOOTHING, _LOOSEST_RESIDUAL = 1e-3, 1e-7  # see `_attainable`


@kernel
def sensitivity_along(work: Work, shot: Shot, tangent: Floats) -> None:
    """The change of the nodes per unit distance along `work.direction`."""
    for k in range(shot.path.count + 1):
        for i in range(STATE + work.model.dimension):
            tangent[k, i] = 0.0
            for a in range(work.varied_count):
                tangent[k, i] += work.direction[a] * shot.sensitivities[k, a, i]


@kernel
def shift(work: Work, shot: Shot, change: Floats, amount: float) -> None:
    for k in range(shot.path.count + 1):
        for i in range(STATE + work.model.dimension):
            shot.path.nodes[k, i] += amount * change[k, i]


@kernel
def _correct(work: Work, shot: Shot, sliding: bool, renewed: bool) -> None:
    """Apply one Newton correction.

    With `sliding`, the continuation parameter is an unknown too, and the correction is the shortest
    one (the Moore-Penrose corrector), which stays regular at a fold.
    """
    path, change, tangent = shot.path, work.changes[0], work.changes[1]
    solve_into(work, shot, shot.residual, -1.0, change)
    distance = 0.0
    if sliding:
        sensitivity_along(work, shot, tangent)
        distance = -inner(work, path, change, tangent) / (1.0 + inner(work, path, tangent, tangent))
        for k in range(path.count + 1):
            for i in range(STATE + work.model.dimension):
                change[k, i] += distance * tangent[k, i]
        slide(work, path, distance)
    length = np.sqrt(inner(work, path, change, change) + distance**2)
    shift(work, shot, change, 1.0)
    longest = _LONGEST_CORRECTION if shot.iterations < 2 else max(shot.correction, _HARMLESS)
    shot.active = length < longest and path.nodes[path.count, TIME] > 0.0
    slow = shot.iterations > 0 and length > 0.01 * shot.correction
    shot.stale = np.inf if slow else shot.stale + length
    if slow and shot.correction < 1e-3 and (renewed or shot.correction < 1e-6):
        # So close in, the Jacobian itself is at fault: its long steps do not resolve a fast turn.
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
def _attainable(work: Work, slot: int) -> float:
    """The residual tolerance, which is looser where a small smoothing parameter magnifies rounding.

    That happens only in the course of the energy-to-fuel homotopy. The integrator's error also
    adds up over a segment of many revolutions, and a shallow eclipse magnifies it.
    """
    shot, steps = work.shots[slot], _MANY_STEPS
    for k in range(shot.path.count if winds(work, shot.path) else 0):
        steps = max(steps, work.lanes.jobs[job_index(slot, k)].steps)
    smoothing = smoothing_of(work, shot.path)
    if shot.loose:
        return LOOSE_RESIDUAL
    if work.model.phase >= 0:  # a date's rounding shows in a planet's place on its sphere
        return _LOOSEST_FOR_SPIRALS
    if 0.0 < smoothing < _SMALL_SMOOTHING:
        return min(RESIDUAL_TOLERANCE * (_SMALL_SMOOTHING / smoothing) ** 2, _LOOSEST_RESIDUAL)
    magnified = _AT_EDGES if work.model.grazing and steps > _MANY_STEPS else 1.0
    return min(RESIDUAL_TOLERANCE * magnified * steps / _MANY_STEPS, _LOOSEST_FOR_SPIRALS)


@kernel
def _check_residual(work: Work, slot: int) -> None:
    """Find a propagated shot's residual. If converged, it is active until its Jacobian is near."""
    shot = work.shots[slot]
    shot.residual_norm = find_residual(work, slot)
    shot.converged = shot.residual_norm < _attainable(work, slot)
    if shot.converged:
        inspect(work, slot)
        drifts = shot.report.hamiltonian > _HAMILTONIAN_DRIFT and not shot.loose
        if drifts and shot.path.tolerance > 2.0 * FINEST:
            shot.path.tolerance, shot.converged = max(0.03 * shot.path.tolerance, FINEST), False
    shot.active = shot.stale > _REUSE_DISTANCE if shot.converged else shot.residual_norm < np.inf


@kernel
def _take_jacobian(work: Work, slot: int) -> bool:
    """Factor the Jacobian just integrated. False if it has to be integrated again more finely."""
    shot, path = work.shots[slot], work.shots[slot].path
    rough, error = shot.next == ROUGH, transition_error(work, slot)
    if rough and error > _ROUGH_ERROR * (1 + 9 * shot.loose) and not shot.trusting:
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
        shot.steps[k] = (2 * steps + 4) // (3 if shot.loose else 5) if rough else steps
    return shot.active


@kernel
def _accept_coast(work: Work, shot: Shot) -> None:
    """No costate steers a path with no burn. Its Jacobian is singular, and nothing beats it."""
    shot.active, shot.stale, shot.report.second_order = False, 0.0, NOT_FOR_THIS_ENGINE
    for k in range(shot.path.count + 1):
        shot.steps[k] = 1
        for a in range(work.varied_count):
            for i in range(STATE + work.model.dimension):
                shot.sensitivities[k, a, i] = 0.0


@kernel
def _advance(work: Work, slot: int, sliding: bool) -> None:
    """Use the results of a propagation, and choose the purpose of the next."""
    shot, propagated = work.shots[slot], work.shots[slot].next
    if propagated != FINE:
        _check_residual(work, slot)
    if shot.converged and work.model.switching and shot.report.burns == 0:
        _accept_coast(work, shot)
        return
    renewed = propagated >= FINE
    reusable = shot.stale <= _REUSE_DISTANCE
    if not (shot.active and (_take_jacobian(work, slot) if renewed else reusable)):
        shot.next = FINE
        return
    if not shot.converged:
        _correct(work, shot, sliding, propagated == FINE)
        pin_departure(work, shot.path)
    elif propagated == ROUGH:
        _refine(work, shot)
    if renewed and shot.stale <= _REUSE_DISTANCE:
        shot.report.second_order = test_conjugate(work, slot, propagated == ROUGH)
        if propagated == ROUGH and shot.report.second_order not in (_PASSED, NOT_FOR_THIS_ENGINE):
            shot.stale, shot.rough = np.inf, False
    shot.active &= not shot.converged or shot.stale > _REUSE_DISTANCE
    shot.next = ROUGH if shot.rough and shot.stale > _REUSE_DISTANCE else WATCH


@kernel
def begin(work: Work, shot: Shot) -> None:
    """Begin the iteration of a shot whose path holds a guess."""
    path = shot.path
    shot.active, shot.converged = work_done(work) < work.deadline, False
    shot.iterations, shot.rounds, shot.trusting = 0, 0, False
    shot.correction, shot.travelled, shot.slid, shot.stale = np.inf, 0.0, 0.0, np.inf
    path.tolerance = min(1.3 * path.tolerance, TOLERANCE)
    path.jacobian_tolerance = min(1.3 * path.jacobian_tolerance, JACOBIAN_TOLERANCE)
    shot.rough = path.tolerance == TOLERANCE
    shot.next = ROUGH if shot.rough else WATCH
    shot.loose = work.passing and junction_after(path, 0) == path.count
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
        shot.active &= shot.rounds < MAX_ITERATIONS and work_done(work) < work.deadline
        shot.converged &= shot.active or shot.stale <= _REUSE_DISTANCE


@routine
def find_sensitivities(work: Work, count: int) -> None:
    """Linearise the solutions in the first `count` shots. Where that succeeds, they stay active."""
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
    """Iterate on the first `count` shots.

    Those that converge get a report, sensitivities and a fault. With `sliding`, the parameters
    may move along `work.direction`.
    """
    for slot in range(count):
        begin(work, work.shots[slot])
    for slot in range(count):
        while work.shots[slot].active:
            iterate(work, count, sliding)
