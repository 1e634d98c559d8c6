"""Escape from a planet and capture by it, under tangential thrust (Campbell 2014, eq. 1.4).

The equations are integrated in units of the starting radius, with mu = 1. The acceleration is then
the ratio of thrust to local gravity, and an escape takes about 1 / (8 pi ratio) revolutions.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.solutions import Floats

AVERAGED_BELOW = 1e-3  # thrust over local gravity; about 40 revolutions are left from there
_TOLERANCE = 1e-11


class SpiralHistory(NamedTuple):
    """Polar states about the planet. Time and the unwrapped angle start at zero."""

    time: Floats
    radius: Floats
    angle: Floats
    radial_velocity: Floats
    tangential_velocity: Floats


@dataclass(frozen=True)
class Spiral:
    """One burn about a planet, in the units of its arguments.

    `outer_radius` is where an escape ends or a capture starts.
    """

    time: float
    delta_v: float
    revolutions: float
    outer_radius: float
    states: Callable[[Floats], Floats] = field(repr=False, compare=False)

    def history(self, samples: int | None = None) -> SpiralHistory:
        """At even times. The default resolves each revolution, up to 200,000 samples."""
        count = samples or int(np.clip(300 * self.revolutions, 1001, 200_000))
        times = np.linspace(0.0, self.time, count)
        return SpiralHistory(times, *self.states(times))


def escape(
    mu: float, radius: float, acceleration: float, averaged_below: float = AVERAGED_BELOW
) -> Spiral:
    """From a circular orbit until the speed is sqrt(2 mu / r).

    While thrust over gravity is less than `averaged_below`, the motion is taken in closed form.
    """
    ratio = acceleration * radius**2 / mu
    speed = min(1.0, (ratio / averaged_below) ** 0.25)  # circular, where the averaging ends
    skipped, scale = (1 - speed) / ratio, np.array([speed**-2, 1.0, speed, speed])
    start = _averaged(ratio, np.array([skipped]))[:, 0] / scale
    turned, start[1] = start[1], 0.0
    flight = _fly(start, ratio / speed**4, lambda r, v_r, v_t: v_r**2 + v_t**2 - 2 / r)

    def states(times: Floats) -> Floats:
        late = flight.sol(np.maximum(times - skipped, 0) * speed**3) * scale[:, None]
        late[1] += turned
        return np.where(times < skipped, _averaged(ratio, np.minimum(times, skipped)), late)

    return _spiral(mu, radius, acceleration, skipped + flight.t[-1] / speed**3, states)


def capture(mu: float, radius: float, acceleration: float) -> Spiral:
    """From a parabola down to a circular orbit: the mirror image of an escape, run backwards."""
    out = escape(mu, radius, acceleration)

    def states(times: Floats) -> Floats:
        r, angle, v_r, v_t = out.states(out.time - times)
        return np.array([r, 2 * np.pi * out.revolutions - angle, -v_r, v_t])

    return Spiral(out.time, out.delta_v, out.revolutions, out.outer_radius, states)


def periapsis_capture(mu: float, periapsis: float, acceleration: float, sphere: float) -> Spiral:
    """Campbell's capture: from rest at the radius `sphere` until the periapsis is high enough."""
    ratio, goal = acceleration * sphere**2 / mu, periapsis / sphere

    def surplus(r: float, v_r: float, v_t: float) -> float:
        rectum = (r * v_t) ** 2
        return rectum / (1 + math.hypot(rectum / r - 1, r * v_r * v_t)) - goal

    # At rest "along the velocity" has no meaning, and the time depends on the size of a starting
    # nudge. So the thrust is held across the radius, where Campbell points it at first.
    flight = _fly(np.array([1.0, 0.0, 0.0, 0.0]), ratio, surplus, horizontal=True)
    return _spiral(mu, sphere, acceleration, flight.t[-1], flight.sol)


def _averaged(ratio: float, times: Floats) -> Floats:
    """The states of a slow spiral from the unit circle, to first order in the ratio.

    The circular speed falls at the rate of the acceleration. The eccentricity is a forced part
    that turns with the spacecraft, and a free one that cancels it at the start and then decays.
    """
    speed = 1 - ratio * times
    mean = times * (1 + speed) * (1 + speed**2) / 4
    forced, free = 2 * ratio / speed**4, 2 * ratio * speed
    along, across = free * np.sin(mean), forced - free * np.cos(mean)
    angle = mean + 2 * across
    momentum = np.sqrt(1 - along**2 - across**2) / speed
    return np.array([momentum**2 / (1 + along), angle, across / momentum, (1 + along) / momentum])


def _fly(start: Floats, ratio: float, end: Callable[..., float], horizontal: bool = False) -> Any:
    """Thrust along the velocity until `end` of the radius and the two velocities is zero."""

    def rates(_: float, state: Floats) -> list[float]:
        r, _, v_r, v_t = state.tolist()
        speed = math.hypot(v_r, v_t)
        up, ahead = (0.0, 1.0) if horizontal else (v_r / speed, v_t / speed)
        return [v_r, v_t / r, (v_t**2 - 1 / r) / r + ratio * up, ratio * ahead - v_r * v_t / r]

    def event(_: float, state: Floats) -> float:
        return end(state[0], state[2], state[3])

    event.terminal = True  # type: ignore[attr-defined]
    options = {"rtol": _TOLERANCE, "atol": _TOLERANCE, "events": event, "dense_output": True}
    flight = solve_ivp(rates, (0.0, 2 / ratio), start, "DOP853", **options)
    if flight.status != 1:
        raise NoSolutionError("the burn about the planet does not reach its goal; use more thrust")
    return flight


def _spiral(
    mu: float, length: float, acceleration: float, end: float, states: Callable[[Floats], Floats]
) -> Spiral:
    speed = math.sqrt(mu / length)
    time, scale = float(end * length / speed), np.array([[length], [1.0], [speed], [speed]])
    radii, angles = states(np.array([0.0, end]))[:2]
    return Spiral(
        time,
        acceleration * time,
        float(angles[1] / (2 * np.pi)),
        float(length * radii.max()),
        lambda times: states(times * speed / length) * scale,
    )
