"""Escape from a planet and capture by it, under tangential thrust (Campbell 2014, eq. 1.4).

The equations are integrated in units of the starting radius, with mu = 1. The acceleration is then
the ratio of thrust to local gravity, and an escape takes about 1 / (8 pi ratio) revolutions.

A burn is given its acceleration at its outer end, where it joins the transfer. With a finite
exhaust velocity the thrust is constant, and the acceleration grows as the mass is burnt.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, newton
from scipy.special import exprel

from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.solutions import Floats

AVERAGED_BELOW = 1e-3  # thrust over local gravity; about 40 revolutions are left from there
_TOLERANCE = 1e-11
_DELTA_V_STEP = 1e-6  # the secant method's last step; the error after it is far smaller
_MOST_DEPLETION = 10.0  # circular speed over exhaust velocity; the mass ratio is about e^this
_QUADRATURE = np.polynomial.legendre.leggauss(16)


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


class _Thrust(NamedTuple):
    """A scaled acceleration at time zero, and its logarithm's growth for each unit of delta-v.

    That `depletion` is one over the exhaust velocity, and negative where time runs backwards.
    """

    ratio: float
    depletion: float

    def after(self, delta_v: Any) -> Any:
        """The acceleration, by the rocket equation."""
        return self.ratio * np.exp(self.depletion * delta_v)

    def time(self, delta_v: float) -> float:
        return float(delta_v * exprel(-self.depletion * delta_v) / self.ratio)

    def delta_v(self, time: Any) -> Any:
        if not self.depletion:
            return self.ratio * time
        return -np.log1p(-self.depletion * self.ratio * time) / self.depletion


def escape(
    mu: float,
    radius: float,
    acceleration: float,
    exhaust_velocity: float = math.inf,
    averaged_below: float = AVERAGED_BELOW,
) -> Spiral:
    """From a circular orbit until the speed is sqrt(2 mu / r).

    While thrust over gravity is less than `averaged_below`, the motion is taken in closed form.
    """
    outer = _scaled(mu, radius, acceleration, exhaust_velocity)

    @cache
    def spiral(delta_v: float) -> Spiral:
        inner = outer._replace(ratio=float(outer.after(-delta_v)))
        return _spiral(mu, radius, inner, *_outward(inner, averaged_below))

    if not outer.depletion:
        return spiral(0.0)
    # The mass on the parking orbit depends on the delta-v, which depends weakly on that mass.
    speed, guess = math.sqrt(mu / radius), max(1 - 0.8 * outer.ratio**0.25, math.sqrt(2) - 1)
    better = spiral(guess).delta_v / speed
    return spiral(
        newton(lambda w: spiral(w).delta_v / speed - w, guess, x1=better, tol=_DELTA_V_STEP)
    )


def capture(
    mu: float, radius: float, acceleration: float, exhaust_velocity: float = math.inf
) -> Spiral:
    """From a parabola down to a circular orbit: the mirror image of an escape, run backwards."""
    out = escape(mu, radius, acceleration, -exhaust_velocity)

    def states(times: Floats) -> Floats:
        r, angle, v_r, v_t = out.states(out.time - times)
        return np.array([r, 2 * np.pi * out.revolutions - angle, -v_r, v_t])

    return Spiral(out.time, out.delta_v, out.revolutions, out.outer_radius, states)


def periapsis_capture(
    mu: float,
    periapsis: float,
    acceleration: float,
    sphere: float,
    exhaust_velocity: float = math.inf,
) -> Spiral:
    """Campbell's capture: from rest at the radius `sphere` until the periapsis is high enough."""
    thrust, goal = _scaled(mu, sphere, acceleration, exhaust_velocity), periapsis / sphere

    def clearance(r: float, v_r: float, v_t: float) -> float:
        rectum = (r * v_t) ** 2
        return rectum / (1 + math.hypot(rectum / r - 1, r * v_r * v_t)) - goal

    # At rest "along the velocity" has no meaning, and the time depends on the size of a starting
    # nudge. So the thrust is held across the radius, where Campbell points it at first.
    path = _propagate(np.array([1.0, 0.0, 0.0, 0.0]), thrust, clearance, horizontal=True)
    return _spiral(mu, sphere, thrust, path.t[-1], path.sol)


