"""Dated orbits about a planet: kilometres, the ICRF table, OEM files and the picture of spirals."""

import csv
import io

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from oem import OrbitEphemerisMessage
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import lowthrust_atlas
from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.solutions import Trajectories
from lowthrust_atlas.study import parse_study, template_text
from lowthrust_atlas.views.plots.revolutions import Revolutions

RAISING = {
    "central_body": "earth",
    "departure": {"apoapsis_altitude": "35786 km", "inclination": "7 deg", "plane": "ecliptic"},
    "arrival": {"altitude": "35786 km"},
    "departure_date": "2030-03-01",
    "spacecraft": {"mass": "1000 kg", "thrust": "60 N", "isp": "2000 s"},
    "minimize": "time",
    "sweep": {"periapsis_altitude": ["9000 km", "10000 km"]},
}
ICRF_HEADER = (
    "time_days,center,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass_kg,"
    "thrust_x_n,thrust_y_n,thrust_z_n"
)


def table(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def vectors(columns, pattern):
    return np.array([columns[pattern.format(axis)] for axis in "xyz"], float).T


@pytest.fixture(scope="module")
def raising(tmp_path_factory):
    path = tmp_path_factory.mktemp("raising") / "raising.h5"
    lowthrust_atlas.build(RAISING, path, workers=1).close()
    return path


def test_it_is_verified_and_has_its_radii_in_kilometres(raising, atlas_command):
    with open_atlas(raising) as atlas, h5py.File(raising) as file:
        assert atlas.verify(1).passed
        assert atlas.info()["frame"] == "ICRF"
        assert (file["lowest_radius_km"][:] == atlas["lowest_radius_km"]).all()
        lowest = atlas["lowest_radius"]
    columns = table(atlas_command("export", raising, "-o", "-").stdout)
    assert columns["periapsis_altitude_km"].tolist() == ["9000.0", "10000.0"]
    assert columns["lowest_radius_km"].astype(float) == pytest.approx(lowest / 1e3)
    assert columns["lowest_radius_au"].astype(float) == pytest.approx(lowest / AU_M)
    shown = atlas_command("query", raising, "periapsis_altitude=9500 km").stdout
    assert "lowest_radius_km" in shown and "_au" not in shown


def test_the_icrf_table_can_be_flown(raising, atlas_command):
    words = "periapsis_altitude=9500 km", "--trajectory", "-", "--frame", "icrf", "--samples", 400
    text = atlas_command("query", raising, *words).stdout
    columns = table(text)
    assert text.splitlines()[0] == ICRF_HEADER and set(columns["center"]) == {"earth"}
    times, mass = columns["time_days"].astype(float) * 86400, columns["mass_kg"].astype(float)
    states = np.hstack([vectors(columns, "{}_km"), vectors(columns, "v{}_km_s")])
    push = CubicSpline(times, vectors(columns, "thrust_{}_n") / mass[:, None] / 1e3)

    def rates(time, y):
        gravity = -BODIES["earth"].mu_m3_s2 / 1e9 * y[:3] / np.linalg.norm(y[:3]) ** 3
        return [*y[3:], *(gravity + push(time))]

    end = solve_ivp(rates, times[[0, -1]], states[0], "DOP853", rtol=1e-10, atol=1e-9).y[:, -1]
    assert end[:3] == pytest.approx(states[-1, :3], abs=0.1)
    assert states[0, 0] == pytest.approx(6378.1366 + 9500)
    assert np.degrees(np.arctan2(states[0, 5], states[0, 4])) == pytest.approx(7 + 23.4392911)
    assert states[-1, [2, 5]] == pytest.approx(0, abs=1e-5)


def test_a_round_trip_has_a_row_on_each_side_of_its_stay(trip_atlas, tmp_path):
    with open_atlas(trip_atlas) as atlas:
        for index, stay in enumerate((0, 60)):
            atlas.transfer(index).export_trajectory(tmp_path / "trip.csv", 3, frame="icrf")
            columns = table((tmp_path / "trip.csv").read_text())
            times, mass = (columns[name].astype(float) for name in ("time_days", "mass_kg"))
            assert len(times) == 6 and times[3] - times[2] >= stay - 1e-6
            assert mass[2] - mass[3] == pytest.approx(10_000)


@pytest.mark.usefixtures("offline_astropy")
def test_polar_ends_about_mars_lie_in_its_equator(tmp_path):
    ends = {"departure": {"altitude": "9000 km"}, "arrival": {"altitude": "17000 km"}}
    craft = {"acceleration": "5 cm/s^2"}
    study = RAISING | ends | {"central_body": "mars", "spacecraft": craft, "sweep": None}
    transfer = lowthrust_atlas.solve(study)
    transfer.export_trajectory(tmp_path / "mars.oem", 9)
    transfer.export_trajectory(tmp_path / "mars.csv", 9, frame="ICRF")
    (segment,) = OrbitEphemerisMessage.open(tmp_path / "mars.oem").segments
    assert (segment.metadata["CENTER_NAME"], segment.metadata["REF_FRAME"]) == ("MARS", "ICRF")
    for state in segment.states:
        x, y, z = np.cross(state.position, state.velocity)
        pole = np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))])
        assert pole == pytest.approx([317.681 - 0.032, 52.8865 - 0.018], abs=2e-3)  # IAU 2009
    columns = table((tmp_path / "mars.csv").read_text())
    assert np.linalg.norm(vectors(columns, "acceleration_{}_m_s2"), axis=1) == pytest.approx(0.05)
    assert set(columns["mass_kg"]) == {""}


