"""Damped Newton iteration, for a bang-bang throttle.

A burn whose switching function barely rises above zero is lost in the error of any guess, and the
Jacobian is then nearly singular. Its length also goes with the root of that rise, so that a full
correction from too long a burn removes it altogether. Half a correction does not.
"""

import numpy as np

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.lanes import PLAIN
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solutions import CUTOFF
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.newton import begin, converge, iterate
from lowthrust_atlas.solver.paths import SPARE_JOB, copy, enqueue, inner, is_switch
from lowthrust_atlas.solver.records import FREE, Work

_GUESS, _TRIAL, _BASE, _CORRECTION = range(4)  # rows of `Work.damping`
_SMOOTHINGS = (0.03, 3e-3, 3e-4, 0.0)  # the last stages of the homotopy, each a start for the next
_MOST_TRIALS = 45  # damped corrections converge only linearly, so they need more than full ones
_GROWTH = 3.0  # a trial whose correction has grown by more is diverging, and is taken back
_LONGEST = 0.3  # of a damped correction, so that it stays near the guess's family
_SINGULAR = 30.0  # a full correction longer than this shows a singular Jacobian
_SMALL_SHARE = 0.02  # damping this strong suggests a kink, which the iteration then steps across
_CLOSE = 1e-7  # a residual from which full corrections take over


@kernel
def is_bang_bang(work: Work) -> bool:
    """Whether the first shot's throttle has switches and no smoothing."""
    return work.model.switching and work.shots[0].path.parameters[work.model.smoothing] == 0.0


@kernel
def _copy_nodes(work: Work, target: Floats, source: Floats) -> None:
    for k in range(work.shots[0].path.count + 1):
        copy(target[k], source[k], STATE + work.model.dimension)


@kernel
def _combine(work: Work, target: Floats, first: Floats, amount: float, second: Floats) -> None:
    for k in range(work.shots[0].path.count + 1):
        for i in range(STATE + work.model.dimension):
            target[k, i] = first[k, i] + amount * second[k, i]


@kernel
def _join_cutoffs(work: Work) -> None:
    """Put each cut-off on the end of its burn, and likewise the ignition after a brief coast.

    The switching function differs so little between the two ends of a brief burn that any defect
    there would swamp it.
    """
    path = work.shots[0].path
    for k in range(1, path.count):
        if path.limit[k] == CUTOFF or (is_switch(path, k) and is_switch(path, k - 1)):
            job = enqueue(work, path, k - 1, SPARE_JOB, path.tolerance)
            propagate(work.lanes, work.model.flows[FREE], PLAIN, work.stops, work.samples)
            copy(path.nodes[k, STATE:], job.end, work.model.dimension)


@routine
def _damped_iteration(work: Work) -> bool:
    """Bring the first shot close to a solution. A trial is judged by its Newton correction."""
    shot, damping = work.shots[0], work.damping
    path, share, length, residual = shot.path, 0.5, np.inf, 0.0
    tolerance, jacobian_tolerance = path.tolerance, path.jacobian_tolerance
    for _ in range(_MOST_TRIALS):
        _join_cutoffs(work)
        _copy_nodes(work, damping[_TRIAL], path.nodes)
        path.tolerance, path.jacobian_tolerance = tolerance, jacobian_tolerance
        begin(work, shot)
        while shot.active and not shot.iterations:
            iterate(work, 1, False)
        close = (
            shot.residual_norm < _CLOSE
            or shot.correction < 0.01 * path.parameters[work.model.smoothing]
        )
        if shot.converged or (shot.iterations and close):
            return True
        onwards = share < _SMALL_SHARE or shot.residual_norm < residual  # across a kink, if need be
        if shot.correction < _GROWTH * length or (onwards and shot.correction < 1.0):
            if shot.residual_norm < (1.0 - 0.7 * share) * residual:
                share = min(1.4 * share, 1.0)
            share *= min(length / shot.correction, 1.0)
            length, residual = shot.correction, shot.residual_norm
            _copy_nodes(work, damping[_BASE], damping[_TRIAL])
            _combine(work, damping[_CORRECTION], path.nodes, -1.0, damping[_BASE])
        else:
            share *= 0.4
        if length > _SINGULAR or share < 1e-4:
            break
        share = min(share, _LONGEST / length)
        _combine(work, path.nodes, damping[_BASE], share, damping[_CORRECTION])
    return False


@routine
def converge_switches(work: Work) -> bool:
    """Converge a first shot that has nodes at its switches, which may then be out of order."""
    if not _damped_iteration(work):
        return False
    converge(work, 1, False)
    return work.shots[0].converged


@routine
def remove_smoothing(work: Work) -> bool:
    """Take the first shot from a smoothed throttle to a bang-bang solution."""
    path, mass_costate = work.shots[0].path, STATE + work.model.states + work.model.mass
    for smoothing in _SMOOTHINGS:
        reduction = path.parameters[work.model.smoothing] - smoothing
        if reduction > 0.0:
            for k in range(path.count):  # cheaper propellant keeps the marginal burns
                path.nodes[k, mass_costate] *= 1.0 - 0.5 * reduction
            path.parameters[work.model.smoothing] = smoothing
            if not _damped_iteration(work):
                path.parameters[work.model.smoothing] = 0.0
                return False
    return converge_constrained(work, False)


@routine
def damped_newton(work: Work) -> bool:
    """Converge a bang-bang first shot from a poor guess, by way of smoothing if need be.

    Its `travelled` is then its distance from that guess.
    """
    shot, guess = work.shots[0], work.damping[_GUESS]
    path, mesh = shot.path, shot.path.mesh
    _copy_nodes(work, guess, path.nodes)
    converged = _damped_iteration(work) and converge_constrained(work, False)
    if not converged and path.mesh == mesh:
        _copy_nodes(work, path.nodes, guess)
        path.parameters[work.model.smoothing] = _SMOOTHINGS[0]
        converged = _damped_iteration(work) and remove_smoothing(work)
        path.parameters[work.model.smoothing] = 0.0
    if not converged or path.mesh != mesh:
        return False
    _combine(work, guess, guess, -1.0, path.nodes)
    shot.travelled = np.sqrt(inner(work, path, guess, guess))
    return True
