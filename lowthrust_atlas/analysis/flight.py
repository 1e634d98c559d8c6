"""Flying a stored solution again, in equations that share nothing with the solver's.

Vectors are Cartesian, held as complex numbers, in scaled units. The thrust points along the primer
vector p, which obeys p'' = G p with G the gravity gradient (Lawden's equation).

Two paths are integrated side by side. The *guide* carries the primer and restarts at every node,
where its defect is measured. The *ship* starts once, from the departure state, and only ever
receives the guide's thrust direction.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import DOP853, OdeSolution

from lowthrust_atlas.solutions import Floats

Vectors = NDArray[np.complex128]

#: The parts of the integrated vector. The angle is the ship's, unwrapped.
GUIDE, GUIDE_VELOCITY, PRIMER, PRIMER_RATE, SHIP, SHIP_VELOCITY, ANGLE = range(7)

_MOST_STEPS = 20_000
_POINTS_PER_STEP = 4


class Forces(NamedTuple):
    mu: float
    acceleration: float


class Node(NamedTuple):
    """A row of `Solutions.nodes`."""

    time: float
    limit: float
    mode: float
    jump: float
    radius: float
    angle: float
    radial_velocity: float
    tangential_velocity: float
    costate_radius: float
    costate_angle: float
    costate_radial_velocity: float
    costate_tangential_velocity: float

    @property
    def outward(self) -> complex:
        return complex(np.exp(1j * self.angle))

    def guide(self) -> Vectors:
        """Position, velocity, primer and its rate. The costates change as gradients do."""
        velocity = complex(self.radial_velocity, self.tangential_velocity)
        primer = -complex(self.costate_radial_velocity, self.costate_tangential_velocity)
        across = (self.costate_angle + cross(velocity, primer)) / self.radius
        local = [self.radius, velocity, primer, complex(self.costate_radius, across)]
        return np.array(local) * self.outward


class Segment(NamedTuple):
    """The flight from one node to the next, and its values at times that resolve every step."""

    path: OdeSolution
    times: Floats
    values: Vectors


class FlightError(Exception):
    """A segment that cannot be integrated."""


def dot(a: Any, b: Any) -> Any:
    return (a.conjugate() * b).real


def cross(a: Any, b: Any) -> Any:
    return (a.conjugate() * b).imag


def acceleration(forces: Forces, position: Any, primer: Any) -> Any:
    return forces.acceleration * primer / abs(primer) - forces.mu * position / abs(position) ** 3


def hamiltonian(forces: Forces, cost_multiplier: float, y: Vectors) -> Any:
    pushed = dot(y[PRIMER], acceleration(forces, y[GUIDE], y[PRIMER]))
    return cost_multiplier + dot(y[PRIMER_RATE], y[GUIDE_VELOCITY]) - pushed


def arc_forcing(forces: Forces, x: Any, v: Any, p: Any, rate: Any) -> Any:
    """The outward term k in p'' = G p + k x/|x| that holds the radius constant.

    The thrust's radial part must balance gravity and centrifugal force as the speed changes, which
    turns the thrust at three times the orbital rate. The part of p'' across p then gives k.
    """
    r, size = abs(x), abs(p)
    cosine, sine = dot(x, p) / (r * size), cross(x, p) / (r * size)
    orbital_rate, growth = cross(x, v) / r**2, dot(p, rate) / size
    steady = forces.acceleration / r + forces.mu * cosine / r**3
    return -3 * size * steady - 6 * growth * orbital_rate / sine


def fly(forces: Forces, start: Vectors, span: tuple[float, float], on_limit: bool) -> Segment:
    """Integrate one segment with SciPy's DOP853."""

    def rates(_: float, y: Vectors) -> list[complex]:
        x, v, p, rate, ship, ship_velocity, _angle = y.tolist()
        r = abs(x)
        bending = forces.mu / r**3 * (3 * x * dot(x, p) / r**2 - p)
        if on_limit:
            bending += arc_forcing(forces, x, v, p, rate) * x / r
        guide = [v, acceleration(forces, x, p), rate, bending]
        turning = cross(ship, ship_velocity) / abs(ship) ** 2
        return [*guide, ship_velocity, acceleration(forces, ship, p), turning]

    solver = DOP853(rates, span[0], start, span[1], rtol=3e-14, atol=1e-15)
    steps, pieces = [span[0]], []
    while solver.status == "running":
        solver.step()
        if solver.status == "failed" or len(steps) > _MOST_STEPS:
            raise FlightError
        steps.append(solver.t)
        pieces.append(solver.dense_output())
    path = OdeSolution(steps, pieces)
    marks = np.linspace(0, len(pieces), _POINTS_PER_STEP * len(pieces) + 1)
    times = np.interp(marks, np.arange(len(steps)), steps)
    return Segment(path, times, path(times))


def with_extrema(segment: Segment, slope: Callable[[Vectors], Floats]) -> Vectors:
    """The segment's values, and those at each zero of `slope`, found by bisection."""
    rising = slope(segment.values) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    if not turns.size:
        return segment.values
    early, late = segment.times[turns], segment.times[turns + 1]
    for _ in range(20):  # the error of an extreme value is the square of that of its time
        middle = (early + late) / 2
        before = (slope(segment.path(middle)) > 0) == rising[turns]
        early, late = np.where(before, middle, early), np.where(before, late, middle)
    return np.hstack([segment.values, segment.path(early)])
