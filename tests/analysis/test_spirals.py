import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_atlas.analysis.spirals import capture, escape, periapsis_capture

MU, RADIUS = 3.986e14, 7e6


def propagate(start, acceleration, duration):
    def rates(_, y):
        pull = -MU * y[:2] / np.hypot(*y[:2]) ** 3
        return [*y[2:], *(pull + acceleration * y[2:] / np.hypot(*y[2:]))]

    return solve_ivp(rates, (0, duration), start, "DOP853", rtol=1e-11, atol=1e-8).y[:, -1]


def test_an_escape_ends_on_a_parabola():
    spiral = escape(MU, RADIUS, 0.03)
    end = propagate([RADIUS, 0, 0, (MU / RADIUS) ** 0.5], 0.03, spiral.time)
    assert np.hypot(*end[:2]) == pytest.approx(spiral.outer_radius, rel=1e-7)
    assert np.hypot(*end[2:]) == pytest.approx((2 * MU / spiral.outer_radius) ** 0.5, rel=1e-7)


def test_a_capture_propagated_forwards_ends_on_the_parking_circle():
    spiral = capture(MU, RADIUS, 0.03)
    _, r, angle, v_r, v_t = spiral.history()
    end = propagate([r[0], 0, v_r[0], v_t[0]], -0.03, spiral.time)
    assert end[0] + 1j * end[1] == pytest.approx(RADIUS * np.exp(1j * angle[-1]), rel=1e-5)
    assert np.hypot(*end[2:]) == pytest.approx((MU / RADIUS) ** 0.5, rel=1e-6)


@pytest.mark.parametrize("ratio", [9e-4, 3e-4, 1e-4])
def test_averaging_agrees_with_propagating_every_revolution(ratio):
    averaged, exact = escape(1, 1, ratio), escape(1, 1, ratio, averaged_below=ratio)
    assert averaged.time == pytest.approx(exact.time, rel=1e-5)
    assert averaged.revolutions == pytest.approx(exact.revolutions, abs=2e-3)
    assert averaged.history(50).radius == pytest.approx(exact.history(50).radius, rel=2e-5)


def test_the_limits_are_an_impulse_and_the_circular_speed():
    assert escape(1, 1, 1e4).delta_v == pytest.approx(2**0.5 - 1, rel=1e-6)
    assert escape(1, 1, 1e-12).delta_v == pytest.approx(1, abs=1e-3)


def test_raising_the_periapsis_takes_the_speed_of_that_ellipse_at_apoapsis():
    speed = (2 * 0.01 / 1.01) ** 0.5
    assert periapsis_capture(1, 0.01, 100, 1).delta_v == pytest.approx(speed, rel=1e-5)
