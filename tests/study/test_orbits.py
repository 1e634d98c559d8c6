"""Altitudes and reference planes, against vectors that are turned here by other means."""

import logging

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lowthrust_atlas import InputError
from lowthrust_atlas.constants import JULIAN_YEAR_S
from lowthrust_atlas.ephemeris import open_kernel, to_equatorial
from lowthrust_atlas.ephemeris.poles import pole_angles
from lowthrust_atlas.model.axes import frame_name, plane_axes, study_axes
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study
from lowthrust_atlas.study.rules.planes import announce_plane

RADIUS = 6378136.6
RAISING = {
    "central_body": "earth",
    "departure": {"altitude": "500 km"},
    "arrival": {"altitude": "35786 km"},
    "spacecraft": {"acceleration": "1 cm/s^2"},
    "minimize": "time",
}
OBLIQUITY = Rotation.from_euler("x", 84381.448 / 3600, degrees=True)
ANGLES = {"inclination": "30 deg", "node": "200 deg", "argument_of_periapsis": "70 deg"}


def study(**changes):
    return load_study({key: v for key, v in (RAISING | changes).items() if v is not None})


def state_in_icrf(loaded, end, point=()):
    """The position and the velocity that the model requires at an end, in SI."""
    problem = Problem(loaded)
    m, p = problem.functions, problem.parameters(np.array([point])).rows(0)
    elements = getattr(problem.model, end).target.state(m, p, problem.model.departure.date(p))
    frame = Equinoctial().frame(m, p, elements)
    scaled = np.array([frame.position, frame.velocity], float)
    return scaled * [[problem.units.length], [problem.units.speed]] @ study_axes(loaded.given)


@pytest.mark.parametrize(
    ("altitudes", "radii"),
    [
        ({"altitude": "0 km"}, {"radius": 0}),
        ({"periapsis_altitude": "250 km", "apoapsis": "42164 km"}, {"periapsis": 250e3}),
        ({"periapsis": "7000 km", "apoapsis_altitude": "900 km"}, {"apoapsis": 900e3}),
        ({"periapsis_altitude": "250 km", "eccentricity": 1.2}, {"periapsis": 250e3}),
    ],
)
def test_an_altitude_is_the_same_study_as_its_radius(altitudes, radii):
    rest = {key: value for key, value in altitudes.items() if "altitude" not in key}
    plain = rest | {key: f"{RADIUS + height} m" for key, height in radii.items()}
    assert study(departure=altitudes).fingerprint == study(departure=plain).fingerprint


def test_a_swept_altitude_keeps_its_values_and_moves_the_radius():
    swept = study(
        departure={"apoapsis_altitude": "35786 km"},
        sweep={"periapsis_altitude": ["200 km", "900 km"]},
    )
    assert swept.axis("periapsis_altitude").values.tolist() == [200e3, 900e3]
    assert state_in_icrf(swept, "departure", [900e3])[0] == pytest.approx([RADIUS + 900e3, 0, 0])
    problem = Problem(swept)
    assert problem.point_of(problem.parameters(np.array([[3e5]])).rows(0)) == pytest.approx([3e5])
    assert swept.at({"periapsis_altitude": 3e5}).values["departure.periapsis"] == RADIUS + 3e5


@pytest.mark.parametrize("other", [{}, {"inclination": "170 deg"}])
@pytest.mark.parametrize(
    "end",
    [
        {"altitude": "500 km"},
        {"periapsis": "7000 km", "eccentricity": 0.3, "true_anomaly": "40 deg"} | ANGLES,
        {"radius": "7000 km", "true_anomaly": "40 deg"} | ANGLES | {"inclination": "140 deg"},
        {"equinoctial": {"p": "9000 km", "f": 0.1, "g": 0.2, "h": -0.3, "k": 0.4, "L": "2 rad"}},
        {"position": ["7000 km", "900 km", "2000 km"], "velocity": ["-1 km/s", "7 km/s", "3 km/s"]},
    ],
)
def test_an_end_in_the_ecliptic_is_turned_by_the_obliquity(end, other):
    tilted = {"altitude": "35786 km", "node": "0 deg"} | other
    expected = OBLIQUITY.apply(state_in_icrf(study(departure=end, arrival=tilted), "departure"))
    for plane, frame in (("equator", "ICRF"), ("ecliptic", "ECLIPJ2000")):
        both = study(departure=end | {"plane": "ecliptic"}, arrival=tilted | {"plane": plane})
        assert frame_name(both.given) == frame
        assert state_in_icrf(both, "departure") == pytest.approx(expected, abs=1e-6)


def test_the_end_whose_tilt_is_swept_gives_the_axes():
    swept = study(
        departure={"altitude": "500 km", "plane": "ecliptic"},
        sweep={"departure.inclination": ["0 deg", "9 deg"]},
    )
    assert frame_name(swept.given) == "ECLIPJ2000"
    assert np.cross(*state_in_icrf(swept, "arrival", [0.1]))[:2] == pytest.approx(0, abs=1e-3)


