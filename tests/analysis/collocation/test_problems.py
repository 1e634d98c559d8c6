"""Collocation against the solver in three dimensions, on dates, and for the greatest radius."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

pytest.importorskip("casadi")

import lowthrust_atlas
from lowthrust_atlas.analysis.collocation import compare as comparing
from lowthrust_atlas.analysis.collocation.case import Case, End, case_of
from lowthrust_atlas.analysis.collocation.coasts import barred_coasts, without_coasts
from lowthrust_atlas.analysis.collocation.compare import CollocationReport, compare, stored_path
from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.guesses import cold_start, cold_starts
from lowthrust_atlas.analysis.collocation.statement import Statement
from lowthrust_atlas.analysis.collocation.transcription import Transcription
from lowthrust_atlas.model.forces import Force
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study
from lowthrust_atlas.views.collocation import collocation_text

TOLERANCE = 1e-5
INCLINED = {
    "central_body": "earth",
    "departure": {"periapsis": "8000 km", "apoapsis": "10000 km", "inclination": "30 deg"},
    "arrival": {"radius": "12000 km", "inclination": "25 deg"},
    "spacecraft": {"mass": "1000 kg", "thrust": "110 N", "isp": "2000 s"},
    "minimize": "time",
}
HIGHEST = {
    "units": "canonical",
    "departure": {"radius": 1},
    "spacecraft": {"mass": 1, "thrust": 0.1405, "mass_flow": 0.0749},
    "maximize": "radius",
    "flight_time": 3.32,
}
MINIMUM_FUEL = {"minimize": "propellant", "flight_time": "400 d"}


def stated(study):
    return Statement.of(Problem(load_study(study)), np.empty(0))


def solved(study):
    """The statement of a study, and the solver's path."""
    transfer = lowthrust_atlas.solve(study)
    return stated(study), stored_path(Problem(transfer.study), transfer.solution)


def assert_agreement(statement, path):
    found = compare(statement, path, [cold_start(statement)], TOLERANCE)
    assert (found.verdict, found.cold_matched) == ("agrees", 1)
    return found.best.result


def test_zonal_harmonics_agree_and_the_time_differs_without_them():
    statement, path = solved(INCLINED | {"forces": {"zonal": 4}})
    assert_agreement(statement, path)
    without = compare(stated(INCLINED), path, [], TOLERANCE)
    assert without.verdict != "agrees"
    assert abs(without.difference) > 100 * TOLERANCE > 100 * without.best.error


def test_a_force_that_collocation_has_never_seen_acts():
    """A repulsion of a tenth of the gravity is the same as a lighter central body."""

    @dataclass(frozen=True)
    class Repulsion(Force):
        def acceleration(self, m, c, position, velocity, mass):
            cube = m.sqrt(sum(part**2 for part in position)) ** 3
            return tuple(0.1 * c["mu"] * part / cube for part in position)

    case = Case(1.0, 0.5, End(1.0, 0.0, 1.0), End(1.5, 0.0, 0.8), 2.0)
    model = case.form.model
    form = Form(replace(model, phases=(replace(model.phase, forces=(Repulsion(),)),)))
    repelled, lighter, plain = (
        Transcription(8, each.form).solve(each, cold_start(each)).flight_time
        for each in (replace(case.statement, form=form), case._replace(mu=0.9), case)
    )
    assert repelled == pytest.approx(lighter, rel=1e-8)
    assert abs(repelled / plain - 1) > 1e-3


def test_a_free_element_agrees_and_beats_a_given_one():
    free = INCLINED | {"departure": INCLINED["departure"] | {"true_anomaly": "free"}}
    statement, path = solved(free)
    assert compare(statement, path, [], TOLERANCE).verdict == "agrees"
    given = stated(INCLINED)
    worse = Transcription(24, given.form).solve(given, cold_start(given))
    guesses = list(cold_starts(statement, 2, np.random.default_rng([0, 0])))
    found = compare(statement, worse.path, guesses, TOLERANCE)
    assert worse.converged and found.verdict == "faster"
    assert found.best.result.flight_time == pytest.approx(path.flight_time, rel=TOLERANCE)


def test_minimum_fuel_between_planets_agrees_and_a_launch_saves_propellant(dated_study):
    statement, path = solved(dated_study(**MINIMUM_FUEL))
    assert_agreement(statement, path)
    launch = {"body": "earth", "excess_speed": "1.5 km/s"}
    launched, best = solved(dated_study(**MINIMUM_FUEL, departure=launch))
    found = compare(launched, path, [], TOLERANCE)
    assert found.verdict == "faster"
    assert found.best.result.cost == pytest.approx(best.states[-1, -1], rel=TOLERANCE)


def test_an_unbounded_specific_impulse_agrees(dated_study):
    spacecraft = {"mass": "1 t", "power": "10 kW", "isp": "unbounded"}
    assert_agreement(*solved(dated_study(**MINIMUM_FUEL, spacecraft=spacecraft)))


def test_the_greatest_radius_agrees_and_a_lower_one_is_caught():
    """Bryson and Ho's orbit raising. With a dry mass it must coast, and gets less far."""
    statement, path = solved(HIGHEST)
    radius = 1 / assert_agreement(statement, path).cost
    limited, lower = solved(HIGHEST | {"spacecraft": HIGHEST["spacecraft"] | {"dry_mass": 0.88}})
    assert assert_agreement(limited, lower).path.states[-1, -1] == pytest.approx(0.12, abs=1e-7)
    found = compare(statement, lower, [], TOLERANCE)
    text = collocation_text(load_study(HIGHEST), CollocationReport(1, 0, TOLERANCE, {(): found}))
    assert "A higher path was found in 1" in text
    assert float(text.split("stored, ")[1].split()[0]) == pytest.approx(radius, rel=TOLERANCE)


def test_a_round_trip_with_a_variable_specific_impulse_agrees(trip_study):
    statement, path = solved(trip_study())
    found = compare(statement, path, [], 1e-4)
    assert found.verdict == "agrees" and len(found.best.result.path.phases) == 2


def test_a_barred_coast_is_cut_off(trip_study):
    """The engine is shut in the last two of eight intervals on the way out."""
    statement = stated(trip_study())
    program = Transcription(8, statement.form)
    result = program.solve(statement, cold_start(statement))
    assert result.converged and not barred_coasts(result)
    result.parts.throttles[0, 5:8] = 1.0, 0.0, 0.0
    assert barred_coasts(result) == pytest.approx({1: -result.times[1] / 4})
    cut = program.solve(*without_coasts(result))
    start, held = (statement.form.model.departure.date(each.chosen) for each in (result, cut))
    assert cut.converged and cut.cost > result.cost
    assert held + cut.times[1] == pytest.approx(start + 0.75 * result.times[1], abs=1e-7)


def test_a_transfer_that_is_long_is_announced_with_its_size(atlas_command, bare_atlas, monkeypatch):
    monkeypatch.setattr(comparing, "_MANY_UNKNOWNS", 500)
    result = atlas_command("verify", bare_atlas, "--collocation", "--cells", 1, "--starts", 0)
    assert result.exit_code == 0 and "has 582 unknowns" in result.stderr


def test_a_study_gives_a_case_only_where_a_case_can_state_it(single_study):
    studies = single_study(), HIGHEST, INCLINED
    kinds = [type(case_of(load_study(study), np.empty(0))) for study in studies]
    assert kinds == [Case, Statement, Statement]
