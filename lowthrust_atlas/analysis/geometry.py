"""One path in Cartesian axes, and its osculating orbits, whatever coordinates it was solved in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats, Trajectories

_FLAT = 1e-7  # an eccentricity or an inclination below which its angle means nothing


class Track(NamedTuple):
    """Vectors with x, y and z along the first dimension. `thrust` is a direction."""

    position: Floats
    velocity: Floats
    thrust: Floats


class Elements(NamedTuple):
    """Classical elements. An angle that is not defined is NaN.

    With no node, the argument of periapsis runs from the x axis in the sense of the motion.
    """

    semi_major_axis: Floats
    eccentricity: Floats
    periapsis: Floats
    inclination: Floats
    node: Floats
    argument_of_periapsis: Floats


def track_of(history: Trajectories) -> Track:
    if "x" in history:
        position = np.array([history[name] for name in "xyz"])
        velocity = np.array([history[f"v{name}"] for name in "xyz"])
        outward, normal = _unit(position), _unit(np.cross(position, velocity, axis=0))
        forward, rise = np.cross(normal, outward, axis=0), history.thrust_elevation
    else:
        cos, sin, rise = np.cos(history.angle), np.sin(history.angle), 0 * history.angle
        outward, forward = np.array([cos, sin, rise]), np.array([-sin, cos, rise])
        normal, position = np.cross(outward, forward, axis=0), history.radius * outward
        velocity = history.radial_velocity * outward + history.tangential_velocity * forward
    level = np.cos(history.thrust_angle) * outward + np.sin(history.thrust_angle) * forward
    return Track(position, velocity, np.cos(rise) * level + np.sin(rise) * normal)


def burning(history: Trajectories) -> np.typing.NDArray[np.bool_]:
    return np.asarray(history.get("throttle", np.ones_like(history.time)) > 0)


def elements_of(mu: float, position: Floats, velocity: Floats) -> Elements:
    momentum, apse = _constants(mu, position, velocity)
    eccentricity, pole = _length(apse), _unit(momentum)
    tilted = np.hypot(pole[0], pole[1]) > _FLAT
    node = np.where(tilted, np.arctan2(pole[0], -pole[1]), 0.0)
    line = np.array([np.cos(node), np.sin(node), 0 * node])
    argument = np.arctan2((np.cross(line, apse, axis=0) * pole).sum(0), (line * apse).sum(0))
    with np.errstate(divide="ignore"):
        axis = 1 / (2 / _length(position) - _length(velocity) ** 2 / mu)
    return Elements(
        axis,
        eccentricity,
        _length(momentum) ** 2 / mu / (1 + eccentricity),
        np.arctan2(np.hypot(pole[0], pole[1]), pole[2]),
        np.where(tilted, node, np.nan),
        np.where(eccentricity > _FLAT, argument, np.nan),
    )


def orbit_through(mu: float, position: Floats, velocity: Floats, reach: float) -> Floats:
    """Points round the conic through one state, as (3, points); NaN beyond the radius `reach`."""
    momentum, apse = _constants(mu, position, velocity)
    turn, outward = np.linspace(0, 2 * np.pi, 721), _unit(position)
    rays = np.outer(outward, np.cos(turn))
    rays += np.outer(np.cross(_unit(momentum), outward), np.sin(turn))
    rectum, closeness = momentum @ momentum / mu, 1 + apse @ rays
    return np.asarray(rays * rectum / np.where(closeness > rectum / reach, closeness, np.nan))


def _constants(mu: float, position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
    """The angular momentum and the eccentricity vector."""
    momentum = np.cross(position, velocity, axis=0)
    return momentum, np.cross(velocity, momentum, axis=0) / mu - _unit(position)


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=0))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(_length(vectors), 1e-300)
