"""Orbits and stored nodes as Cartesian vectors. Everything is in scaled units."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.solutions import CARTESIAN_MODE, Floats
from lowthrust_atlas.verification.vectors import COMPLEX_STEP

#: Half a turn about the x axis, in which a retrograde problem's elements are stored.
FLIP = np.array([1.0, -1.0, -1.0])
_LEAST_TILT = 1e-16
_POLAR = ("radius", "radial_velocity", "tangential_velocity", "angle")
_EQUINOCTIAL = ("semilatus_rectum", "f", "g", "h", "k", "true_longitude")
_COLUMNS = ("semilatus_rectum", "true_longitude", "f", "g", "h", "k")


def _plane(pole: Any) -> Any:
    """The x and y axes, after the shortest rotation that takes the z axis to a pole."""
    x, y, z = pole
    if np.real(z) < 0 and x == y == 0:  # any half turn would do, and it is the one about x
        y = -_LEAST_TILT
    height = 1 + z if np.real(z) > 0 else (x * x + y * y) / (1 - z)
    return np.eye(3)[:2] - np.outer([x, y], [x, y, height]) / height


class PlanarState(NamedTuple):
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
    """A row of `Solutions.nodes`. `extremal` has the layout that `dynamics` names."""

    time: float
    limit: float
    mode: float
    jump: float
    extremal: Floats
    delay: float = 0.0  # of the departure, after its earliest date
    time_multiplier: float = 0.0  # of the bound on a round trip's total time
    cartesian: bool = False  # it was stored so, and in the study's own axes


def is_polar(columns: Container[str]) -> bool:
    """Whether nodes with these columns are in polar coordinates, and not equinoctial ones."""
    return all(name in columns for name in _POLAR)


def cartesian_node(row: Mapping[str, float], mu: float) -> Node:
    """The costates change as gradients do, so by the transposed Jacobian of the state."""
    polar, cartesian = is_polar(row), row["mode"] == CARTESIAN_MODE
    names, used = (_POLAR, [0, 1, 3, 4]) if polar else (_EQUINOCTIAL, list(range(6)))

    def state(coordinates: Any) -> Any:
        *shape, angle = coordinates
        return (PlanarState(*shape) if polar else Orbit.of_elements(mu, *shape)).at(angle)

    coordinates = np.array([row[name] for name in names])
    stepped = coordinates + 1j * COMPLEX_STEP * np.eye(len(names))
    jacobian = np.array([state(each).imag for each in stepped]) / COMPLEX_STEP
    costate = np.zeros(6)
    try:
        costate[used] = np.linalg.solve(jacobian[:, used], [row[f"costate_{n}"] for n in names])
    except np.linalg.LinAlgError:
        costate[:] = np.nan
    vector = state(coordinates)
    if cartesian:  # the columns of the elements hold the vectors' components
        vector, costate = (np.array([row[lead + n] for n in _COLUMNS]) for lead in ("", "costate_"))
    mass = row.get("mass", 1.0), row.get("costate_mass", 0.0)
    date = row.get("clock", 0.0), row.get("costate_clock", 0.0)
    return Node(
        time=row["time"],
        limit=row["limit"],
        mode=0 if cartesian else row["mode"],
        jump=row["jump"],
        extremal=np.concatenate([vector, -costate[3:], costate[:3], mass, date]),
        delay=row.get("delay", 0.0),
        time_multiplier=row.get("costate_delay", 0.0),
        cartesian=cartesian,
    )
