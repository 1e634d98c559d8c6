"""Flying a stored solution again, in equations that share nothing with the solver's.

Vectors are Cartesian, in three dimensions and scaled units. The thrust points along the primer
vector p, which obeys p'' = G p with G the gravity gradient (Lawden's equation), plus an outward
term where the power depends on the radius or the path rides along a limit.

Two paths are integrated side by side. The *guide* carries the costates and restarts at every node,
where its defect is measured. The *ship* starts once for each leg, from its origin, and only ever
receives the guide's thrust direction and engine setting.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, OdeSolution

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.forces import FAINTEST, Forces

#: The parts of the integrated vector: the guide's, and then the ship's.
POSITION, VELOCITY, PRIMER, PRIMER_RATE = (slice(i, i + 3) for i in range(0, 12, 3))
MASS, MASS_COSTATE = 12, 13
SHIP, SHIP_VELOCITY = slice(14, 17), slice(17, 20)
SHIP_MASS, ANGLE, DELTA_V = 20, 21, 22  # the angle is the change of true longitude
GUIDE = slice(0, 14)

_MOST_STEPS = 100_000
_POINTS_PER_STEP = 4


class Segment(NamedTuple):
    """The flight from one node to the next, and its values at times that resolve every step."""

    path: OdeSolution
    times: Floats
    values: Floats
    regimes: list[int]  # of the engine, in each step


class FlightError(Exception):
    """A path that cannot be integrated."""


def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def norm(a: Any) -> Any:
    return dot(a, a) ** 0.5


def _cross(a: Any, b: Any) -> tuple[Any, Any, Any]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _sum(weight: float, a: Any, other_weight: float, b: Any) -> list[float]:
    return [weight * i + other_weight * j for i, j in zip(a, b, strict=True)]


def regime_at(forces: Forces, y: Any) -> int:
    return forces.regime(float(norm(y[PRIMER])), float(y[MASS]), float(y[MASS_COSTATE]))


def rates(forces: Forces, regime: int, on_limit: bool, _: float, values: Floats) -> list[float]:
    y = values.tolist()
    x, p, mass, ship = y[POSITION], y[PRIMER], y[MASS], y[SHIP]
    r, size, reach = norm(x), max(norm(p), FAINTEST), norm(ship)
    thrust, flow = forces.setting(regime, size, mass, y[MASS_COSTATE])
    (share, slope), (ship_share, _) = forces.supply(r), forces.supply(reach)
    push, ship_push, pull = (
        share * thrust / mass,
        ship_share * thrust / y[SHIP_MASS],
        forces.mu / r**3,
    )
    outward = slope * (size * thrust / mass + y[MASS_COSTATE] * flow)
    if on_limit:
        outward += arc_forcing(forces, y)
    pole = _cross(ship, y[SHIP_VELOCITY])
    turning = pole[2] / reach**2
    if ship[2] or pole[0] or pole[1]:  # thrust out of the plane moves the origin of longitude
        spin = norm(pole)
        tilting = ship_push * dot(p, pole) / (size * spin)
        turning = spin / reach**2 + ship[2] * tilting / (spin + pole[2])
    return [
        *y[VELOCITY],
        *_sum(push / size, p, -pull, x),
        *y[PRIMER_RATE],
        *_sum(3 * pull * dot(x, p) / r**2 + outward / r, x, -pull, p),
        -share * flow,
        -size * push / mass,
        *y[SHIP_VELOCITY],
        *_sum(ship_push / size, p, -forces.mu / reach**3, ship),
        -ship_share * flow,
        turning,
        ship_push,
    ]


def free_rates(forces: Forces, values: Floats) -> Floats:
    """The rates of each column of values, in free flight."""
    return np.array([rates(forces, regime_at(forces, y), False, 0.0, y) for y in values.T]).T


def hamiltonian(forces: Forces, y: Floats) -> Floats:
    """Without the cost multiplier, for each column of values."""
    slopes = free_rates(forces, y)
    moving = dot(y[PRIMER_RATE], y[VELOCITY]) - dot(y[PRIMER], slopes[VELOCITY])
    return np.asarray(moving + y[MASS_COSTATE] * slopes[MASS])


def arc_forcing(forces: Forces, y: Any) -> float:
    """The further outward term of p'' that holds the radius of a planar path constant.

    The thrust's radial part must balance gravity and centrifugal force as the speed and the mass
    change, which gives the rate at which the thrust turns. The part of p'' across p does the rest.
    """
    x, p, mass = y[POSITION], y[PRIMER], y[MASS]
    r, size = norm(x), norm(p)
    thrust, flow = forces.setting(regime_at(forces, y), size, mass, y[MASS_COSTATE])
    share, slope = forces.supply(r)
    cosine, sine = dot(x, p) / (r * size), _cross(x, p)[2] / (r * size)
    orbital_rate, growth = _cross(x, y[VELOCITY])[2] / r**2, dot(p, y[PRIMER_RATE]) / size
    burning = share * flow / mass
    steering = 2 * orbital_rate + burning * cosine / sine
    swing = (
        3 * share * thrust * sine / (mass * r)
        + burning * (burning * cosine - steering / sine) / sine
    )
    across = size * swing + 2 * growth * (orbital_rate + steering)
    dimming = slope * (size * thrust / mass + y[MASS_COSTATE] * flow)
    return float(-across / sine - 3 * size * forces.mu * cosine / r**3 - dimming)


def fly(forces: Forces, start: Floats, span: tuple[float, float], on_limit: bool) -> Segment:
    """Integrate one segment with SciPy's DOP853, afresh from each change of the engine's regime."""
    steps, pieces, regimes, y = [span[0]], [], [], start
    while steps[-1] < span[1]:
        regime, switch = regime_at(forces, y), None
        law = partial(rates, forces, regime, on_limit)
        solver = DOP853(law, steps[-1], y, span[1], rtol=3e-14, atol=1e-15)
        while solver.status == "running" and switch is None:
            solver.step()
            if solver.status == "failed" or len(steps) > _MOST_STEPS:
                raise FlightError
            piece = solver.dense_output()
            switch = _first_switch(forces, regime, piece)
            steps.append(solver.t if switch is None else switch)
            pieces.append(piece)
            regimes.append(regime)
        y = piece(steps[-1])
    path = OdeSolution(steps, pieces)
    marks = np.linspace(0, len(pieces), _POINTS_PER_STEP * len(pieces) + 1)
    times = np.interp(marks, np.arange(len(steps)), steps)
    return Segment(path, times, path(times), regimes)


def _first_switch(forces: Forces, regime: int, piece: Any) -> float | None:
    """The first time in a step that is in another regime.

    A switching function turns only where |p| does, so looking there misses no brief burn or coast.
    """
    if math.isinf(forces.fastest):
        return None
    times = np.linspace(piece.t_min, piece.t_max, _POINTS_PER_STEP + 1)
    turns = _zeros(piece, times, piece(times), lambda y: dot(y[PRIMER], y[PRIMER_RATE]))
    times = np.union1d(times, turns)
    for early, late, y in zip(times, times[1:], piece(times[1:]).T, strict=False):
        if regime_at(forces, y) != regime:
            while early < (middle := (early + late) / 2) < late:
                same = regime_at(forces, piece(middle)) == regime
                early, late = (middle, late) if same else (early, middle)
            return float(late)
    return None


def _zeros(path: Any, times: Floats, values: Floats, slope: Callable[[Floats], Floats]) -> Floats:
    rising = slope(values) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    early, late = times[turns], times[turns + 1]
    for _ in range(20 if turns.size else 0):  # an extreme value's error is the square of its time's
        middle = (early + late) / 2
        before = (slope(path(middle)) > 0) == rising[turns]
        early, late = np.where(before, middle, early), np.where(before, late, middle)
    return early


def with_extrema(segment: Segment, slope: Callable[[Floats], Floats]) -> Floats:
    """The segment's values, and those at each zero of `slope`, found by bisection."""
    turns = _zeros(segment.path, segment.times, segment.values, slope)
    return np.hstack([segment.values, segment.path(turns)]) if turns.size else segment.values
