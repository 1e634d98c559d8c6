"""Two root finders for shooting: SciPy's, and a bare Newton loop that spares its overhead."""

import math

import numpy as np
from scipy.linalg.lapack import dgesv
from scipy.optimize import root

from benchmarks.peers.shooting import Equations
from lowthrust_atlas.solutions import Floats

_TOLERANCE = 1e-9
_MOST_PROPAGATIONS = 40


class _Solved(Exception):
    """Stops MINPACK at the first root, which it would otherwise go on to confirm."""


def powell(equations: Equations, guess: Floats) -> Floats | None:
    """`scipy.optimize.root`. It starts from the neighbour's Jacobian where a new one is costly."""
    first = guess.tobytes()
    known = None
    if equations.integrator.batched or len(equations.jacobian) != len(guess):
        known = equations.linearise(guess)
        known = known if _size(known) > _TOLERANCE else None

    def residual(z: Floats) -> Floats:
        if known is not None and z.tobytes() == first:
            return known.copy()
        defects = equations.residual(z)
        if _size(defects) <= _TOLERANCE:
            raise _Solved(z.copy())
        return defects

    def jacobian(z: Floats) -> Floats:
        if z.tobytes() != first:
            equations.linearise(z)
        return equations.jacobian

    try:
        root(residual, guess, jac=jacobian, tol=1e-14, options={"maxfev": _MOST_PROPAGATIONS})
    except _Solved as solved:
        return np.asarray(solved.args[0])
    equations.jacobian = np.empty((0, 0))
    return newton(equations, guess)  # Broyden's updates lose their way where a touch splits


def newton(equations: Equations, z: Floats) -> Floats | None:
    """Newton's method, which keeps a Jacobian for as long as it converges quickly."""
    renew, last = equations.integrator.batched or len(equations.jacobian) != len(z), math.inf
    for _ in range(_MOST_PROPAGATIONS // 2):
        defects = equations.linearise(z) if renew else equations.residual(z)
        size = _size(defects)
        if size <= _TOLERANCE and not renew:
            return z
        if not size < 1.0:
            break
        z = z - dgesv(equations.jacobian, defects)[2]
        renew, last = not renew and size > 0.01 * last, size
    equations.jacobian = np.empty((0, 0))
    return None


def _size(defects: Floats) -> float:
    return math.hypot(*defects.tolist())