def test_a_body_is_placed_in_the_axes_of_the_other_end(caplog):
    to_moon = {"arrival": "moon", "departure_date": "2030-01-01", "flight_time": "9 d"}
    to_moon |= {
        "minimize": "propellant",
        "spacecraft": {"mass": "1 t", "thrust": "9 N", "isp": "900 s"},
    }
    equatorial = study(departure={"altitude": "500 km", "plane": "equator"}, **to_moon)
    moon = to_equatorial(
        np.vstack(open_kernel().state(301, 399, equatorial.values["departure_date"]))
    )
    assert frame_name(equatorial.given) == "ICRF"
    assert state_in_icrf(equatorial, "arrival") == pytest.approx(moon, rel=1e-7)
    with caplog.at_level(logging.WARNING):
        announce_plane(equatorial.given)
        assert not caplog.text
        announce_plane(study(**to_moon).given)
    assert "departure refers to the ecliptic" in caplog.text


@pytest.mark.parametrize(
    ("body", "code", "obliquity"),
    [
        ("mercury", 1, 0.034),
        ("venus", 2, 2.64),
        ("mars", 4, 25.19),
        ("jupiter", 5, 3.13),
        ("saturn", 6, 26.73),
        ("uranus", 7, 82.23),
        ("neptune", 8, 28.32),
    ],
)
def test_a_pole_has_the_obliquity_of_nasas_fact_sheets(body, code, obliquity):
    """Or its supplement, for a planet that turns backwards."""
    orbit = to_equatorial(np.cross(*open_kernel().state(code, 10, 0.0))[0])
    node, _, pole = plane_axes(study(central_body=body).given, "equator")
    tilt = np.degrees(np.arccos(pole @ orbit / np.linalg.norm(orbit)))
    assert tilt == pytest.approx(obliquity, abs=0.02)
    assert node[2] == 0 and np.cross(pole, node)[2] > 0


@pytest.mark.parametrize("years", [0, 5, 10, 30])
def test_the_moons_pole_follows_cassinis_laws(years):
    """It is 1.54 degrees from the ecliptic's, on the far side from that of the orbit."""
    date = years * JULIAN_YEAR_S
    ascension, declination = pole_angles("moon", date)
    pole = OBLIQUITY.inv().apply(
        Rotation.from_euler("yz", [-declination, ascension]).apply([1, 0, 0])
    )
    orbit = np.cross(*open_kernel().state(301, 399, date))[0]
    assert np.degrees(np.arccos(pole[2])) == pytest.approx(1.54, abs=0.05)
    assert pole[:2] @ orbit[:2] / np.hypot(*pole[:2]) / np.hypot(*orbit[:2]) < -0.99


FREE_TILT = {"altitude": "900 km", "inclination": "free"}
UNNAMED = {"mu": "4e5 km^3/s^2", "radius": "6000 km"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"departure": {"radius": "500 km"}}, "inside the central body.*'altitude'"),
        ({"departure": {"altitude": "-5 km"}}, "departure.altitude: .* is negative"),
        ({"departure": {"altitude": "5 km", "radius": "7000 km"}}, "altitude: it and 'radius'"),
        ({"departure": {"altitude": "5 km", "apoapsis": "9000 km"}}, "'apoapsis' and 'altitude'"),
        ({"departure": {"periapsis_altitude": "5 km"}}, "missing.*apoapsis_altitude"),
        (
            {"arrival": {"periapsis_altitude": "900 km", "apoapsis_altitude": "500 km"}},
            "arrival.periapsis_altitude: it is above the apoapsis",
        ),
        (
            {"departure": {"periapsis_altitude": "-9 km", "eccentricity": 0.1}},
            "Raise the periapsis_altitude",
        ),
        ({"arrival": {"periapsis_altitude": "-1 AU", "eccentricity": 0}}, "deep as the centre"),
        ({"central_body": {"mu": "4e5 km^3/s^2"}}, "counts from the central body's radius"),
        (
            {"central_body": {"mu": "4e5 km^3/s^2"}, "sweep": {"central_body.radius": ["1 km"]}},
            "central_body.radius, which is swept",
        ),
        ({"departure": {"altitude": "5 km", "plane": "galactic"}}, "plane: 'galactic' is unknown"),
        (
            {"arrival": {"body": "moon", "plane": "equator"}, "departure_date": "2030-01-01"},
            "arrival.plane: a body has no angles",
        ),
        (
            {"central_body": UNNAMED, "arrival": {"altitude": "900 km", "plane": "ecliptic"}},
            "arrival.plane: .*no name is not known",
        ),
        ({"central_body": "triton", "departure_date": "2030-01-01"}, "triton is not known"),
        (
            {"departure": FREE_TILT | {"plane": "ecliptic"}, "arrival": FREE_TILT},
            "departure.inclination: the ends refer to different planes",
        ),
        (
            {
                "departure": {"altitude": "5 km", "plane": "ecliptic"},
                "arrival": {"altitude": "9 km"}
                | dict.fromkeys(("radial_velocity", "tangential_velocity"), "1 km/s"),
            },
            "departure.plane: .*Give both ends the same plane",
        ),
    ],
)
def test_bad_orbits_are_refused_with_their_key(changes, message):
    with pytest.raises(InputError, match=message):
        study(**changes)
