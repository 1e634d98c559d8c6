"""The closed-form transfer without gravity, flown by SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from lowthrust_atlas.initial_guess.bilinear_tangent import energy_optimal, fastest


def ends(seed):
    random = np.random.default_rng(seed)
    return random.normal(0, 1, (2, 2, 3)), random.uniform(20, 60)


def propagated(flight, thrust, times):
    def rates(time, state):
        return np.append(state[3:], thrust(flight.a + flight.b * time))

    start = flight.start.ravel()
    path = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-13, atol=1e-13)
    return path.y.T.reshape(-1, 2, 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_fastest_transfer_meets_a_moving_end(seed):
    (start, end), acceleration = ends(seed)
    flight = fastest(start, lambda time: end + np.array([end[1] * time, [0] * 3]), acceleration)
    times = np.linspace(0, flight.duration, 6)
    states = propagated(flight, lambda p: acceleration * p / np.linalg.norm(p), times)
    assert_allclose(states[-1], [end[0] + end[1] * flight.duration, end[1]], rtol=0, atol=1e-9)
    assert_allclose(states, [flight.at(time) for time in times], rtol=0, atol=1e-9)


def test_the_energy_optimal_transfer_meets_its_end():
    (start, end), _ = ends(0)
    flight = energy_optimal(start, end, 0.7)
    assert_allclose(propagated(flight, lambda p: p, np.array([0, 0.7]))[-1], end, atol=1e-11)
    assert_allclose(flight.at(0.7), end, atol=1e-13)


def test_between_equal_velocities_along_the_chord_it_is_the_flip():
    start, end = np.array([[[1, 0, 0], [0, 0.5, 0]], [[1, 2, 0], [0, 0.5, 0]]])
    peak = np.sqrt(0.5**2 + 30.0 * 2)
    duration = fastest(start, lambda _: end, 30.0).duration
    assert duration == pytest.approx(2 * (peak - 0.5) / 30.0, rel=1e-9)
