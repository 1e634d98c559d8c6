"""Legendre-Gauss-Radau points on [0, 1], and meshes of intervals that each hold a set of them.

A mesh is the ascending edges of its intervals, as fractions of the flight time from 0 to 1.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre, polynomial

from lowthrust_atlas.solutions import Floats

DEGREE = 4

#: The roots of P(n-1) + P(n), which include the interval's start but not its end.
POINTS = np.append(0.0, (np.sort(legendre.legroots([0] * (DEGREE - 1) + [1, 1]))[1:] + 1) / 2)
#: The state's polynomial also passes through the end, which starts the next interval.
SUPPORT = np.append(POINTS, 1.0)


def basis(support: Floats, at: Floats, derivative: int = 0) -> Floats:
    """The Lagrange polynomials of `support`, or a derivative of them, as (support, at)."""
    coefficients = np.linalg.inv(polynomial.polyvander(support, len(support) - 1))
    return np.asarray(polynomial.polyval(at, polynomial.polyder(coefficients, derivative)), float)


def even_mesh(intervals: int) -> Floats:
    return np.linspace(0.0, 1.0, intervals + 1)


def fractions(mesh: Floats, within: Floats = POINTS) -> Floats:
    """The same places `within` every interval, and the arrival."""
    return np.append(mesh[:-1, None] + np.diff(mesh)[:, None] * within, 1.0)


def states_within(states: Floats, within: Floats) -> Floats:
    """The state's polynomials, as (states, intervals, within)."""
    starts = np.arange(0, states.shape[1] - 1, DEGREE)
    return states[:, starts[:, None] + np.arange(DEGREE + 1)] @ basis(SUPPORT, within)


def thrust_within(thrust: Floats, within: Floats) -> Floats:
    """The thrust's polynomials, as (2, intervals, within), cut back to what the engine has."""
    values = thrust.reshape(2, -1, DEGREE) @ basis(POINTS, within)
    return values / np.maximum(np.hypot(*values), 1.0)
