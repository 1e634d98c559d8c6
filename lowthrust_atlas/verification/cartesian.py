"""Orbits and stored nodes as Cartesian vectors, for `verify`. Everything is in scaled units."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.solutions import NODE_HEAD, Floats

#: Half a turn about the x axis, in which a retrograde problem's elements are stored.
FLIP = np.array([1.0, -1.0, -1.0])
_STEP = 1e-30  # of a derivative by a complex step


def _plane(pole: Any) -> Any:
    """The x and y axes, after the shortest rotation that takes the z axis to a pole."""
    return np.eye(3)[:2] - np.outer(pole[:2], pole + np.eye(3)[2]) / (1 + pole[2])


class Level(NamedTuple):
    """An end in the plane: a radius, and the velocity there."""

    radius: Any
    radial_velocity: Any
    tangential_velocity: Any

    def at(self, angle: Any) -> Any:
        """The position and the velocity, as six numbers."""
        cos, sin = np.cos(angle), np.sin(angle)
        outward, forward = np.array([cos, sin, 0]), np.array([-sin, cos, 0])
        velocity = self.radial_velocity * outward + self.tangential_velocity * forward
        return np.concatenate([self.radius * outward, velocity])


class Orbit(NamedTuple):
    """A conic, by the direction of its angular momentum and its eccentricity vector."""

    mu: float
    semilatus_rectum: Any
    pole: Any
    eccentricity: Any

    @staticmethod
    def of_elements(mu: float, p: Any, f: Any, g: Any, h: Any, k: Any) -> Orbit:
        pole = np.array([2 * k, -2 * h, 1 - h * h - k * k]) / (1 + h * h + k * k)
        return Orbit(mu, p, pole, np.array([f, g]) @ _plane(pole))

    @staticmethod
    def through(mu: float, position: Floats, velocity: Floats) -> Orbit:
        momentum = np.cross(position, velocity)
        eccentricity = np.cross(velocity, momentum) / mu - position / np.linalg.norm(position)
        return Orbit(
            mu, momentum @ momentum / mu, momentum / np.linalg.norm(momentum), eccentricity
        )

    def at(self, longitude: Any) -> Any:
        """The position and the velocity at a true longitude, as six numbers."""
        outward = np.array([np.cos(longitude), np.sin(longitude)]) @ _plane(self.pole)
        p = self.semilatus_rectum
        velocity = np.sqrt(self.mu / p) * np.cross(self.pole, outward + self.eccentricity)
        return np.concatenate([outward * p / (1 + self.eccentricity @ outward), velocity])

    def longitude_of(self, direction: Floats) -> float:
        x, y = _plane(self.pole) @ direction
        return math.atan2(y, x)


class Node(NamedTuple):
    """A row of `Solutions.nodes`. `guide` has the layout that `flight` names."""

    time: float
    limit: float
    mode: float
    jump: float
    guide: Floats
    delay: float = 0.0  # of a round trip's departure
    price: float = 0.0  # the multiplier of the bound on its total time


def cartesian_node(row: Floats, polar: bool, mu: float) -> Node:
    """The costates change as gradients do, so by the transposed Jacobian of the state."""

    def state(q: Any) -> Any:
        if polar:
            return Level(q[0], q[2], q[3]).at(q[1])
        return Orbit.of_elements(mu, q[0], *q[2:]).at(q[1])

    head, (states, costates) = row[: len(NODE_HEAD)], row[len(NODE_HEAD) :].reshape(2, -1)
    count, used = (4, [0, 1, 3, 4]) if polar else (6, list(range(6)))
    slopes = np.array([state(states[:count] + 1j * step).imag for step in _STEP * np.eye(count)])
    costate = np.zeros(6)
    try:
        costate[used] = np.linalg.solve(slopes[:, used] / _STEP, costates[:count])
    except np.linalg.LinAlgError:
        costate[:] = np.nan
    mass = (states[-1], costates[-1]) if len(states) > count else (1.0, 0.0)
    delay = (states[count], costates[count]) if len(states) > count + 1 else ()
    time, limit, mode, jump = head.tolist()
    guide = np.concatenate([state(states[:count]), -costate[3:], costate[:3], mass])
    return Node(time, limit, mode, jump, guide, *delay)
