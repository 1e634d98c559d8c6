"""Cold starts: smooth curves between the ends, which know nothing of any solution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.stats import qmc

from lowthrust_atlas.analysis.collocation.case import VELOCITY, Case, Path, rates
from lowthrust_atlas.solutions import Floats

_FRACTIONS = np.linspace(0.0, 1.0, 201)
_HUMP = np.sin(np.pi * _FRACTIONS) ** 2
_WAVE = _HUMP * np.cos(np.pi * _FRACTIONS) * 1.5 * math.sqrt(3)  # from 1 to -1
_DURATIONS = np.geomspace(1e-2, 1e4, 100)  # in the case's unit of time
_WIDEST_BULGE = math.log(3.0)
_MOST_SPENT = 0.9


class Shape(NamedTuple):
    """How a curve departs from the plainest one."""

    bulge: float = 0.0  # the change of log radius at its middle
    skew: float = 0.0  # the change of log radius in its first half, reversed in its second
    lead: float = 0.0  # the change of angle at its middle


PLAIN = Shape()


def cold_starts(case: Case, count: int, random: np.random.Generator) -> Iterator[Path]:
    """The plainest curve, then curves spread over many shapes by a scrambled Halton sequence.

    Rival families differ in when they fall inward, and in how far they run ahead with their orbit
    before they turn back, so the shapes favour running ahead.
    """
    inward = min(_WIDEST_BULGE, math.log(case.length / case.min_radius) if case.min_radius else 9)
    outward = min(_WIDEST_BULGE, math.log(case.max_radius / case.length))
    room, ahead = inward + outward, math.copysign(math.pi, case.departure.tangential_velocity)
    if count:
        yield cold_start(case)
    for bulge, skew, lead, slack in qmc.Halton(4, seed=random).random(max(count - 1, 0)):
        shape = Shape(
            0.7 * (bulge * room - inward), 0.6 * room * (skew - 0.5), ahead * (2 * lead - 0.5)
        )
        yield cold_start(case, shape, 2**slack)


def cold_start(case: Case, shape: Shape = PLAIN, stretch: float = 1.0) -> Path:
    """A curve of some shape that meets both ends and keeps to the radius limits.

    Unless the case fixes its duration, it lasts `stretch` times the natural one.
    """
    path = _curve(case, shape, case.flight_time or stretch * _natural_duration(case, shape))
    thrust = path.thrust / np.maximum(np.hypot(*path.thrust), 1.0)
    spent = case.flow * cumulative_trapezoid(np.hypot(*thrust), path.time, initial=0.0)
    states = np.vstack([path.states, spent.clip(max=_MOST_SPENT)])
    return Path(path.time, states[: case.form.states], thrust)


def _natural_duration(case: Case, shape: Shape) -> float:
    """The least at which the mean thrust is within the engine's, or the cheapest if shorter."""
    with np.errstate(all="ignore"):
        needs = [np.hypot(*_curve(case, shape, t * case.time).thrust).mean() for t in _DURATIONS]
    enough, cheapest = np.nanargmin(np.maximum(needs, 1.0)), np.nanargmin(needs * _DURATIONS)
    return float(_DURATIONS[min(enough, cheapest)] * case.time)


def _curve(case: Case, shape: Shape, duration: float) -> Path:
    """Cubics in log radius and angle that meet both ends, and the thrust that they would need."""
    ends, time = (case.departure, case.arrival), _FRACTIONS * duration
    growths = [duration * end.radial_velocity / end.radius for end in ends]
    spins = [duration * end.tangential_velocity / end.radius for end in ends]
    height = _cubic(math.log(case.arrival.radius / case.departure.radius), *growths)
    height += _HUMP * shape.bulge + _WAVE * shape.skew
    radius = case.departure.radius * np.exp(height)
    radius = radius.clip(case.min_radius, case.max_radius)
    angle = _cubic(sum(spins) / 2 if case.transfer_angle is None else case.transfer_angle, *spins)
    angle += _HUMP * shape.lead
    states = np.array([radius, angle, np.gradient(radius, time), radius * np.gradient(angle, time)])
    states[:, 0], states[:, -1] = case.departure.state(0.0), case.arrival.state(angle[-1])
    coasting = np.array(rates(states, np.zeros((2, len(time))), case.mu, 0.0)[VELOCITY])
    needed = np.gradient(states[VELOCITY], time, axis=1) - coasting
    return Path(time, states, needed / case.acceleration)


def _cubic(rise: float, first_slope: float, last_slope: float) -> Floats:
    s = _FRACTIONS
    return rise * s**2 * (3 - 2 * s) + s * (1 - s) * (first_slope * (1 - s) - last_slope * s)
