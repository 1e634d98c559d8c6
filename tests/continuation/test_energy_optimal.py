"""The Newton homotopy and the descent, on the energy-optimal transfer without gravity.

With an unbounded specific impulse and the jet power P, the reciprocal of the mass rises by the
integral of the squared acceleration over 2 P. Without gravity the path that minimises that integral
is the cubic in time through both ends.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowthrust_atlas.continuation.descent import downhill
from lowthrust_atlas.continuation.newton_homotopy import propagated, without_defects
from lowthrust_atlas.kernels.sizes import STATE, TIME

POWER, DURATION, RADIUS, ANGLE = 2.0, 1.5, 1.6, 1.1
OUTWARD = np.exp(1j * ANGLE)
CHORD, FIRST_VELOCITY = RADIUS * OUTWARD - 1, 1j
LAST_VELOCITY = (0.1 + 0.5j) * OUTWARD
VELOCITIES = ("arrival_radial_velocity", "arrival_tangential_velocity")
#: The radial and tangential arrival velocities at which the acceleration ends at zero.
BEST_VELOCITY = (1.5 * CHORD / DURATION - 0.5 * FIRST_VELOCITY) / OUTWARD


def cubic(last_velocity=LAST_VELOCITY, duration=DURATION):
    """The coefficients of t^2 and t^3 in the position."""
    mean = CHORD / duration
    return (
        (3 * mean - 2 * FIRST_VELOCITY - last_velocity) / duration,
        (FIRST_VELOCITY + last_velocity - 2 * mean) / duration**2,
    )


def propellant(last_velocity=LAST_VELOCITY, duration=DURATION):
    b, c = cubic(last_velocity, duration)
    energy = 4 * abs(b) ** 2 * duration + 12 * (b * c.conjugate()).real * duration**2
    energy += 12 * abs(c) ** 2 * duration**3
    return 1 - 1 / (1 + energy / (2 * POWER))


@pytest.fixture
def coast(without_gravity):
    """The solver, and a path with next to no thrust, which ends far from the arrival."""
    solver, parameters = without_gravity(
        arrival={"radius": RADIUS, "radial_velocity": 0.1, "tangential_velocity": 0.5},
        transfer_angle=ANGLE,
        flight_time=DURATION,
        minimize="propellant",
        spacecraft={"mass": 1, "power": POWER, "isp": "unbounded"},
    )
    costates = {"mass": -1.0, "tangential_velocity": 1e-4}
    guess = [costates.get(name, 0.0) for name in solver.layout.states]
    return solver, propagated(solver, parameters, guess, DURATION, 6)


def test_the_newton_homotopy_draws_a_coast_to_the_cubic(coast):
    solver, start = coast
    assert start.last("radius") == pytest.approx(np.hypot(1, DURATION), abs=1e-2)
    found = without_defects(solver, start)
    assert found.is_minimum
    assert found.cost == pytest.approx(propellant(), rel=1e-9)
    t, (b, c) = found.nodes[:-1, TIME], cubic()
    radius, angle = found.nodes[:-1, STATE : STATE + 2].T
    expected = 1 + FIRST_VELOCITY * t + b * t**2 + c * t**3
    assert_allclose(radius * np.exp(1j * angle), expected, rtol=0, atol=1e-9)


def descended(coast, names, low, high):
    solver, start = coast
    found = downhill(solver, without_defects(solver, start), names, np.array(low), np.array(high))
    return found, [found.parameters[name] for name in names]


def test_the_descent_finds_the_cheapest_arrival_velocity(coast):
    found, values = descended(coast, VELOCITIES, [-np.inf] * 2, [np.inf] * 2)
    assert complex(*values) == pytest.approx(BEST_VELOCITY, abs=3e-4)
    assert found.cost == pytest.approx(propellant(BEST_VELOCITY * OUTWARD), abs=1e-7)


def test_the_descent_stops_on_a_bound_and_goes_on_along_it(coast):
    """The cost rises with the distance from the best velocity, so the other part is unchanged."""
    bound = 0.6
    assert bound < BEST_VELOCITY.imag
    _, (radial, tangential) = descended(coast, VELOCITIES, [-np.inf] * 2, [np.inf, bound])
    assert tangential == bound
    assert radial == pytest.approx(BEST_VELOCITY.real, abs=3e-4)


def test_the_descent_finds_the_cheapest_flight_time(coast):
    """The integral is 12 d / T^3 - 12 m / T^2 + 4 k / T, which is stationary at two values of T."""
    d, m = abs(CHORD) ** 2, (CHORD * np.conj(FIRST_VELOCITY + LAST_VELOCITY)).real
    k = 1 + (FIRST_VELOCITY * np.conj(LAST_VELOCITY)).real + abs(LAST_VELOCITY) ** 2
    best = np.roots([k, -6 * m, 9 * d]).min()
    assert best - DURATION > 0.2
    found, (duration,) = descended(coast, ["flight_time"], [0.5], [4.0])
    assert duration == pytest.approx(best, abs=3e-4)
    assert found.cost == pytest.approx(propellant(duration=best), abs=1e-7)
