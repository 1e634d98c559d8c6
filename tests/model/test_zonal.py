"""The zonal force against values that owe nothing to its formula."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp

from lowthrust_atlas import InputError
from lowthrust_atlas.model.functions import Numeric
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study

LEO = {
    "central_body": "earth",
    "departure": {"radius": "7078.137 km", "inclination": "98.19 deg"},
    "arrival": {"radius": "8000 km", "inclination": "98.19 deg"},
    "spacecraft": {"acceleration": "1 cm/s^2"},
    "minimize": "time",
}


def force_of(zonal):
    """The problem, and its force's acceleration at a position."""
    problem = Problem(load_study(LEO | {"forces": {"zonal": zonal}}))
    (force,), m = problem.model.phase.forces, Numeric()
    c = problem.model.phase.constants(m, problem.parameters(np.empty((1, 0))).rows(0))
    return problem, lambda position: np.array(force.acceleration(m, c, position, (0, 0, 0), 1.0))


def test_the_node_of_a_sun_synchronous_orbit_follows_the_sun():
    """At 700 km that takes 98.19 degrees."""
    problem, acceleration = force_of(2)
    tilt, duration = np.radians(98.19), 20 * 2 * np.pi

    def rates(_, y):
        return [*y[3:], *(acceleration(y[:3]) - y[:3] / np.linalg.norm(y[:3]) ** 3)]

    start = [1, 0, 0, 0, np.cos(tilt), np.sin(tilt)]
    end = solve_ivp(rates, (0, duration), start, method="DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    pole = np.cross(end[:3], end[3:])
    per_year = np.arctan2(pole[0], -pole[1]) / (duration * problem.units.time) * 365.2422 * 86400
    assert per_year == pytest.approx(2 * np.pi, rel=0.01)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_each_term_is_the_gradient_of_its_potential(degree):
    _, acceleration = force_of({f"j{degree}": 0.01})
    position = np.array([0.7, -0.5, 0.9])

    def potential(x):
        r = np.sqrt(x @ x)
        size = 0.01 * (6378.1366 / 7078.137) ** degree / r ** (degree + 1)
        return -size * legendre.legval(x[2] / r, np.eye(5)[degree])

    gradient = [potential(position + 1e-20j * step).imag / 1e-20 for step in np.eye(3)]
    assert acceleration(position) == pytest.approx(gradient, rel=1e-12)


def test_beside_a_body_the_pole_is_tilted_by_the_obliquity():
    dated = {"arrival": "moon", "departure_date": "2030-01-01", "forces": {"zonal": 2}}
    (force,) = load_study(LEO | dated).model.phase.forces
    tilt = np.radians(23.43929)
    assert force.pole == pytest.approx((0, np.sin(tilt), np.cos(tilt)), abs=1e-6)


def test_the_pole_follows_the_plane_of_the_ends():
    def pole(plane):
        ends = {end: LEO[end] | {"plane": plane} for end in ("departure", "arrival")}
        study = load_study(LEO | ends | {"central_body": "mars", "forces": {"zonal": 2}})
        return study.model.phase.forces[0].pole

    x, y, z = pole("earth_equator")
    assert np.degrees([np.arctan2(y, x), np.arcsin(z)]) == pytest.approx(
        [-42.319, 52.886], abs=1e-3
    )
    assert pole("equator") == (0, 0, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"central_body": "titan"}, r"forces.zonal: no zonal terms are known for titan. Give them"),
        ({"central_body": {"mu": "4e5 km^3/s^2", "radius": "6000 km"}}, "with no name"),
        ({"forces": {"zonal": 5}}, "forces.zonal: '5' is not a degree from 2 to 4"),
        ({"sweep": {"j2": [1e-3, 2e-3]}}, "both a degree and coefficients"),
        (
            {"departure": {"radius": "7000 km"}, "arrival": None, "flight_time": "1 d"}
            | {"minimize": None, "maximize": "radius"},
            "forces: they take the path out of its plane",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_key(changes, message):
    with pytest.raises(InputError, match=message):
        load_study(LEO | {"forces": {"zonal": 4}} | changes)
