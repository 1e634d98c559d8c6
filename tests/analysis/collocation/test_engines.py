"""Collocation with falling mass, a power model and coasts."""

import math

import numpy as np
import pytest

pytest.importorskip("casadi")

import lowthrust_atlas
from lowthrust_atlas import InputError
from lowthrust_atlas.analysis.collocation.case import Case, End, case_of
from lowthrust_atlas.analysis.collocation.compare import CollocationReport, compare
from lowthrust_atlas.analysis.collocation.guesses import cold_start, cold_starts
from lowthrust_atlas.analysis.collocation.refinement import interval_errors, refine
from lowthrust_atlas.analysis.collocation.transcription import Transcription
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.store.writer import creating
from lowthrust_atlas.study import load_study
from lowthrust_atlas.views.collocation import collocation_text

SHIP = {"mass": "1000 kg", "thrust": "0.6 N", "isp": "3000 s"}
MINIMUM_FUEL = {"minimize": "propellant", "flight_time": "260 d"}
DASH = Case(0.0, 3.0, End(1.0, 0.0, 0.0), End(2.0, 0.0, 0.0), 0.0, exhaust_velocity=4.0)


@pytest.fixture(scope="module")
def ship_study(single_study):
    def make(**changes):
        return single_study(
            **{"spacecraft": SHIP, "limits": None, "transfer_angle": None} | changes
        )

    return make


def coarse(case, intervals=24):
    return Transcription(intervals, case.form).solve(case, cold_start(case))


@pytest.mark.parametrize(("coast", "tolerance"), [(0.0, 1e-4), (0.7, 1e-6)])
def test_a_rocket_without_gravity_obeys_the_rocket_equation(coast, tolerance):
    """It speeds up until `kept` of its mass is left, coasts, and stops with `kept` squared."""
    kept, exhaust, flow = 0.7, 4.0, 0.75
    burning = (1 - kept**2) / flow
    distance = exhaust * ((1 - kept) ** 2 / flow - coast * math.log(kept))
    case = DASH._replace(
        arrival=End(1 + distance, 0.0, 0.0), flight_time=burning + coast if coast else None
    )
    first, exact = coarse(case, 7), 1 - kept**2 if coast else burning
    fine = refine(first, tolerance)
    assert abs(fine.result.cost / exact - 1) < fine.error < tolerance
    assert 1e-5 < abs(first.cost / exact - 1) < interval_errors(first).sum()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"transfer_angle": "175 deg"},
        {"spacecraft": {"mass": "1000 kg", "power": "15 kW", "efficiency": 0.6, "isp": "3000 s"}},
        MINIMUM_FUEL,
        MINIMUM_FUEL | {"transfer_angle": "185 deg"},
    ],
    ids=["time", "time to an angle", "given power", "propellant", "propellant to an angle"],
)
def test_both_methods_agree(ship_study, tmp_path, changes):
    with lowthrust_atlas.build(ship_study(**changes), tmp_path / "a.h5") as atlas:
        (found,) = atlas.collocate(starts=1).cells.values()
    assert found.verdict == "agrees" and found.cold_matched


def test_a_power_model_takes_its_share_of_the_thrust_and_the_flow(ship_study):
    """The solver finds 200.391 d for this ship on the array, in the template simha_power."""
    days = {}
    for model in ("constant", "inverse_square", "solar_array"):
        ship = {"mass": "1000 kg", "thrust": "1 N", "isp": "2000 s", "power_model": model}
        study = load_study(ship_study(spacecraft=ship, arrival={"radius": "1.524 AU"}))
        days[model] = coarse(case_of(study, np.empty(0))).flight_time / DAY_S
    assert days["constant"] < days["inverse_square"] - 10 < days["solar_array"] - 11
    assert days["solar_array"] == pytest.approx(200.391, abs=0.01)


def test_a_ship_that_burns_itself_away_is_reported_as_such(ship_study):
    """With no dry mass, a dive towards the Sun beats the direct transfer."""
    ship = {"mass": "1000 kg", "thrust": "1 N", "isp": "2000 s", "power_model": "solar_array"}
    study = load_study(ship_study(spacecraft=ship, arrival={"radius": "1.524 AU"}))
    case = case_of(study, np.empty(0))
    dives = list(cold_starts(case, 4, np.random.default_rng([0, 0])))[3:]
    found = compare(case, coarse(case).path, dives, 1e-5)
    text = collocation_text(study, CollocationReport(1, 1, 1e-5, {(): found}))
    assert "A faster path was found in 1" in text and "spends 99.9% of the mass" in text


def test_a_wasteful_transfer_is_caught(atlas_command, ship_study, tmp_path):
    """The transfer to a fixed angle is filed as the best to a free one."""
    with lowthrust_atlas.build(ship_study(**MINIMUM_FUEL), tmp_path / "free.h5") as atlas:
        header, least = atlas.file.header, 1 - atlas["final_mass"] / 1000
    fixed = ship_study(**MINIMUM_FUEL, transfer_angle="185 deg")
    with lowthrust_atlas.build(fixed, tmp_path / "fixed.h5") as atlas:
        solutions = atlas.file.read_tile(0)
    with creating(tmp_path / "wasteful.h5", header) as writer:
        writer.write_tile(0, solutions)
    sound = atlas_command("verify", "free.h5", "--collocation", "--starts=0")
    assert sound.exit_code == 0 and "No cheaper path" in sound.stdout
    result = atlas_command("verify", "wasteful.h5", "--collocation", "--starts=1")
    assert result.exit_code == 1 and "A cheaper path was found in 1" in result.stdout
    assert float(result.stdout.split("stored, ")[1].split()[0]) == pytest.approx(least, rel=1e-5)


def test_a_case_must_fit_its_program():
    with pytest.raises(InputError, match="another form"):
        Transcription(4).solve(DASH, cold_start(DASH))
    with pytest.raises(InputError, match="finite exhaust velocity"):
        cold_start(DASH._replace(exhaust_velocity=math.inf, flight_time=2.0))
