"""Smooth curves from one state to another, with the thrust that they would roughly need.

Everything is in the units of the parameters, and a curve's time starts at 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lowthrust_atlas.analysis.collocation.statement import Statement
from lowthrust_atlas.model.coordinates import Coordinates, Equinoctial, Polar
from lowthrust_atlas.solutions import Floats

_FRACTIONS = np.linspace(0.0, 1.0, 201)
_DURATIONS = np.geomspace(1e-2, 1e4, 100)  # in the scaled unit of time
_LONGITUDES = np.linspace(0.0, math.tau, 24, endpoint=False)  # for a mean over an orbit
_SAMPLES_PER_TURN = 64
_LEAST_ANGLE = 0.3  # radians; elements describe no motion that stops or turns back
_BULGE_SHARE = 0.4  # of a shape that the semilatus rectum takes; more makes the orbit absurd


class Shape(NamedTuple):
    """How a curve departs from the plainest one."""

    bulge: float = 0.0  # the change of log radius at its middle
    skew: float = 0.0  # the change of log radius in its first half, reversed in its second
    lead: float = 0.0  # the change of angle at its middle
    turns: int = 0  # more revolutions than are natural, where the arrival allows any number
    choices: tuple[float, ...] = ()  # where each free date or angle is in its range, from 0 to 1

    def height(self, s: Floats) -> Floats:
        return _hump(s) * (self.bulge + self.skew * np.cos(np.pi * s) * 1.5 * math.sqrt(3))


class Curve:
    """From the coordinates `first` to `last`, whose fast angle is NaN if it is free."""

    def __init__(self, statement: Statement, first: Floats, last: Floats, shape: Shape) -> None:
        self.statement, self.first, self.last, self.shape = statement, first, last, shape
        self.coordinates = statement.form.coordinates
        self.acceleration = statement.constants["thrust"] / statement.mass

    def natural_duration(self) -> float:
        """About the least for which the engine is enough."""
        raise NotImplementedError

    def natural_angle(self, duration: float) -> float:
        raise NotImplementedError

    def samples(self, duration: float) -> tuple[Floats, Floats, Floats]:
        """The times, the coordinates and the thrust."""
        raise NotImplementedError


class PolarCurve(Curve):
    """Cubics in log radius and angle that meet both ends and keep to the radius limits."""

    def natural_duration(self) -> float:
        """The least at which the mean thrust is within the engine's, or the cheapest if shorter."""
        durations = _DURATIONS * self.statement.scaling.time
        with np.errstate(all="ignore"):
            needs = [np.hypot(*self.samples(duration)[2]).mean() for duration in durations]
        enough, cheapest = np.nanargmin(np.maximum(needs, 1.0)), np.nanargmin(needs * durations)
        return float(durations[min(enough, cheapest)])

    def natural_angle(self, duration: float) -> float:
        return float(duration * sum(v_t / r for r, _, _, v_t in (self.first, self.last)) / 2)

    def samples(self, duration: float) -> tuple[Floats, Floats, Floats]:
        ends, time = np.column_stack([self.first, self.last]), _FRACTIONS * duration
        radii, angles, radial, tangential = ends
        if math.isnan(angles[1]):
            angles[1] = angles[0] + self.natural_angle(duration)
        height = _cubic(math.log(radii[1] / radii[0]), *(duration * radial / radii))
        radius = radii[0] * np.exp(height + self.shape.height(_FRACTIONS))
        radius = radius.clip(*self.statement.limits["radius"])
        angle = angles[0] + _cubic(angles[1] - angles[0], *(duration * tangential / radii))
        angle += _hump(_FRACTIONS) * self.shape.lead
        velocity = np.gradient(radius, time), radius * np.gradient(angle, time)
        states = np.array([radius, angle, *velocity])
        states[:, [0, -1]] = ends
        m, c = self.statement.functions, self.statement.constants
        needed = np.gradient(states, time, axis=1) - self.coordinates.natural_rates(
            m, c, list(states)
        )
        gauss: Floats = np.array(self.coordinates.gauss_matrix(m, c, list(states)))
        return time, states, gauss @ needed / self.acceleration


