"""Transfers without gravity, in three dimensions, from which fast ones with it are reached.

The primer vector then moves along a straight line in inertial axes, p = a + b t. The energy-optimal
acceleration is that vector itself. The fastest transfer thrusts along it, which is the bilinear
tangent law. A state is a position and a velocity, as (2, 3).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats

_MAX_ITERATIONS = 200  # rejected trials count too, and each is only a few closed forms
SPARE = 0.8  # the energy-optimal mean acceleration, over a constant one that surely does as well
_OFFSET = 1e-3  # of the first primer from zero, where the equations are singular


class GravityFreeTransfer(NamedTuple):
    """Thrust along a + b t. With no `acceleration`, that vector is the acceleration."""

    start: Floats
    a: Floats
    b: Floats
    duration: float
    acceleration: float = 0.0

    def primer(self, times: Floats) -> Floats:
        return np.asarray(self.a + np.multiply.outer(times, self.b))

    def at(self, time: float) -> Floats:
        position, velocity = self.start
        if self.acceleration:
            change, displacement = self._at_constant_thrust(time)
        else:
            change = time * (self.a + self.b * time / 2)
            displacement = time**2 * (self.a / 2 + self.b * time / 6)
        return np.array([position + velocity * time + displacement, velocity + change])

    def _at_constant_thrust(self, time: float) -> tuple[Floats, Floats]:
        """From the closed forms of the integrals of p / |p| and t p / |p|."""
        speed = float(np.sqrt(self.b @ self.b))
        along = self.b / speed
        first = float(self.a @ along)
        across, last = self.a - first * along, first + speed * time
        offset = max(float(np.sqrt(across @ across)), 1e-300)

        def integrals(s: float) -> Floats:
            size, stretch = np.hypot(s, offset), np.arcsinh(s / offset)
            moment = (s * size - offset**2 * stretch) / 2 * along + size * across
            return np.array([size * along + stretch * across, moment])

        plain, moment = self.acceleration * (integrals(last) - integrals(first)) / speed
        return plain, (last * plain - moment) / speed

    def point(self, time: float) -> Floats:
        """The position and the velocity, then their costates, as (4, 3)."""
        return np.array([*self.at(time), self.b, -self.a - self.b * time])


def _line(start: Floats, end: Floats, duration: Floats | float) -> tuple[Floats, Floats]:
    """The energy-optimal a and b. Leading dimensions of the end and the duration broadcast."""
    time = np.asarray(duration)[..., np.newaxis]
    gap = (end[..., 0, :] - start[0] - start[1] * time) / time**2
    change = (end[..., 1, :] - start[1]) / time
    return 6 * gap - 2 * change, (6 * change - 12 * gap) / time


def energy_optimal(start: Floats, end: Floats, duration: float) -> GravityFreeTransfer:
    return GravityFreeTransfer(start, *_line(start, end, duration), duration)


def mean_acceleration(start: Floats, end: Floats, duration: Floats) -> Floats:
    """The root mean square of the energy-optimal one, for many ends and times at once."""
    a, b = _line(start, end, duration)
    change = b * duration[..., np.newaxis]
    return np.asarray(np.sqrt(np.sum(a * a + a * change + change * change / 3, axis=-1)))


def fastest(
    start: Floats, end_at: Callable[[float], Floats], acceleration: float, time: float = 0.0
) -> GravityFreeTransfer | None:
    """Solve for the line of the primer and the flight time; None if the iteration fails.

    The first guess is the energy-optimal transfer in this `time`, by default the shortest that
    leaves some acceleration to spare.
    """
    end_at = functools.lru_cache(4)(end_at)
    end = end_at(time)
    if not time:
        chord, change = np.linalg.norm(end - start, axis=1)
        times = (np.sqrt(chord / acceleration) + change / acceleration) * np.geomspace(
            0.05, 50, 400
        )
        time = times[np.argmax(mean_acceleration(start, end, times) < SPARE * acceleration)]
    a, b = _line(start, end, time)
    line = np.array([a, b * time]) / acceleration
    line += (
        _OFFSET * np.cross(np.cross(*start), line[::-1]) / np.linalg.norm(np.cross(*start) + 1e-9)
    )
    scales = acceleration * np.array([[time**2], [time]])

    def transfer(unknowns: Floats) -> GravityFreeTransfer:
        a, b = unknowns[:3], unknowns[3:6] / time
        return GravityFreeTransfer(
            start, a, b, time * np.exp(np.clip(unknowns[6], -5, 5)), acceleration
        )

    def defect(unknowns: Floats) -> Floats:
        tried = transfer(unknowns)
        size = unknowns[:6] @ unknowns[:6] / np.sum(line**2)
        return np.append((tried.at(tried.duration) - end_at(tried.duration)) / scales, size - 1)

    unknowns, damping = np.append(line, 0.0), 1e-3
    error = defect(unknowns)
    for _ in range(_MAX_ITERATIONS):  # Levenberg and Marquardt; SciPy's takes 0.3 s to import
        if np.abs(error).max() < 1e-12:
            return transfer(unknowns)
        jacobian = np.array([defect(unknowns + d) - error for d in 1e-8 * np.eye(7)]).T / 1e-8
        normal = jacobian.T @ jacobian + damping * np.eye(7)
        tried = unknowns - np.linalg.solve(normal, jacobian.T @ error)
        if np.linalg.norm(tried_error := defect(tried)) < np.linalg.norm(error):
            unknowns, error, damping = tried, tried_error, max(damping / 5, 1e-14)
        else:
            damping *= 5
    return transfer(unknowns) if np.abs(error).max() < 1e-6 else None


def constant_mass_costate(flight: GravityFreeTransfer, times: Floats) -> Floats:
    """For a unit mass that is not burnt: the integral of acceleration times primer yet to come."""
    later = np.linspace(times, flight.duration, 400)
    primer = np.linalg.norm(flight.primer(later), axis=-1)
    return np.asarray(flight.acceleration * np.trapezoid(primer, later, axis=0))
