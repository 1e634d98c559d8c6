"""Newton's method with shortened corrections, for a throttle that is off or on.

A burn whose switching function barely rises above zero is lost in the error of any guess, and the
Jacobian is then nearly singular. Its length also goes with the root of that rise, so that a full
correction from too long a burn removes it altogether. Half a correction does not.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.newton import begin, iterate
from lowthrust_atlas.solver.paths import copy, inner
from lowthrust_atlas.solver.records import Work

_GUESS, _TRIAL, _BASE, _STRIDE = range(4)  # rows of `Work.footing`
_RUNGS = (0.03, 3e-3, 3e-4, 0.0)  # of the softness
_MOST_TRIALS = 45
_GROWTH = 3.0  # of the correction, beyond which a trial is taken back
_LONGEST, _SINGULAR = 0.3, 30.0  # of a damped correction, and of a full one
_STUCK = 0.02  # of a correction
_CLOSE = 1e-7  # a residual from which full corrections take over


@kernel
def is_bang_bang(work: Work) -> bool:
    """Whether the first shot's throttle jumps."""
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


@routine
def _approach(work: Work) -> bool:
    """Bring the first shot close to a solution. Each trial is judged by the correction it asks."""
    shot, footing = work.shots[0], work.footing
    path, share, length, residual = shot.path, 0.5, np.inf, 0.0
    tolerance, jacobian_tolerance = path.tolerance, path.jacobian_tolerance
    for _ in range(_MOST_TRIALS):
        _copy_nodes(work, footing[_TRIAL], path.nodes)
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
        onwards = share < _STUCK or shot.residual_norm < residual  # across a kink, if need be
        if shot.correction < _GROWTH * length or (onwards and shot.correction < 1.0):
            if shot.residual_norm < (1.0 - 0.7 * share) * residual:
                share = min(1.4 * share, 1.0)
            share *= min(length / shot.correction, 1.0)
            length, residual = shot.correction, shot.residual_norm
            _copy_nodes(work, footing[_BASE], footing[_TRIAL])
            _combine(work, footing[_STRIDE], path.nodes, -1.0, footing[_BASE])
        else:
            share *= 0.4
        if length > _SINGULAR or share < 1e-4:
            break
        share = min(share, _LONGEST / length)
        _combine(work, path.nodes, footing[_BASE], share, footing[_STRIDE])
    return False


@routine
def remove_smoothing(work: Work) -> bool:
    """Take the first shot from a soft throttle to a solution with a sharp one."""
    path, mass_costate = work.shots[0].path, STATE + work.model.states + work.model.mass
    for rung in _RUNGS:
        firmer = path.parameters[work.model.smoothing] - rung
        if firmer > 0.0:
            for k in range(path.count):  # cheaper propellant keeps the faint burns alight
                path.nodes[k, mass_costate] *= 1.0 - 0.5 * firmer
            path.parameters[work.model.smoothing] = rung
            if not _approach(work):
                path.parameters[work.model.smoothing] = 0.0
                return False
    return converge_constrained(work, False)


@routine
def damped_newton(work: Work) -> bool:
    """Converge a sharp first shot from a poor guess, by way of a soft throttle if need be.

    It has then `travelled` as far as it is from that guess.
    """
    shot, guess = work.shots[0], work.footing[_GUESS]
    path, mesh = shot.path, shot.path.mesh
    _copy_nodes(work, guess, path.nodes)
    arrived = _approach(work) and converge_constrained(work, False)
    if not arrived and path.mesh == mesh:
        _copy_nodes(work, path.nodes, guess)
        path.parameters[work.model.smoothing] = _RUNGS[0]
        arrived = _approach(work) and remove_smoothing(work)
        path.parameters[work.model.smoothing] = 0.0
    if not arrived or path.mesh != mesh:
        return False
    _combine(work, guess, guess, -1.0, path.nodes)
    shot.travelled = np.sqrt(inner(work, path, guess, guess))
    return True
