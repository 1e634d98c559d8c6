"""Transfers of hundreds of revolutions, which start from the averaged problem."""

import math

import numpy as np
import pytest
import yaml

from lowthrust_atlas import InputError, Status, build, solve
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import DAY_S

pytestmark = pytest.mark.long

MU = BODIES["earth"].mu_m3_s2
CIRCLES = yaml.safe_load("""
central_body: earth
departure: {radius: 6678 km}
arrival: {radius: 42164 km}
spacecraft: {acceleration: 1 mm/s^2}
minimize: time
""")
GTO = CIRCLES | {
    "departure": {"periapsis": "6628 km", "apoapsis": "42164 km", "inclination": "27 deg"},
    "spacecraft": {"mass": "2 t", "thrust": "1.2 N", "isp": "1800 s"},
}


def edelbaum(first_km, last_km, tilt_deg=0.0):
    v0, v1 = (math.sqrt(MU / (1e3 * radius)) for radius in (first_km, last_km))
    return math.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * math.cos(math.pi / 2 * math.radians(tilt_deg)))


def turns(transfer):
    return transfer.to_dict()["transfer_angle_rad"] / math.tau


@pytest.mark.parametrize("ends", [(6678, 42164), (42164, 6678)])
def test_a_planar_spiral_takes_little_more_than_the_difference_of_the_speeds(ends):
    radii = {
        end: {"radius": f"{r} km"} for end, r in zip(("departure", "arrival"), ends, strict=True)
    }
    assert 1 < 1e-3 * solve(CIRCLES | radii).flight_time / edelbaum(*ends) < 1.0005


@pytest.mark.parametrize("inclinations", [(28.5, 0), (90, 118.5), (151.5, 180)])
def test_a_change_of_plane_beats_edelbaums_constant_yaw(inclinations):
    ends = {
        end: CIRCLES[end] | {"inclination": f"{degrees} deg"}
        for end, degrees in zip(("departure", "arrival"), inclinations, strict=True)
    }
    assert 0.97 < 1e-3 * solve(CIRCLES | ends).flight_time / edelbaum(6678, 42164, 28.5) < 0.98


def test_no_neighbouring_count_of_revolutions_is_quicker():
    best = solve(GTO)
    for more in (-1, 1):
        other = solve(GTO | {"transfer_angle": f"{math.tau * (turns(best) + more)} rad"})
        assert 1 < other.flight_time / best.flight_time < 1.003


def test_a_point_of_arrival_costs_less_than_a_revolution():
    point = solve(GTO | {"arrival": {"radius": "42164 km", "true_anomaly": "0 deg"}})
    assert 0 < point.flight_time - solve(GTO).flight_time < DAY_S
    assert turns(point) == pytest.approx(round(turns(point)), abs=1e-9)


def to_the_node(node):
    """The quickest climb between these circles precesses by -38.3 deg."""
    return CIRCLES | {
        "departure": {"radius": "6778 km", "inclination": "53 deg"},
        "arrival": {"radius": "7578 km", "inclination": "53 deg", "node": node},
        "spacecraft": {"acceleration": "0.5 mm/s^2"},
        "forces": {"zonal": 4},
    }


def test_an_arrival_that_has_precessed_along_costs_no_change_of_plane():
    found = solve(to_the_node("-39 deg"))
    assert 5e-4 * found.flight_time == pytest.approx(edelbaum(6778, 7578), rel=0.03)


def test_a_node_that_precession_outruns_gets_the_reason():
    assert "free the arrival's node" in solve(to_the_node("-30 deg"), strict=False).reason


def test_the_least_propellant_burns_on_every_revolution_and_passes_verify(tmp_path):
    study = GTO | {"minimize": "propellant", "flight_time": "42 d"}
    study["spacecraft"] = GTO["spacecraft"] | {"thrust": "2 N"}
    with build(study, tmp_path / "a.h5") as atlas:
        assert atlas["burns"] >= atlas["swept_angle"] // math.tau > 50
        assert atlas["final_mass"] > solve(GTO).to_dict()["final_mass_kg"] + 50
        assert atlas.verify().passed


def test_each_cell_of_a_sweep_is_its_lone_solve(tmp_path):
    craft, thrusts = {"mass": "2 t", "isp": "1800 s"}, ["0.5 N", "0.52 N"]
    study = GTO | {"spacecraft": craft}
    with build(study | {"sweep": {"thrust": thrusts}}, tmp_path / "a.h5") as atlas:
        alone = solve(study | {"spacecraft": craft | {"thrust": "0.51 N"}}).flight_time
        assert atlas.query(thrust="0.51 N").flight_time == pytest.approx(alone, rel=1e-9)
        assert np.all(atlas["status"] == Status.OPTIMAL)
        assert np.mean(atlas["flight_time"]) == pytest.approx(alone, rel=1e-3)


def test_too_many_revolutions_are_refused_with_their_estimate():
    with pytest.raises(InputError, match="about 34,700 revolutions, and the limit is 12,000"):
        solve(CIRCLES | {"spacecraft": {"acceleration": "0.01 mm/s^2"}})
