"""The multiplier of a radius limit on a boundary arc, in the xy plane and at full thrust."""

from __future__ import annotations

import math
from typing import Any

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.dynamics import (
    MASS,
    MASS_COSTATE,
    POSITION,
    POSITION_COSTATE,
    PRIMER,
    VELOCITY,
    Dynamics,
)
from lowthrust_atlas.verification.vectors import cross, derivative, dot, norm, second_derivative

_STEP = 1e-3  # of a second derivative, in radians of the orbit; it balances truncation and rounding


def arc_multiplier(dynamics: Dynamics, y: Floats) -> float:
    """The further outward term in the rate of the position costate that holds the radius.

    Holding it dictates how the primer vector p turns, and so the part of p'' across p. The
    multiplier supplies what the costate equations leave of that part.
    """
    x, p, mass, regime = y[POSITION], y[PRIMER], y[MASS], dynamics.regime(y)
    r, size = norm(x), norm(p)
    thrust, flow = dynamics.engine.setting(regime, size, mass, y[MASS_COSTATE])
    share, _ = dynamics.supply.shares(r)
    step = _STEP * r / math.hypot(norm(y[VELOCITY]), math.sqrt(dynamics.mu / r))
    turn_rate, turn_acceleration = _turning(dynamics, y, share * thrust / mass, share * flow, step)

    rates, across = dynamics.rates(regime, y), cross((0, 0, 1), p / size)
    needed = size * turn_acceleration + 2 * turn_rate * dot(p, rates[PRIMER]) / size
    supplied = dot(across, rates[POSITION_COSTATE])
    if dynamics.forces:
        supplied -= _velocity_term_rate(dynamics, y, rates, across, step)
    return float((needed - supplied) * r / dot(across, x))


def _turning(
    dynamics: Dynamics, y: Floats, push: float, flow: float, step: float
) -> tuple[float, float]:
    """The first two derivatives of the thrust's direction, as an angle in fixed axes.

    With the steering angle s from the radius, push cos s must equal the load
    mu / r^2 - v^2 / r - a, where a is the radial perturbation. That is differentiated twice.
    """
    x, p, mass = y[POSITION], y[PRIMER], y[MASS]
    r, size = norm(x), norm(p)
    cos, sin = dot(x, p) / (r * size), cross(x, p)[2] / (r * size)
    speed, growth = cross(x, y[VELOCITY])[2] / r, flow / mass  # the push grows as the mass falls

    def perturbation(t: complex, speed_rate: float = 0.0, speed_curvature: float = 0.0) -> Any:
        """Radial and tangential. A force that keeps a path in the plane is axisymmetric."""
        later = speed + speed_rate * t + speed_curvature * t**2 / 2
        return dynamics.perturbation((r, 0.0, 0.0), (0.0, later, 0.0), mass - flow * t)[:2]

    speed_rate = push * sin + perturbation(0.0)[1]
    radial_rate, tangential_rate = derivative(lambda t: perturbation(t, speed_rate))
    load_rate = -2 * speed * speed_rate / r - radial_rate
    steering_rate = (growth * cos - load_rate / push) / sin

    speed_curvature = push * (growth * sin + cos * steering_rate) + tangential_rate
    load_curvature = -2 * (speed_rate**2 + speed * speed_curvature) / r - second_derivative(
        lambda t: perturbation(t, speed_rate, speed_curvature)[0], step
    )
    steering_curvature = (
        (2 * growth**2 - steering_rate**2) * cos - load_curvature / push
    ) / sin - 2 * growth * steering_rate
    return speed / r + steering_rate, speed_rate / r + steering_curvature


def _velocity_term_rate(
    dynamics: Dynamics, y: Floats, rates: Floats, direction: Any, step: float
) -> float:
    """The rate of d(p . a)/dv along a direction, which is a mixed second derivative."""

    def term(t: complex, sign: int) -> Any:
        later = y + t * rates
        velocity = [v + sign * t * d for v, d in zip(later[VELOCITY], direction, strict=True)]
        return dot(later[PRIMER], dynamics.perturbation(later[POSITION], velocity, later[MASS]))

    return float(second_derivative(lambda t: term(t, 1) - term(t, -1), step) / 4)
