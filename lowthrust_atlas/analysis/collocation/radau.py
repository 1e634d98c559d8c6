"""Legendre-Gauss-Radau points on [0, 1], and meshes of intervals that each hold a set of them.

A mesh is the ascending edges of its intervals. They run from 0 to 1 as fractions of the first
phase's duration, from 1 to 2 through the second phase, and so on.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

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


class Grid:
    """The columns of the states: for each phase its collocation points, and then its end."""

    def __init__(self, counts: tuple[int, ...]) -> None:
        self.counts, self.intervals = counts, sum(counts)
        #: For each interval, its phase and its first column.
        self.phase = np.repeat(np.arange(len(counts)), counts)
        self.starts = DEGREE * np.arange(self.intervals) + self.phase
        self.points = (self.starts[:, None] + np.arange(DEGREE)).ravel()
        self.columns = len(self.points) + len(counts)
        lasts = self.starts[np.cumsum(counts) - 1] + DEGREE
        #: The first and the last column of each phase, in order.
        self.ends = np.column_stack([lasts - DEGREE * np.array(counts), lasts]).ravel()

    @cached_property
    def inner(self) -> NDArray[np.int64]:
        return np.setdiff1d(self.points, self.ends)

    def even_mesh(self) -> Floats:
        edges = np.cumsum((0, *self.counts))
        return np.interp(np.arange(self.intervals + 1), edges, np.arange(len(edges)))

    def fractions(self, mesh: Floats, phase: int, within: Floats = POINTS) -> Floats:
        """Of a phase's duration: the same places `within` each of its intervals, and its end."""
        places = mesh[:-1, None] + np.diff(mesh)[:, None] * within
        return np.append(places[self.phase == phase] - phase, 1.0)

    def states_within(self, states: Floats, within: Floats) -> Floats:
        """The state's polynomials, as (states, intervals, within)."""
        return states[:, self.starts[:, None] + np.arange(DEGREE + 1)] @ basis(SUPPORT, within)


def counts_of(mesh: Floats) -> tuple[int, ...]:
    """The number of intervals in each phase."""
    return tuple(np.bincount(mesh[:-1].astype(int)).tolist())


def thrust_within(thrust: Floats, within: Floats, greatest: float) -> Floats:
    """The thrust's polynomials, as (directions, intervals, within), cut back to the `greatest`."""
    values = thrust.reshape(len(thrust), -1, DEGREE) @ basis(POINTS, within)
    return values / np.maximum(np.linalg.norm(values, axis=0) / greatest, 1.0)