def test_a_frame_needs_a_date_a_file_and_its_name(bare_atlas, raising, atlas_command):
    with open_atlas(bare_atlas) as atlas, pytest.raises(InputError, match="needs dates"):
        atlas.transfer(0, 0).export_trajectory("-", frame="icrf")
    assert "add --trajectory" in atlas_command("query", raising, "--frame", "icrf").stderr
    refusal = atlas_command("query", raising, "--trajectory", "-", "--frame", "itrf").stderr
    assert "give icrf" in refusal


def test_the_geo_relocation_takes_the_delta_v_of_a_drift_orbit():
    """Two burns of t each give a drift rate of 3 dv / (2 a) for all but t of the flight."""
    transfer = lowthrust_atlas.solve(parse_study(template_text("geo_relocation")))
    burn = transfer.delta_v / 2 / (0.29 / 2000)
    drift = 3 * transfer.delta_v / 2 / 42164e3 * (transfer.flight_time - burn)
    assert np.degrees(drift) == pytest.approx(30, rel=0.02)


def test_a_long_spiral_is_shown_by_the_shares_of_its_revolutions():
    """The shadow takes a tenth of each turn in the first half, and the engine burns for 0.6."""
    turns = np.linspace(0, 2000, 300_007)
    sunlight = ~((turns % 1 > 0.9) & (turns < 1000))
    columns = {"sunlight": 1.0 * sunlight, "throttle": 1.0 * (turns % 1 < 0.6)}
    history = Trajectories({"time": turns, "angle": 2 * np.pi * turns, **columns})
    shares, arcs = Figure().subplots(2)
    revolutions = Revolutions(history, turns)
    revolutions.draw_shares(shares)
    revolutions.draw_arcs(arcs)
    drawn = {p.get_label(): p.get_data().values - p.get_data().baseline for p in shares.patches}
    assert drawn["thrust"] == pytest.approx(60, abs=1)
    assert drawn["eclipse"] == pytest.approx(np.repeat([10, 0], 100), abs=1)
    dark = arcs.collections[0].get_array()[..., :3].max(axis=-1) < 0.3
    assert dark[-11:-1, :100].all() and not dark[:107].any() and not dark[:, 100:].any()


def test_pictures_need_no_body_at_an_end(raising, tmp_path):
    with open_atlas(raising) as atlas:
        atlas.plot("elements", tmp_path / "elements.svg")
        atlas.report(tmp_path / "page.html")
    assert "Inclination (deg)" in (tmp_path / "elements.svg").read_text()
    assert "Periapsis altitude (km)" in (tmp_path / "page.html").read_text()
