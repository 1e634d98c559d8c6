"""The two-impulse transfer between circles, as a yardstick for a low-thrust one."""

from __future__ import annotations

import math
from typing import NamedTuple

from lowthrust_atlas.analysis.parking import ParkingOrbit


class Hohmann(NamedTuple):
    """`phase` is the target's lead at departure, and the impulses are about the central body."""

    time: float
    phase: float
    impulses: tuple[float, float]


def hohmann(mu: float, departure: float, arrival: float) -> Hohmann:
    axis = (departure + arrival) / 2
    first, second = (
        math.sqrt(mu / here) * abs(math.sqrt(there / axis) - 1)
        for here, there in ((departure, arrival), (arrival, departure))
    )
    phase = math.remainder(math.pi * (1 - (axis / arrival) ** 1.5), math.tau)
    return Hohmann(math.pi * math.sqrt(axis**3 / mu), phase, (first, second))


def from_parking(excess_speed: float, orbit: ParkingOrbit | None) -> float:
    """The impulse between a parking orbit and a hyperbola; without an orbit, the excess itself."""
    circular = 0.0 if orbit is None else orbit.body.mu_m3_s2 / orbit.radius
    return math.sqrt(excess_speed**2 + 2 * circular) - math.sqrt(circular)
