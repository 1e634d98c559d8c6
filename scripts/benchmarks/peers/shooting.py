"""Indirect shooting through touches of the inner limit, for any integrator and root finder.

The unknowns are the four initial costates, on the unit sphere; the flight time; and the time and
costate jump of each touch. Mu is 1.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from benchmarks.peers.cells import Walk
from benchmarks.peers.predictor import extrapolate
from lowthrust_atlas.solutions import Floats

_TIME, _TOUCHES = 4, 5
_PERTURBATION = 1e-8  # of finite differences
_DIP = 1e-7  # a path this far below the limit needs a touch
_HALVINGS = 5


class Integrator(Protocol):
    #: Whether a whole Jacobian costs about as much as one propagation.
    batched: bool

    def propagate(
        self, y: Floats, span: float, thrust: float
    ) -> tuple[Floats, list[tuple[float, float]]]:
        """Where y ends, and the time and radius of each minimum on the way. NaN on failure."""

    def propagate_many(self, y: Floats, spans: Floats, thrust: float) -> Floats:
        """Where each column of y ends."""


def rates(y: Any, thrust: Any, sqrt: Callable[[Any], Any]) -> list[Any]:
    """The states and costates in polar form, on numbers or on expressions."""
    r, _, u, v, l_r, l_angle, l_u, l_v = y
    push, inverse = thrust / sqrt(l_u * l_u + l_v * l_v), 1.0 / r
    spin, gravity = v * inverse, inverse * inverse
    turning = (l_angle - l_v * u) * inverse + l_u * spin
    return [
        u,
        spin,
        v * spin - gravity - push * l_u,
        -u * spin - push * l_v,
        spin * turning - 2.0 * l_u * gravity * inverse,
        0.0 * l_angle,
        l_v * spin - l_r,
        -turning - l_u * spin,
    ]


class Equations:
    """The boundary-value problem of one walk. It keeps its last residual and Jacobian."""

    def __init__(self, integrator: Integrator, walk: Walk) -> None:
        self.integrator, self.thrust = integrator, walk.case.acceleration
        self.limit = walk.case.min_radius
        self.start = np.append(walk.case.departure.state(0.0), np.zeros(4))
        self.target = walk.case.arrival.state(0.0)
        self.jacobian = np.empty((0, 0))
        self.dips: list[float] = []  # the times at which the path is lowest, beyond the limit
        self.crests: list[int] = []  # the touches that are maxima of the radius
        self._last: tuple[tuple[bytes, float], Floats] = ((b"", 0.0), np.empty(0))

    def residual(self, z: Floats) -> Floats:
        key = z.tobytes(), self.target[1]
        if key == self._last[0]:
            return self._last[1].copy()
        y, now, defects, values = self.start.copy(), 0.0, np.empty(len(z)), z.tolist()
        y[4:], self.dips, self.crests = z[:4], [], []
        for k in (*range(_TOUCHES, len(z), 2), _TIME):
            y, minima = self.integrator.propagate(y, values[k] - now, self.thrust)
            self.dips += [now + time for time, radius in minima if radius < self.limit - _DIP]
            if k != _TIME:
                defects[k], defects[k + 1], now = y[0] - self.limit, y[2], values[k]
                if rates(y.tolist(), self.thrust, math.sqrt)[2] < 0:
                    self.crests.append((k - _TOUCHES) // 2)
                y[4] += values[k + 1]
        defects[:4], defects[4] = y[:4] - self.target, math.hypot(*values[:4]) - 1
        self._last = key, defects.copy()
        return defects

    def linearise(self, z: Floats) -> Floats:
        """Renew the Jacobian, by differences of paths propagated together. Returns the residual."""
        size = len(z)
        zs = z[:, None] + _PERTURBATION * np.eye(size, size + 1, 1)
        y, now, defects = np.empty((8, size + 1)), 0.0, np.empty_like(zs)
        y[:4], y[4:] = self.start[:4, None], zs[:4]
        for k in (*range(_TOUCHES, size, 2), _TIME):
            y = self.integrator.propagate_many(y, zs[k] - now, self.thrust)
            if k != _TIME:
                defects[k], defects[k + 1], now = y[0] - self.limit, y[2], zs[k]
                y[4] += zs[k + 1]
        defects[:4], defects[4] = y[:4] - self.target[:, None], np.hypot.reduce(zs[:4]) - 1
        self.jacobian = (defects[:, 1:] - defects[:, :1]) / _PERTURBATION
        return defects[:, 0]


#: Solves the equations from a guess, or gives None. Its last propagation is that of its answer.
RootFinder = Callable[[Equations, Floats], Floats | None]


class Shooting:
    def __init__(self, integrator: Integrator, find_root: RootFinder) -> None:
        self._integrator, self._find_root = integrator, find_root

    def __call__(self, walk: Walk) -> Iterator[float]:
        first = np.concatenate([walk.costates, [walk.path.flight_time], walk.touches.ravel()])
        return self._follow(Equations(self._integrator, walk), walk.angles.tolist(), [first])

    def _follow(
        self, equations: Equations, angles: list[float], history: list[Floats]
    ) -> Iterator[float]:
        for before, angle in pairwise(angles):
            z = self._solve(equations, extrapolate(history), angle)
            if z is None:
                z = self._in_short_steps(equations, history[-1], before, angle)
            if z is None:
                return
            if len(z) != len(history[-1]):
                history.clear()
            history.append(z)
            yield z[_TIME]

    def _in_short_steps(
        self, equations: Equations, z: Floats, first: float, goal: float
    ) -> Floats | None:
        """Cross one cell in steps, halved at each failure."""
        done, step = 0.0, 1.0
        while done < 1:
            found = self._solve(equations, z, first + (done + step) * (goal - first))
            if found is not None:
                z, done = found, done + step
            elif (step := step / 2) < 0.5**_HALVINGS:
                return None
        return z

    def _solve(self, equations: Equations, guess: Floats, angle: float) -> Floats | None:
        """Add, drop and split touches until the path keeps the limit and every jump is positive."""
        equations.target[1] = angle
        for _ in range(4):
            z = self._find_root(equations, guess)
            if z is None:
                return None
            if not equations.dips and min(z[_TOUCHES + 1 :: 2].tolist(), default=0.0) >= 0:
                return z
            guess = np.append(
                z[:_TOUCHES], _updated_touches(z[_TOUCHES:].reshape(-1, 2), equations)
            )
        return None


def _updated_touches(touches: Floats, equations: Equations) -> list[list[float]]:
    if (touches[:, 1] < 0).any():
        return np.delete(touches, touches[:, 1].argmin(), axis=0).tolist()
    share = touches[equations.crests, 1].sum() / len(equations.dips)
    kept = np.delete(touches, equations.crests, axis=0).tolist()
    return sorted(kept + [[time, share] for time in equations.dips])
