import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_atlas import open_atlas
from lowthrust_atlas.analysis.conics import Conics
from lowthrust_atlas.analysis.free_orbits import FreeOrbits, free_orbits

SURFACE = 0.3


def orbits_through(v_r, v_t, surface=SURFACE):
    state = [np.array([float(value)]) for value in (1, 0.7, v_r, v_t)]
    return FreeOrbits(np.zeros(1), np.zeros(1), *state, Conics.through(1.0, *state), surface)


def coast(v_r, v_t, duration):
    def rates(_, y):
        return [*y[2:], *(-y[:2] / np.hypot(*y[:2]) ** 3)]

    def ground(_, y):
        return np.hypot(*y[:2]) - SURFACE

    ground.terminal = True
    start = np.exp(0.7j) * np.array([1, v_r + 1j * v_t])
    options = {"events": ground, "rtol": 1e-12, "atol": 1e-12, "dense_output": True}
    return solve_ivp(rates, (0, duration), start.view(float), "DOP853", **options)


@pytest.mark.parametrize(
    ("v_r", "v_t", "fate"),
    [
        (0, 1, "closed"),
        (0.3, 1.1, "closed"),
        (-0.3, -0.9, "closed"),
        (0.5, 0.3, "impact"),  # on the way back
        (-0.5, -0.3, "impact"),
        (0, 0.4, "impact"),  # from apoapsis
        (0.4, 0, "impact"),
        (-1.6, 0.3, "impact"),
        (1.6, 0.3, "escaping"),  # the same hyperbola, with its periapsis behind
        (-1, -1.2, "escaping"),
        (-1, 1, "escaping"),  # a parabola
        (-1, 1 + 1e-13, "escaping"),
    ],
)
def test_fate_and_path_are_those_of_a_numerical_coast(v_r, v_t, fate):
    orbits = orbits_through(v_r, v_t)
    conics, flown = orbits.conics, coast(v_r, v_t, 40)
    assert orbits.fate[0] == fate
    assert orbits.time_to_impact[0] == pytest.approx(
        flown.t[-1] if flown.status else np.nan, abs=1e-9, nan_ok=True
    )
    anomalies = conics.anomaly + np.linspace(0, 0.4, 9)
    times = conics.time_at(anomalies) - conics.time_at(conics.anomaly)
    assert np.allclose(conics.position_at(anomalies), flown.sol(times)[:2], rtol=0, atol=1e-9)
    x, y = orbits.coasts(5.0)
    assert x[0, 0] + 1j * y[0, 0] == pytest.approx(np.exp(0.7j))
    last = {"closed": 1, "impact": SURFACE, "escaping": 5}[fate]
    assert np.hypot(x, y)[0, -1] == pytest.approx(last)
    assert np.hypot(x, y).min() >= SURFACE * (1 - 1e-12)


def test_only_a_straight_fall_hits_a_point():
    assert orbits_through(-0.5, 1e-4, surface=0.0).fate[0] == "closed"
    assert orbits_through(0, 0, surface=0.0).time_to_impact[0] == pytest.approx(np.pi / 8**0.5)


def test_cutoffs_in_any_order_are_states_of_the_trajectory(bare_atlas):
    with open_atlas(bare_atlas) as atlas:
        transfer = atlas.query(acceleration="10^-2.8 g0", transfer_angle="1.4 pi")
        orbits = free_orbits(atlas.queries.problem, transfer.solution, [1, 3 / 7, 0, 3 / 7])
        path = transfer.trajectory(8)
    assert orbits.radial_velocity == pytest.approx(path.radial_velocity[[7, 3, 0, 3]], abs=1e-5)
    assert orbits.conics.eccentricity[[0, 2]] == pytest.approx(0, abs=1e-9)
    assert orbits.conics.period[2] / 86400 == pytest.approx(365.2569, abs=1e-4)
