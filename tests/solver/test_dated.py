"""Transfers between planets, against what must hold of any optimum."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from lowthrust_atlas import Status, build, solve
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.continuation.extremal import Extremal, converged
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study, template_text
from lowthrust_atlas.sweep.survey import survey


def window(date, days):
    study = yaml.safe_load(template_text("mars_windows"))
    return study | {"sweep": {"departure_date": [date], "flight_time": [f"{days} d"]}}


@pytest.mark.parametrize(
    ("date", "days"), [("2028-11-26", 353), ("2033-03-25", 283), ("2035-06-13", 500)]
)
def test_a_switching_function_that_lingers_at_zero_is_flown_accurately(date, days, tmp_path):
    with build(window(date, days), tmp_path / "a.h5") as atlas:
        assert atlas.verify(tolerance=1e-8).failures == []


@pytest.mark.parametrize(("days", "surveyed"), [(210, True), (230, False)])
def test_no_least_time_is_sought_for_a_flight_that_outlasts_the_mass(days, surveyed):
    """At 2000 s this power burns the ship in 222.6 days."""
    ship = {"mass": "1000 kg", "power": "10 kW", "isp": {"min": "2000 s", "max": "8000 s"}}
    searched = survey(Problem(load_study(window("2028-11-20", days) | {"spacecraft": ship})))
    assert searched.seeds and (searched.quickest is not None) == surveyed


def test_nodes_that_have_changed_places_are_put_in_order(first_solution):
    solver, best = first_solution(window("2028-11-01", 340))
    nodes = best.nodes.copy()
    nodes[[1, 2]] = nodes[[2, 1]]
    assert nodes[1, TIME] > nodes[2, TIME] and len(nodes) > 3
    mended = converged(solver, Extremal(best.parameters, nodes, best.limit, best.mode))
    assert (np.diff(mended.nodes[:, TIME]) > 0).all()
    assert_allclose(mended.nodes[0, STATE:], best.nodes[0, STATE:], atol=1e-8)


def test_the_least_time_divides_the_feasible_from_the_infeasible(dated_study, tmp_path):
    least = solve(dated_study()).flight_time
    times = [f"{least + days * DAY_S} s" for days in (-0.5, 0.5)]
    study = dated_study(minimize="propellant", sweep={"flight_time": times})
    with build(study, tmp_path / "a.h5") as atlas:
        assert atlas["status"].tolist() == [Status.INFEASIBLE, Status.OPTIMAL]
        assert atlas["minimum_flight_time"][0] == pytest.approx(least, rel=1e-9)


def test_a_faster_launch_saves_propellant_and_none_is_no_launch(dated_study, tmp_path):
    study = dated_study(minimize="propellant", flight_time="350 d")
    speeds = {"excess_speed": ["0 km/s", "1 km/s", "2 km/s"]}
    with build(study | {"sweep": speeds}, tmp_path / "a.h5") as atlas:
        masses = atlas["final_mass"]
        assert_allclose(atlas["launch_speed"], [0, 1e3, 2e3], atol=1e-4)
    assert masses[0] == pytest.approx(solve(study).final_mass, abs=1e-5)
    assert (np.diff(masses) > 10).all()


def test_an_earlier_atlas_of_other_dates_starts_a_build(dated_study, tmp_path):
    later = dated_study(departure_date="2028-12-01")
    build(dated_study(), tmp_path / "old.h5").close()
    with build(later, tmp_path / "new.h5", start=tmp_path / "old.h5") as atlas:
        assert atlas["flight_time"] == pytest.approx(solve(later).flight_time, rel=1e-9)


def test_a_seed_comes_down_from_a_stronger_engine_where_the_weaker_one_folds(dated_study):
    study = dated_study(
        departure="mars",
        arrival="venus",
        departure_date="MJD 61702.52",
        spacecraft={"mass": "1000 kg", "thrust": "0.902 N", "isp": "5232 s"},
    )
    assert solve(study, strict=False).status is Status.OPTIMAL
