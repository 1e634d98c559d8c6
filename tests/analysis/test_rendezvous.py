import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_atlas import InputError, build
from lowthrust_atlas.analysis.rendezvous import require_target
from lowthrust_atlas.study import load_study

STUDY = {
    "units": "canonical",
    "departure": {"radius": 1},
    "arrival": {"radius": 1.5},
    "spacecraft": {"mass": 1, "thrust": 0.2, "exhaust_velocity": 2},
    "minimize": "time",
    "limits": {"min_radius": 0.7},
    "sweep": {"transfer_angle": {"from": 2.7, "to": 3.5, "count": 3}},
}
ELLIPSE = {"semi_major_axis": 1.5, "eccentricity": 0.1, "inclination": 0.05}
IN_SPACE = {
    "departure": {"radius": 1, "true_anomaly": 0.4},
    "arrival": {**ELLIPSE, "argument_of_periapsis": 1},
}
IN_GIVEN_TIME = {"minimize": "propellant", "flight_time": 4.2}
PHASE = 1.1


def target_longitude(eccentricity, periapsis, start, time):
    """By integrating the angular rate, with no use of Kepler's equation."""
    rectum = 1.5 * (1 - eccentricity**2)

    def rate(_, longitude):
        return (1 + eccentricity * np.cos(longitude - periapsis)) ** 2 / rectum**1.5

    return solve_ivp(rate, (0, time), [start], "DOP853", rtol=1e-12, atol=1e-12).y[0, -1]


@pytest.mark.parametrize(
    ("objective", "ends"),
    [({}, {}), ({}, IN_SPACE), (IN_GIVEN_TIME, IN_SPACE)],
    ids=["rotating frame", "root search", "given time"],
)
def test_the_transfer_ends_where_the_target_is(tmp_path, objective, ends):
    eccentricity, periapsis, origin = (0.1, 1, 0.4) if ends else (0, 0, 0)
    with build(STUDY | ends | objective, tmp_path / "a.h5", workers=1, progress=False) as atlas:
        found = atlas.query(phase=PHASE)
        there = target_longitude(eccentricity, periapsis, origin + PHASE, found.flight_time)
        assert origin + found.trajectory(2).angle[-1] == pytest.approx(there, abs=1e-8)
        direct = atlas.query(transfer_angle=there - origin)
        assert found.final_mass == pytest.approx(direct.final_mass, rel=1e-8)
        assert atlas.query(phase=PHASE - 2 * np.pi).final_mass == pytest.approx(found.final_mass)
        if ends:
            with pytest.raises(InputError, match=r"154\.699 to 200\.535 deg"):
                atlas.query(phase=PHASE + np.pi)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep": {"arrival.radius": [1.4, 1.5]}, "arrival": None}, "sweeps the transfer angle"),
        ({"forces": {"zonal": {"j2": 1e-3}}, "central_body": {"radius": 0.5}}, "pull it off"),
        ({"arrival": {**ELLIPSE, "node": "free"}}, "fix the free elements"),
        ({"minimize": "propellant", "flight_time": {"max": 4}}, "the longest as its flight_time"),
    ],
)
def test_a_phase_that_places_no_target_is_refused(changes, message):
    study = load_study({key: value for key, value in (STUDY | changes).items() if value})
    with pytest.raises(InputError, match=message):
        require_target(study)
