"""The conic through a planar state, in the universal anomaly.

That anomaly is zero at periapsis and grows as sqrt(mu) / r. It serves ellipses, parabolas,
hyperbolas and straight falls alike, which a cut-off history passes through one after another.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.solutions import Floats

_CIRCULAR = 1e-9  # a smaller eccentricity is within the solver's error, and so is its direction
_SERIES = [1 / math.factorial(2 * k + 3) for k in reversed(range(9))]


@dataclass(frozen=True)
class Conics:
    """Arrays of one shape, in any consistent units.

    `sense` is 1 for prograde and -1 for retrograde motion. Both anomalies are measured along the
    motion, so they are negative on the way in. A circle has its periapsis at the given position.
    """

    mu: float
    inverse_axis: Floats
    eccentricity: Floats
    semi_latus_rectum: Floats
    periapsis_angle: Floats
    sense: Floats
    true_anomaly: Floats
    anomaly: Floats

    @staticmethod
    def through(mu: float, radius: Floats, angle: Floats, v_r: Floats, v_t: Floats) -> Conics:
        momentum, alpha = radius * v_t, 2 / radius - (v_r**2 + v_t**2) / mu
        rectum, sense = momentum**2 / mu, np.where(momentum < 0, -1.0, 1.0)
        along, across = rectum / radius - 1, v_r * np.abs(momentum) / mu
        e = np.hypot(along, across)
        true = np.where(e < _CIRCULAR, 0.0, np.arctan2(across, along))
        root, climb = np.sqrt(np.abs(alpha)), radius * v_r / np.sqrt(mu)
        with np.errstate(divide="ignore", invalid="ignore"):
            anomaly = np.select(
                [e < _CIRCULAR, alpha > 0, alpha < 0],
                [
                    0.0,
                    np.arctan2(climb * root, 1 - radius * alpha) / root,
                    np.arcsinh(climb * root / e) / root,
                ],
                climb,
            )
        towards = (angle - sense * true + np.pi) % (2 * np.pi) - np.pi
        return Conics(mu, alpha, e, rectum, towards, sense, true, anomaly)

    @property
    def bound(self) -> NDArray[np.bool_]:
        return self.inverse_axis > 0

    @property
    def semi_major_axis(self) -> Floats:
        """Negative for a hyperbola and infinite for a parabola."""
        with np.errstate(divide="ignore"):
            return 1 / self.inverse_axis

    @property
    def periapsis(self) -> Floats:
        return self.semi_latus_rectum / (1 + self.eccentricity)

    @property
    def apoapsis(self) -> Floats:
        """NaN unless the orbit is bound, as are `period` and `turn`."""
        return self._bound_axis * (1 + self.eccentricity)

    @property
    def period(self) -> Floats:
        return 2 * np.pi * np.sqrt(self._bound_axis**3 / self.mu)

    @property
    def turn(self) -> Floats:
        """What one revolution adds to the anomaly."""
        return 2 * np.pi * np.sqrt(self._bound_axis)

    @property
    def excess_speed(self) -> Floats:
        """The speed at infinity; NaN if the orbit is bound."""
        return np.sqrt(np.where(self.bound, np.nan, -self.mu * self.inverse_axis))

    @property
    def _bound_axis(self) -> Floats:
        return np.where(self.bound, self.semi_major_axis, np.nan)

    def anomaly_at(self, radius: float) -> Floats:
        """Where the conic crosses a radius on the way out; NaN if it never does."""
        with np.errstate(divide="ignore", invalid="ignore"):
            parabolic = np.sqrt(2 * (radius - self.periapsis) / self.eccentricity)
            half = np.sqrt(np.abs(self.inverse_axis)) * parabolic / 2
            arc = np.where(self.bound, np.arcsin(half), np.arcsinh(half))
            return parabolic * np.where(half == 0, 1.0, arc / half)

    def time_at(self, anomaly: Floats) -> Floats:
        """The time since periapsis, by Kepler's equation."""
        cubic = anomaly**3 * _stumpff(self.inverse_axis * anomaly**2)[1]
        return (self.periapsis * anomaly + self.eccentricity * cubic) / np.sqrt(self.mu)

    def position_at(self, anomaly: Floats) -> tuple[Floats, Floats]:
        """x along the zero of the polar angle and y a quarter turn prograde of it."""
        z = self.inverse_axis * anomaly**2
        c, s = _stumpff(z)
        across = self.sense * np.sqrt(self.semi_latus_rectum) * anomaly * (1 - z * s)
        place = (self.periapsis - anomaly**2 * c + 1j * across) * np.exp(1j * self.periapsis_angle)
        return place.real, place.imag


def _stumpff(z: Floats) -> tuple[Floats, Floats]:
    """(1 - cos x) / x^2 and (x - sin x) / x^3 for x^2 = z, without cancellation near zero."""
    x = np.sqrt(z.astype(complex))
    with np.errstate(divide="ignore", invalid="ignore"):
        s = np.where(np.abs(z) < 1, np.polyval(_SERIES, -z), ((x - np.sin(x)) / x**3).real)
        return np.sinc(x / (2 * np.pi)).real ** 2 / 2, s
