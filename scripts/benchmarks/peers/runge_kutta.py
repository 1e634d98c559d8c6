"""SciPy alone: the compiled DOP853 behind `ode`, which has less overhead than `solve_ivp`."""

import math
import warnings
from itertools import pairwise

import numpy as np
from scipy.integrate import ode

from benchmarks.peers.shooting import rates
from lowthrust_atlas.solutions import Floats


class RungeKutta:
    batched = False

    def __init__(self) -> None:
        self._thrust = 0.0
        self._steps: list[tuple[float, float, float]] = []
        self._solver = ode(lambda _, y: rates(y.tolist(), self._thrust, math.sqrt))
        self._solver.set_integrator("dop853", rtol=1e-11, atol=1e-11, nsteps=2000)
        self._solver.set_solout(lambda time, y: self._steps.append((time, y[0], y[2])))

    def propagate(
        self, y: Floats, span: float, thrust: float
    ) -> tuple[Floats, list[tuple[float, float]]]:
        if not (0 < span < np.inf and np.isfinite(y).all()):
            return np.full(8, np.nan), []
        self._thrust, self._steps = thrust, []
        with warnings.catch_warnings(action="ignore"):
            end = self._solver.set_initial_value(y).integrate(span)
        if not self._solver.successful():
            return np.full(8, np.nan), []
        turns = [(a, b) for a, b in pairwise(self._steps) if a[2] < -1e-8 and b[2] > 1e-8]
        return end.copy(), [_minimum(*before, *after) for before, after in turns]

    def propagate_many(self, y: Floats, spans: Floats, thrust: float) -> Floats:
        return np.array(
            [self.propagate(*each, thrust)[0] for each in zip(y.T, spans, strict=True)]
        ).T


def _minimum(
    t0: float, r0: float, u0: float, t1: float, r1: float, u1: float
) -> tuple[float, float]:
    """The lowest point of the cubic through two steps."""
    h = t1 - t0
    c, b, a = h * u0, 3 * (r1 - r0) - h * (2 * u0 + u1), 2 * (r0 - r1) + h * (u0 + u1)
    s = -c / (b + math.sqrt(b * b - 3 * a * c))
    return t0 + s * h, r0 + s * (c + s * (b + s * a))