def _scaled(mu: float, radius: float, acceleration: float, exhaust_velocity: float) -> _Thrust:
    depletion = math.sqrt(mu / radius) / exhaust_velocity
    if abs(depletion) > _MOST_DEPLETION:
        raise NoSolutionError(
            "the burn about the planet would leave next to nothing of the mass; "
            "use a higher specific impulse, or a higher parking orbit"
        )
    return _Thrust(acceleration * radius**2 / mu, depletion)


def _outward(thrust: _Thrust, averaged_below: float) -> tuple[float, Callable[[Floats], Floats]]:
    """The time of an escape from the unit circle, and its states at any times."""

    def room(speed: float) -> float:
        return float(averaged_below * speed**4 - thrust.after(1 - speed))

    speed = brentq(room, 0, 1, xtol=1e-16) if room(1) > 0 else 1.0  # where the averaging ends
    skipped, scale = thrust.time(1 - speed), np.array([speed**-2, 1.0, speed, speed])
    start = _averaged(thrust, np.array([skipped]))[:, 0] / scale
    turned, start[1] = start[1], 0.0
    rest = _Thrust(float(thrust.after(1 - speed)) / speed**4, thrust.depletion * speed)
    path = _propagate(start, rest, lambda r, v_r, v_t: v_r**2 + v_t**2 - 2 / r)

    def states(times: Floats) -> Floats:
        late = path.sol(np.maximum(times - skipped, 0) * speed**3) * scale[:, None]
        late[1] += turned
        return np.where(times < skipped, _averaged(thrust, np.minimum(times, skipped)), late)

    return skipped + path.t[-1] / speed**3, states


def _averaged(thrust: _Thrust, times: Floats) -> Floats:
    """The states of a slow spiral from the unit circle, to first order in the ratio.

    The circular speed falls at the rate of the acceleration. The eccentricity is a forced part
    that turns with the spacecraft, and a free one that cancels it at the start and then decays.
    """
    delta_v, (points, weights) = thrust.delta_v(times), _QUADRATURE
    speed, earlier = 1 - delta_v, np.outer(delta_v, (1 + points) / 2)
    mean = (1 - earlier) ** 3 / thrust.after(earlier) @ weights * delta_v / 2
    forced, free = 2 * thrust.after(delta_v) / speed**4, 2 * thrust.ratio * speed
    along, across = free * np.sin(mean), forced - free * np.cos(mean)
    angle = mean + 2 * across
    momentum = np.sqrt(1 - along**2 - across**2) / speed
    return np.array([momentum**2 / (1 + along), angle, across / momentum, (1 + along) / momentum])


def _propagate(
    start: Floats, thrust: _Thrust, end: Callable[..., float], horizontal: bool = False
) -> Any:
    """Thrust along the velocity until `end` of the radius and the two velocities is zero."""
    first, flow = thrust.ratio, thrust.ratio * thrust.depletion

    def rates(time: float, state: Floats) -> list[float]:
        r, _, v_r, v_t = state.tolist()
        speed, ratio = math.hypot(v_r, v_t), first / (1 - flow * time)
        up, ahead = (0.0, 1.0) if horizontal else (v_r / speed, v_t / speed)
        return [v_r, v_t / r, (v_t**2 - 1 / r) / r + ratio * up, ratio * ahead - v_r * v_t / r]

    def event(_: float, state: Floats) -> float:
        return end(state[0], state[2], state[3])

    event.terminal = True  # type: ignore[attr-defined]
    options = {"rtol": _TOLERANCE, "atol": _TOLERANCE, "events": event, "dense_output": True}
    path = solve_ivp(rates, (0.0, thrust.time(2.0)), start, "DOP853", **options)
    if path.status != 1:
        raise NoSolutionError("the burn about the planet does not reach its goal; use more thrust")
    return path


def _spiral(
    mu: float, length: float, thrust: _Thrust, end: float, states: Callable[[Floats], Floats]
) -> Spiral:
    speed = math.sqrt(mu / length)
    scale = np.array([[length], [1.0], [speed], [speed]])
    radii, angles = states(np.array([0.0, end]))[:2]
    return Spiral(
        float(end * length / speed),
        float(thrust.delta_v(end) * speed),
        float(angles[1] / (2 * np.pi)),
        float(length * radii.max()),
        lambda times: states(times * speed / length) * scale,
    )