class ElementCurve(Curve):
    """The slow elements change evenly with the true longitude, which advances as on a coast.

    The thrust is the least in the mean square that would change them so, on average over an orbit.
    """

    def natural_duration(self) -> float:
        """That of the root-mean-square thrust, or of a coast through the angle if longer."""
        c, orbits = self.statement.constants, self._elements(_FRACTIONS[:, None], _LONGITUDES)
        thrust = self._steering(orbits, self._multipliers(_FRACTIONS)[:, None])
        delta_v = math.sqrt(np.average((thrust**2).sum(axis=0), weights=self._slowness(orbits)))
        burnt = max(delta_v * c.get("flow", 0.0) / c["thrust"], 1e-9)
        burning = delta_v / self.acceleration * -math.expm1(-burnt) / burnt
        angle = np.fmax(self.last[self._fast] - self.first[self._fast], _LEAST_ANGLE)
        return float(max(burning, angle / self.natural_angle(1.0)))

    def natural_angle(self, duration: float) -> float:
        orbits = self._elements(_FRACTIONS[:, None], _LONGITUDES)
        return float(duration / self._slowness(orbits).mean())

    def samples(self, duration: float) -> tuple[Floats, Floats, Floats]:
        angle = self.last[self._fast] - self.first[self._fast]
        angle = max(self.natural_angle(duration) if math.isnan(angle) else angle, _LEAST_ANGLE)
        s = np.linspace(0.0, 1.0, len(_FRACTIONS) + int(_SAMPLES_PER_TURN * angle / math.tau))
        states = self._elements(s, self.first[self._fast] + angle * s)
        time = cumulative_trapezoid(self._slowness(states), s, initial=0.0)
        thrust = self._steering(states, self._multipliers(s)) / (duration * self.acceleration)
        return time * duration / time[-1], states, thrust

    @property
    def _fast(self) -> int:
        return self.statement.form.row(self.coordinates.FAST_ANGLE)

    def _elements(self, s: Floats, longitude: Floats) -> Floats:
        rows = [a + (b - a) * s for a, b in zip(self.first, self.last, strict=True)]
        size = self.statement.form.row(self.coordinates.ALONG_TRACK)
        height = s * math.log(self.last[size] / self.first[size])
        rows[size] = self.first[size] * np.exp(height + _BULGE_SHARE * self.shape.height(s))
        rows[self._fast] = longitude
        return np.array(np.broadcast_arrays(*rows))

    def _slowness(self, states: Floats) -> Floats:
        """The time for a radian of a coast."""
        m, c = self.statement.functions, self.statement.constants
        return np.asarray(1 / self.coordinates.natural_rates(m, c, list(states))[self._fast])

    def _gauss(self, states: Floats) -> Floats:
        """As (directions, slow elements, ...)."""
        m, c = self.statement.functions, self.statement.constants
        rows = self.coordinates.gauss_matrix(m, c, list(states))
        return np.delete([np.broadcast_arrays(*row) for row in rows], self._fast, axis=1)

    def _multipliers(self, s: Floats) -> Floats:
        """As (samples, slow elements): what the Gauss matrix turns into that thrust."""
        orbits = self._elements(s[:, None], _LONGITUDES)
        gauss, weights = self._gauss(orbits), self._slowness(orbits)
        weights /= weights.sum(axis=1, keepdims=True)
        gramian = np.einsum("disl,djsl,sl->sij", gauss, gauss, weights)
        changes = np.gradient(np.delete(orbits[..., 0], self._fast, axis=0), s, axis=1)
        return np.asarray(np.linalg.solve(gramian, changes.T[..., None])[..., 0])

    def _steering(self, states: Floats, multipliers: Floats) -> Floats:
        return np.asarray(np.einsum("di...,...i->d...", self._gauss(states), multipliers))


CURVES: dict[Coordinates, type[Curve]] = {Polar(): PolarCurve, Equinoctial(): ElementCurve}


def _hump(s: Floats) -> Floats:
    return np.sin(np.pi * s) ** 2


def _cubic(rise: float, first_slope: float, last_slope: float) -> Floats:
    s = _FRACTIONS
    return rise * s**2 * (3 - 2 * s) + s * (1 - s) * (first_slope * (1 - s) - last_slope * s)
