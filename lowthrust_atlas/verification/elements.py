"""An end that is given by classical elements, and the ways in which its free ones can move it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.cartesian import Orbit
from lowthrust_atlas.verification.vectors import derivative, dot, norm

_Z = np.array([0.0, 0.0, 1.0])
_SINGULAR = 1e-9  # an eccentricity, or the sine of an inclination, that is zero but for rounding


class Variation(NamedTuple):
    """How a unit of a free variable changes an end's position and velocity, and its true longitude.

    `below` and `above` are the room that the variable has before its bounds.
    """

    state: Floats
    longitude: float
    below: float = math.inf
    above: float = math.inf


class Elements(NamedTuple):
    """`rotation` leads from the angles' plane to the study's axes, and `axes` to the nodes'."""

    eccentricity: float
    inclination: float
    node: float
    argument_of_periapsis: float
    true_anomaly: float  # NaN for an arrival that neither states nor stores it
    free: frozenset[str]
    axes: Floats
    by_periapsis: bool = False  # that is given, and not the semi-major axis
    rotation: Floats = np.eye(3)

    def directions(self) -> Floats:
        """Unit vectors to the ascending node, to the periapsis and along the angular momentum."""
        line = np.array([np.cos(self.node), np.sin(self.node), 0.0])
        pole = np.cos(self.inclination) * _Z + np.sin(self.inclination) * np.cross(line, _Z)
        apse = _turned(line, pole, self.argument_of_periapsis)
        return np.asarray(self.axes * (np.array([line, apse, pole]) @ self.rotation.T))

    def outward(self) -> Floats:
        """The unit vector to the point at the true anomaly."""
        _, apse, pole = self.directions()
        return _turned(apse, pole, self.true_anomaly)

    def margins(self) -> list[float]:
        """What must not be negative."""
        e, i = self.eccentricity, self.inclination
        return [e, math.inf if self.by_periapsis else 1 - e, i, math.pi - i]

    def variations(self, orbit: Orbit, state: Floats) -> Iterator[Variation]:
        """One for each free element but the true anomaly, at a state on the orbit.

        A circle has no periapsis and an equatorial orbit no node, so those angles move nothing
        there. Where they could point anywhere, every change of the eccentricity vector or every
        rotation is a variation instead. A saddle at such a singularity then cannot pass.
        """
        free, (line, apse, pole) = self.free, self.directions()
        anywhere = "true_anomaly" in free or math.isnan(self.true_anomaly)
        circular, equatorial = self.eccentricity < _SINGULAR, norm(np.cross(pole, _Z)) < _SINGULAR
        apse_is_free, node_is_free = "argument_of_periapsis" in free, "node" in free

        if "eccentricity" in free:
            if self.by_periapsis:
                yield _stretching(orbit, state, apse)._replace(below=self.eccentricity)
            elif anywhere and (apse_is_free or (node_is_free and equatorial)):
                yield from (_reshaping(orbit, state, way) for way in (apse, np.cross(pole, apse)))
            else:
                yield _reshaping(orbit, state, apse)._replace(below=self.eccentricity)
        if "inclination" in free:
            if node_is_free and (apse_is_free or (circular and anywhere)):
                yield from (rotation(state, axis) for axis in (line, np.cross(pole, line)))
            else:
                i = self.inclination
                yield rotation(state, line)._replace(below=i, above=math.pi - i)
        if node_is_free:
            yield rotation(state, self.axes * (self.rotation @ _Z))
        if apse_is_free:
            yield rotation(state, pole)


def rotation(state: Floats, axis: Floats) -> Variation:
    """A turn of the whole orbit about a unit vector."""
    vectors = state.reshape(2, 3)
    momentum = np.cross(*vectors)
    bisector = momentum + norm(momentum) * _Z
    return Variation(np.cross(axis, vectors).ravel(), dot(axis, bisector) / bisector[2])


def along_orbit(mu: float, state: Floats) -> Variation:
    """A move along the osculating conic, whatever other forces there are."""
    position, velocity = state.reshape(2, 3)
    r, momentum = norm(position), norm(np.cross(position, velocity))
    return Variation(np.append(velocity, -mu * position / r**3) * r**2 / momentum, 1.0)


def _reshaping(orbit: Orbit, state: Floats, direction: Floats) -> Variation:
    """A change of the eccentricity vector that keeps the semi-major axis and the true longitude."""
    longitude = orbit.longitude_of(state[:3])
    axis = orbit.semilatus_rectum / (1 - dot(orbit.eccentricity, orbit.eccentricity))

    def moved(step: complex) -> Floats:
        e = orbit.eccentricity + step * direction
        return np.asarray(Orbit(orbit.mu, axis * (1 - dot(e, e)), orbit.pole, e).at(longitude))

    return Variation(derivative(moved), 0.0)


def _stretching(orbit: Orbit, state: Floats, apse: Floats) -> Variation:
    """A change of the eccentricity that keeps the periapsis and the true longitude."""
    longitude, size = orbit.longitude_of(state[:3]), norm(orbit.eccentricity)

    def moved(step: complex) -> Floats:
        p = orbit.semilatus_rectum * (1 + size + step) / (1 + size)
        return np.asarray(Orbit(orbit.mu, p, orbit.pole, (size + step) * apse).at(longitude))

    return Variation(derivative(moved), 0.0)


def _turned(vector: Floats, pole: Floats, angle: float) -> Floats:
    """A vector that is normal to the pole, after a turn about it."""
    return np.asarray(np.cos(angle) * vector + np.sin(angle) * np.cross(pole, vector))
