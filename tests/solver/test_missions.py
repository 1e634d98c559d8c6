"""Parking orbits and flybys. Each kind is solved once, and then looked at from every side."""

import numpy as np
import pytest
import spiceypy
import yaml

from lowthrust_atlas import InputError, Status, build, open_atlas, solve
from lowthrust_atlas.bodies import NAIF_CODES, sphere_of_influence
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.ephemeris import open_kernel, to_equatorial
from lowthrust_atlas.study import template_text

pytestmark = pytest.mark.long

SIMHA = yaml.safe_load(template_text("simha_mars_orbit"))
HIGH = SIMHA | {
    "departure": {"about": "earth", "altitude": "40000 km", "inclination": "23.5 deg"},
    "arrival": {"about": "mars", "altitude": "20000 km", "inclination": "90 deg"},
    "flight_time": "175 d",
}


@pytest.fixture(scope="module")
def parked(tmp_path_factory):
    with build(HIGH, tmp_path_factory.mktemp("parked") / "a.h5") as atlas:
        yield atlas


@pytest.fixture(scope="module")
def assisted(tmp_path_factory):
    study = yaml.safe_load(template_text("gravity_assist"))
    with build(study, tmp_path_factory.mktemp("assisted") / "a.h5") as atlas:
        yield atlas


def test_simhas_propellant_to_a_low_mars_orbit_is_beaten():
    assert 0.42 < solve(SIMHA).propellant / 1000 < 0.48234


def test_the_phases_meet_on_the_spheres_in_one_inertial_state(parked):
    phases = parked.transfer().phases
    assert [(one.name, one.center) for one in phases] == [
        ("escape", "earth"), ("cruise", "sun"), ("capture", "mars")
    ]  # fmt: skip
    parked.transfer().export_trajectory(path := parked.path.with_suffix(".csv"), 2, frame="icrf")
    rows = np.genfromtxt(path, delimiter=",", skip_header=1)
    for inside, outside, body in ((rows[1], rows[2], "earth"), (rows[4], rows[3], "mars")):
        date = parked.study.values["departure_date"] + inside[0] * DAY_S
        planet = to_equatorial(np.vstack(open_kernel().state(NAIF_CODES[body], 10, date))) / 1e3
        assert np.linalg.norm(inside[2:5]) == pytest.approx(sphere_of_influence(body) / 1e3)
        assert outside[2:5] - inside[2:5] == pytest.approx(planet[0], abs=0.05)
        assert outside[5:8] - inside[5:8] == pytest.approx(planet[1], abs=1e-7)


def test_jupiter_is_reached_with_the_flyby_on_its_limit(assisted):
    """Between Jiang's own state vectors, which differ a little from DE421's, it is 16021.64 kg."""
    found = assisted.transfer()
    assert found.final_mass == pytest.approx(16021.64, abs=0.5)
    assert found["flyby_1_altitude_km"] == pytest.approx(500)
    assert found["cruise_1_time_days"] == pytest.approx(853.695, abs=0.05)
    assert found["flyby_1_excess_speed_km_s"] == pytest.approx(3.5858, abs=1e-3)


def test_a_higher_limit_costs_more(assisted):
    study = yaml.safe_load(assisted.study.text)
    higher = solve(study | {"flybys": [{"body": "mars", "min_altitude": "2000 km"}]})
    assert higher["flyby_1_altitude_km"] == pytest.approx(2000)
    assert higher.final_mass < assisted["final_mass"] - 1


@pytest.mark.parametrize("kind", ["parked", "assisted"])
def test_it_passes_verify_and_filter(request, kind, tmp_path):
    atlas = request.getfixturevalue(kind)
    assert atlas.verify().failures == []
    assert atlas.filter(tmp_path / "marked.h5").marked == 0


@pytest.mark.parametrize("kind", ["parked", "assisted"])
def test_a_damaged_node_fails_both(request, kind, tmp_path, damage_node):
    (path := tmp_path / "a.h5").write_bytes(request.getfixturevalue(kind).path.read_bytes())
    damage_node(path, (), 1, 6, 1e-4)
    with open_atlas(path) as atlas:
        assert atlas.verify().failures
        assert atlas.filter().marked_cells == 1 and atlas["status"] == Status.FILTERED


@pytest.mark.parametrize("kind", ["parked", "assisted"])
def test_spice_reads_every_phase_within_a_metre(request, kind, tmp_path):
    transfer = request.getfixturevalue(kind).transfer()
    transfer.export_trajectory(tmp_path / "a.bsp")
    transfer.export_trajectory(tmp_path / "a.csv", 97, frame="icrf")
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", skip_header=1).reshape(-1, 97, 12)
    with spiceypy.KernelPool([str(tmp_path / "a.bsp")]):
        for phase, part in zip(transfer.phases, rows, strict=True):
            for row in part[1:-1]:
                date = transfer.study.values["departure_date"] + row[0] * DAY_S
                place, _ = spiceypy.spkgps(-999, date, "J2000", NAIF_CODES[phase.center])
                assert np.linalg.norm(place - row[2:5]) < 1e-3


def test_an_oem_has_a_segment_about_each_centre(parked, tmp_path):
    parked.transfer().export_trajectory(tmp_path / "a.oem", 20)
    lines = (tmp_path / "a.oem").read_text().splitlines()
    assert [line[14:] for line in lines if "CENTER_NAME" in line] == ["EARTH", "SUN", "MARS"]


def test_each_spiral_has_a_panel_beside_the_cruise(parked):
    titles = [axes.get_title().split()[:1] for axes in parked.plot("trajectory").axes]
    assert titles[:3] == [["Escape"], ["The"], ["Capture"]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arrival": {"about": "mars", "radius": "500 km"}}, "inside mars"),
        ({"arrival": {"about": "mars", "altitude": "1e6 km"}}, "outside the sphere of influence"),
        ({"departure_date": None}, "depends on the date"),
        ({"flybys": [{"body": "io"}]}, "io orbits jupiter"),
        ({"flybys": [{"body": 2000001}]}, "mass of 2000001 is not known"),
        ({"flight_time": "30 d"}, "too short for the spirals alone"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        solve(SIMHA | changes)
