"""`verify` and `filter` on real dates. Damage is written through HDF5, so checksums still hold."""

import functools
import math
import shutil

import h5py
import numpy as np
import pytest

import lowthrust_atlas
from lowthrust_atlas import open_atlas
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.ephemeris import Kernel, date_text, open_kernel
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.verify import case_of

TO_MARS = {
    "central_body": "sun",
    "departure": {"body": "earth"},
    "arrival": {"body": "mars"},
    "departure_date": "2028-11-01",
    "spacecraft": {"mass": "1000 kg", "thrust": "0.5 N", "isp": "3000 s"},
    "minimize": "propellant",
    "output": {"trajectory_samples": 21},
}
LAUNCH = TO_MARS | {"departure": {"body": "earth", "excess_speed": "1 km/s"}}
ENGINE = {"power": "5 MW", "isp": {"min": "3000 s", "max": "30000 s"}}
TRIP = TO_MARS | {
    "departure_date": {"earliest": "2018-03-01", "latest": "2018-07-01"},
    "round_trip": {"min_stay": "60 d", "max_total_time": "365 d", "drop_off": "10 t"},
    "spacecraft": ENGINE | {"final_mass": "30 t"},
}
STUDIES = {
    "minimum time": TO_MARS | {"minimize": "time"},
    "minimum fuel": TO_MARS | {"flight_time": "800 d", "revolutions": 1},
    "to an orbit": TO_MARS | {"minimize": "time", "arrival": {"radius": "1.3 AU"}},
    "launch": LAUNCH | {"flight_time": "350 d"},
    "ample launch": TO_MARS
    | {"flight_time": "350 d", "departure": {"body": "earth", "excess_speed": "8 km/s"}},
    "launch to an orbit": LAUNCH
    | {
        "flight_time": "300 d",
        "arrival": {"semi_major_axis": "1.3 AU", "eccentricity": 0.1, "inclination": "5 deg"},
    },
    "trip": TRIP,
    "closing window": TRIP | {"departure_date": {"earliest": "2018-05-01", "latest": "2018-05-10"}},
    "no stay": TRIP
    | {
        "round_trip": {"max_total_time": "365 d", "drop_off": "10 t", "pick_up": "2 t"},
        "spacecraft": ENGINE | {"mass": "80 t"},
    },
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dated")

    @functools.cache
    def build(name):
        lowthrust_atlas.build(STUDIES[name], folder / f"{name}.h5").close()
        return folder / f"{name}.h5"

    return build


@pytest.fixture
def copied(built, tmp_path):
    return lambda name: shutil.copy(built(name), tmp_path / "copy.h5")


def case(path):
    with open_atlas(path) as atlas:
        return case_of(atlas.file.header, atlas.transfer().solution)


def failed_checks(path, **options):
    with open_atlas(path) as atlas:
        return {name for failure in atlas.verify(**options).failures for name in failure.misses}


def marked(path):
    with open_atlas(path) as atlas:
        return atlas.filter().marked_cells


@pytest.mark.parametrize("name", STUDIES)
def test_sound_atlases_pass(copied, name):
    with open_atlas(copied(name)) as atlas:
        report = atlas.verify(tolerance=1e-8)
        assert report.failures == []
        assert atlas.filter().marked == 0
    assert ("corners" in report.worst) == ("round_trip" in STUDIES[name])
    assert bool(report.worst_at_body) == ("body" in STUDIES[name]["arrival"])


class Overturned(Kernel):
    """The solar system after half a turn about the x axis, so that every planet is retrograde."""

    def state(self, body, centre, dates):
        return tuple(part * [1, -1, -1] for part in super().state(body, centre, dates))


def test_retrograde_bodies_pass(built, tmp_path, monkeypatch):
    with open_atlas(built("trip")) as atlas:
        upright = atlas.transfer().trajectory(9)
    kernel = Overturned(open_kernel().path)
    monkeypatch.setattr("lowthrust_atlas.ephemeris.recorded.open_kernel", lambda _: kernel)
    with lowthrust_atlas.build(TRIP, tmp_path / "retrograde.h5") as atlas:
        assert atlas.transfer().trajectory(9).y == pytest.approx(-upright.y, abs=1e4)
        assert atlas.verify().failures == []


def test_the_report_gives_the_residual_in_kilometres(copied, atlas_command):
    path = copied("minimum time")
    assert "All are within 1e-07 (10 km and 0.01 m/s" in atlas_command("verify", path).stdout
    with h5py.File(path, "r+") as file:
        file["flight_time"][()] += 600
    # The spacecraft thrusts on for ten minutes, and so leaves Mars at that acceleration.
    with open_atlas(path) as atlas:
        speed, report = 600 * 0.5 / atlas["final_mass"], atlas.verify(tolerance=1.0)
    expected = {"distance_km": 0.3 * speed, "speed_m_s": speed}
    assert report.worst_at_body == pytest.approx(expected, rel=0.05)
    result = atlas_command("verify", path, "--tolerance", 1)
    assert result.exit_code == 1 and f"{speed:.2g} m/s" in result.stdout
    assert "speed_m_s" in result.stdout and "distance_km" not in result.stdout


@pytest.mark.parametrize(
    ("name", "variable", "change", "check"),
    [
        ("minimum time", "cost_multiplier", 1e-6, "costates"),
        ("launch", "launch_speed", -0.1, "stored"),
        ("trip", "launch_date", 1e10, "distance_km"),
        ("trip", "initial_mass", 0.1, "arrival"),
        ("trip", "target_mass", 0.1, "stored"),
        ("trip", "final_mass", 0.1, "stored"),
        ("trip", "outbound_time", 10.0, "stored"),
        ("trip", "stay_time", 10.0, "stored"),
        ("trip", "flight_time", 10.0, "limits"),
        ("trip", "delta_v", 0.1, "stored"),
        ("trip", "burns", 1, "stored"),
        ("no stay", "initial_mass", 0.1, "stored"),
    ],
)
def test_a_wrong_stored_value_fails(copied, name, variable, change, check):
    path = copied(name)
    with h5py.File(path, "r+") as file:
        file[variable][()] += change
    assert check in failed_checks(path)


def test_a_wrong_date_misses_the_planet_at_any_tolerance(copied):
    path = copied("trip")
    with h5py.File(path, "r+") as file:
        file["launch_date"][()] += 10.0
    assert "distance_km" in failed_checks(path, tolerance=1.0)


@pytest.mark.parametrize("variable", ["x", "mass"])
def test_a_wrong_sample_in_the_stay_fails(copied, variable):
    path = copied("trip")
    with h5py.File(path, "r+") as file:
        middle = file["outbound_time"][()] + file["stay_time"][()] / 2
        file[f"trajectories/{variable}"][round(20 * middle / file["flight_time"][()])] *= 1 + 1e-5
    assert failed_checks(path) == {"stored"}
    assert marked(path) == 1


@pytest.mark.parametrize(
    ("limit", "column", "check", "filtered"),
    [
        (ARRIVING, "mass", "nodes", True),
        (ARRIVING, "jump", "corners", False),
        (ARRIVING, "limit", "arrival", False),
        (LEAVING, "time", "nodes", True),
        (LEAVING, "mass", "nodes", True),
        (LEAVING, "delay", "stored", True),
        (LEAVING, "jump", "corners", False),
        (LEAVING, "costate_delay", "corners", False),
        (LEAVING, "costate_mass", "corners", True),
    ],
)
def test_a_damaged_corner_fails(copied, limit, column, check, filtered):
    path = copied("trip")
    with h5py.File(path, "r+") as file:
        nodes = file["tiles/nodes"]
        columns = nodes.attrs["columns"].decode().split()
        node = np.flatnonzero(nodes[0, columns.index("limit")] == limit)[0]
        nodes[0, columns.index(column), node] += 1e-5
    assert check in failed_checks(path)
    assert not filtered or marked(path) == 1


@pytest.mark.parametrize("residual", [1e-6, np.nan])
def test_the_corner_residual_is_held_to_the_boundary_threshold(copied, residual):
    path = copied("trip")
    with h5py.File(path, "r+") as file:
        file["corner_residual"][()] = residual
    with open_atlas(path) as atlas:
        assert atlas.filter().exceeded == {"hamiltonian": 0, "control": 0, "boundary": 1}


@pytest.mark.parametrize(
    ("name", "bound", "change", "check"),
    [
        ("trip", "min_stay", 1e-5, "limits"),
        ("trip", "min_stay", -1e-5, "corners"),  # a multiplier for a bound with slack
        ("trip", "max_total_time", -1e-5, "limits"),
        ("trip", "max_total_time", 1e-5, "corners"),
        ("trip", "drop_off", 1e-5, "nodes"),
        ("trip", "pick_up", 1e-5, "nodes"),
    ],
)
def test_a_changed_bound_fails(built, name, bound, change, check):
    statement, stored = case(built(name))
    trip = statement.trip._replace(**{bound: getattr(statement.trip, bound) + change})
    assert getattr(audit(statement._replace(trip=trip), stored), check) > 1e-6


def test_a_trip_leaves_on_the_last_date_only_if_a_later_one_would_be_better(built):
    statement, stored = case(built("closing window"))
    assert audit(statement._replace(window=statement.window - 1e-5), stored).limits > 1e-6
    assert audit(statement._replace(window=statement.window + 1e-5), stored).corners > 1e-6


def test_a_negative_multiplier_fails(built):
    statement, stored = case(built("trip"))
    nodes = [node._replace(time_multiplier=-node.time_multiplier) for node in stored.nodes]
    assert audit(statement, stored._replace(nodes=nodes)).signs > 1e-6


def test_a_launch_uses_what_is_allowed_unless_the_primer_is_zero(built):
    statement, stored = case(built("launch"))
    less, more = (
        audit(statement._replace(excess_speed=share * statement.excess_speed), stored)
        for share in (0.99, 1.01)
    )
    assert min(less.limits, less.distance, more.costates) > 1e-6
    assert max(more._replace(costates=0.0)) < 1e-8
    statement, stored = case(built("ample launch"))
    assert stored.excess_speed < 0.9 * statement.excess_speed


def test_revolutions_to_a_body_are_counted(built):
    statement, stored = case(built("minimum fuel"))
    assert audit(statement._replace(revolutions=math.nan), stored).arrival < 1e-8
    assert min(audit(statement._replace(revolutions=n), stored).arrival for n in (0, 2)) > 1e-2


def test_no_fixed_date_nearby_is_better_than_the_free_one(built, tmp_path):
    """Evidence for the conditions on the date that does not use them: a fixed date has none."""
    with open_atlas(built("trip")) as atlas:
        date, best = float(atlas["launch_date"]), float(atlas["initial_mass"])
    days = np.array([-3, -0.25, 0, 0.25, 3])
    study = {key: value for key, value in TRIP.items() if key != "departure_date"}
    study["sweep"] = {"departure_date": [date_text(date + day * DAY_S) for day in days]}
    with lowthrust_atlas.build(study, tmp_path / "fixed.h5") as atlas:
        extra = atlas["initial_mass"] - best
    assert extra[2] == pytest.approx(0, abs=1e-4)
    assert (extra[days != 0] > 1e-3).all()
    curvature, slope, _ = np.polyfit(days[1:4], extra[1:4], 2)
    assert abs(slope / (2 * curvature)) < 0.01  # days from the free date to the best fixed one
