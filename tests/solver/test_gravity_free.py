"""The closed-form transfer without gravity, flown by SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from lowthrust_atlas.initial_guess.bilinear_tangent import End, gravity_free


@pytest.mark.parametrize("seed", range(6))
def test_the_seed_meets_its_end_states(seed):
    random = np.random.default_rng(seed)
    start, end = (
        End.polar(random.uniform(0.5, 2), angle, random.normal(0, 0.2), random.uniform(0.5, 1.3))
        for angle in (0.0, random.uniform(0.3, 2.5) * (-1) ** seed)
    )
    acceleration = random.uniform(20, 60)
    flight = gravity_free(start, end, acceleration)

    def rates(time, state):
        primer = flight.a + flight.b * time
        return [state[1], acceleration * primer / abs(primer)]

    times = np.linspace(0, flight.duration, 6)
    propagated = solve_ivp(
        rates, times[[0, -1]], start, "DOP853", times, rtol=1e-13, atol=1e-13
    ).y.T
    assert_allclose(propagated[-1], end, rtol=0, atol=1e-9)
    assert_allclose(propagated, [flight.at(time) for time in times], rtol=0, atol=1e-9)


def test_between_equal_velocities_along_the_chord_it_is_the_flip():
    flight = gravity_free(End(1, 0.5j), End(1 + 2j, 0.5j), 30.0)
    peak = np.sqrt(0.5**2 + 30.0 * 2)
    assert flight.duration == pytest.approx(2 * (peak - 0.5) / 30.0, rel=1e-9)
