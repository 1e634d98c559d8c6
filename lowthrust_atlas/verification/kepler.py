"""A body on a Kepler orbit, by the classical equation of each conic and SciPy's root finder."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from lowthrust_atlas.solutions import Floats


class KeplerMotion(NamedTuple):
    """In SI. It answers as a kernel does, in the axes that its `angles` refer to."""

    mu: float
    p: float
    e: float
    angles: tuple[float, float, float]  # the node, the inclination and the argument of periapsis
    epoch: float
    mean_anomaly: float

    def coverage(self, body: int, centre: int) -> tuple[float, float]:
        return -math.inf, math.inf

    def state(self, body: int, centre: int, dates: ArrayLike) -> tuple[Floats, Floats]:
        anomaly = np.array([self._true_anomaly(date) for date in np.ravel(dates)])
        cos, sin, flat = np.cos(anomaly), np.sin(anomaly), 0 * anomaly
        position = self.p / (1 + self.e * cos) * np.array([cos, sin, flat])
        velocity = math.sqrt(self.mu / self.p) * np.array([-sin, self.e + cos, flat])
        turn = Rotation.from_euler("ZXZ", self.angles)
        return turn.apply(position.T), turn.apply(velocity.T)

    def _true_anomaly(self, date: float) -> float:
        e, time = self.e, math.sqrt(self.mu / self.p**3) * (date - self.epoch)
        if e == 1:  # Barker's equation
            return 2 * math.atan(2 * math.sinh(math.asinh(3 * time) / 3))
        mean, stretch = self.mean_anomaly + abs(1 - e * e) ** 1.5 * time, abs((1 + e) / (1 - e))
        if e < 1:
            mean = math.remainder(mean, math.tau)
            half = math.tan(brentq(lambda x: x - e * math.sin(x) - mean, -4, 4, xtol=1e-16) / 2)
        else:
            half = math.tanh(brentq(lambda x: e * math.sinh(x) - x - mean, -40, 40, xtol=1e-16) / 2)
        return 2 * math.atan(math.sqrt(stretch) * half)
