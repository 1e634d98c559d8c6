"""The junctions that take no time: the crossing of a sphere of influence, and a flyby.

Each states what must be zero of the Cartesian states and costates on its two sides. The condition
on its date is the same for both, and is among the transversality conditions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.dynamics import (
    POSITION,
    PRIMER,
    VELOCITY,
)
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.vectors import derivative, dot, norm


class Crossing(NamedTuple):
    """`rotation` leads from the axes of the nodes inside the sphere to those outside."""

    body: Body
    mu: float
    radius: float
    rotation: Floats
    leaves: bool

    @property
    def ends(self) -> tuple[Body | None, Body | None]:
        """What the state moves with, before and after."""
        return (None, self.body) if self.leaves else (self.body, None)

    def _sides(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """The position, the velocity and their costates as rows, inside and then outside."""
        inside, outside = (before, after) if self.leaves else (after, before)
        return inside[:12].reshape(4, 3) @ self.rotation.T, outside[:12].reshape(4, 3)

    def gaps(self, time: float, before: Floats, after: Floats) -> list[float]:
        """In the units of a circular orbit as large as the sphere."""
        inside, outside = self._sides(before, after)
        position, velocity = outside[:2] - inside[:2] - self.body.state(time).reshape(2, 3)
        return [
            norm(position) / self.radius,
            norm(velocity) / math.sqrt(self.mu / self.radius),
            norm(inside[0]) / self.radius - 1,
        ]

    def stationarity(self, time: float, before: Floats, after: Floats) -> list[float]:
        """The primer vector is continuous, and the position costate may jump along the normal."""
        inside, outside = self._sides(before, after)
        primer, jump = outside[2:] - inside[2:]
        return [norm(primer), norm(np.cross(inside[0], jump)) / math.sqrt(self.mu / self.radius)]

    def results(self, time: float, before: Floats, after: Floats) -> dict[str, float]:
        return {"sphere_exit_time" if self.leaves else "sphere_entry_time": time}


class Flyby(NamedTuple):
    body: Body
    mu: float
    min_radius: float
    surface: float
    name: str

    @property
    def ends(self) -> tuple[Body, Body]:
        return self.body, self.body

    def _excess(self, time: float, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        velocity = self.body.state(time)[VELOCITY]
        return before[VELOCITY] - velocity, after[VELOCITY] - velocity

    def _greatest_turn(self, speed: complex) -> complex:
        """Between the asymptotes of the hyperbola that has the lowest periapsis."""
        return complex(2 * np.arcsin(1 / (1 + self.min_radius * speed**2 / self.mu)))

    def gaps(self, time: float, before: Floats, after: Floats) -> list[float]:
        (early, late), place = self._excess(time, before, after), self.body.state(time)[POSITION]
        beyond = _turn(early, late) - self._greatest_turn(norm(early)).real
        misses = [norm(side[POSITION] - place) for side in (before, after)]
        return [*misses, norm(late) - norm(early), max(beyond, 0.0)]

    def stationarity(self, time: float, before: Floats, after: Floats) -> list[float]:
        """Nothing is gained by rotating the hyperbola, by another turn or by another speed."""
        early, late = self._excess(time, before, after)
        speed, pole = norm(early), np.cross(early, late)
        by_rotation = np.cross(early, before[PRIMER]) - np.cross(late, after[PRIMER])
        by_turn = -dot(after[PRIMER], np.cross(pole, late)) / norm(pole) if pole.any() else 0.0
        by_speed = (dot(before[PRIMER], early) - dot(after[PRIMER], late)) / speed
        by_speed += by_turn * derivative(lambda step: self._greatest_turn(speed + step))
        room = self._greatest_turn(speed).real - _turn(early, late)
        return [norm(by_rotation) / speed, by_speed, min(-by_turn / speed, max(room, 0.0))]

    def results(self, time: float, before: Floats, after: Floats) -> dict[str, float]:
        early, late = self._excess(time, before, after)
        eccentricity = 1 / np.sin(_turn(early, late) / 2)
        return {
            f"{self.name}_time": time,
            f"{self.name}_altitude": (eccentricity - 1) * self.mu / dot(early, early)
            - self.surface,
            f"{self.name}_excess_speed": norm(early),
        }


Passage = Crossing | Flyby


def _turn(early: Floats, late: Floats) -> float:
    return math.atan2(norm(np.cross(early, late)), dot(early, late))
