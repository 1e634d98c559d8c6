"""Round trips, against what must hold of any optimum."""

import numpy as np
import pytest
import yaml

from lowthrust_atlas import Status, build, solve
from lowthrust_atlas.builder.stored import read_start, starts_from
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.continuation.extremal import converged
from lowthrust_atlas.continuation.family_ends import towards
from lowthrust_atlas.ephemeris import date_text
from lowthrust_atlas.initial_guess.dates import continued_on_held_dates, trimmed, with_dates_held
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion, Mark
from lowthrust_atlas.kernels.sizes import TIME
from lowthrust_atlas.solutions import ARRIVING
from lowthrust_atlas.study import load_study, template_text

ENGINE = {"power": "5 MW", "isp": {"min": "3000 s", "max": "30000 s"}}
TERMS = {"min_stay": "60 d", "max_total_time": "365 d"}
SPARE = {
    "round_trip": {"min_stay": "30 d", "max_total_time": "1100 d"},
    "spacecraft": {"mass": "50 t", "power": "2 MW", "isp": "5000 s"},
}


def test_the_least_initial_mass_and_the_greatest_final_mass_are_one_trip(trip_study):
    terms = TERMS | {"drop_off": "20 t", "pick_up": "3 t"}
    least = solve(trip_study(round_trip=terms))
    spacecraft = ENGINE | {"mass": f"{least.initial_mass} kg"}
    most = solve(trip_study(round_trip=terms, spacecraft=spacecraft))
    assert most.final_mass == pytest.approx(30e3, abs=1e-3)
    assert most.outbound_time == pytest.approx(least.outbound_time, abs=1.0)


def test_each_leg_is_the_best_one_way_flight_on_its_dates(trip_study):
    study = trip_study(round_trip=TERMS | {"drop_off": "85 t"})
    trip, leg = solve(study), {k: v for k, v in study.items() if k != "round_trip"}
    dates, left = trip.to_dict(), trip.target_mass - 85e3
    for ends, date, time, start, end in (
        (("earth", "mars"), "departure_date", trip.outbound_time, trip.initial_mass, left + 85e3),
        (("mars", "earth"), "target_departure_date", trip.return_time, left, 30e3),
    ):
        leg |= dict(zip(("departure", "arrival"), ends, strict=True))
        leg |= {"departure_date": dates[date], "flight_time": f"{time} s"}
        leg |= {"spacecraft": ENGINE | {"mass": f"{start} kg"}}
        assert solve(leg).final_mass == pytest.approx(end, abs=0.01)
    assert dates["delta_v_km_s"] > 3000 * 9.80665e-3 * np.log(trip.initial_mass / trip.target_mass)


def test_the_trip_to_jupiter_leaves_its_bound_under_a_heavy_load(tmp_path):
    study = yaml.safe_load(template_text("jupiter_round_trip"))
    study["sweep"] = {"drop_off": ["0 t", "17.5 t"], "max_total_time": ["1460 d", "1465 d"]}
    del study["round_trip"]["max_total_time"]
    with build(study, tmp_path / "a.h5") as atlas:
        (light, heavy), masses = atlas["flight_time"] / DAY_S, atlas["final_mass"]
        assert atlas["stay_time"] == pytest.approx(365 * DAY_S)
        assert date_text(atlas["launch_date"][1, 0]).startswith("2017-12")
        assert atlas.verify(tolerance=1e-8).failures == []
    assert light[0] == pytest.approx(1460) and light[1] > 1461 and masses[0, 1] > masses[0, 0]
    assert heavy[0] < 1459 and heavy[1] == pytest.approx(heavy[0])


def test_a_family_that_folds_as_its_multiplier_vanishes_ends_there(tmp_path):
    study = yaml.safe_load(template_text("jupiter_ceiling"))
    study["sweep"] = {"final_mass": ["40 t"], "drop_off": ["225 t", "250 t"]}
    with build(study, tmp_path / "a.h5") as atlas:
        (row,) = atlas.ceiling().rows
    assert row.ending == "thrust" and row.last_solved < row.drop_off < row.next_infeasible


@pytest.fixture(scope="module")
def spare(trip_study, tmp_path_factory):
    with build(trip_study(**SPARE), tmp_path_factory.mktemp("spare") / "a.h5") as atlas:
        yield atlas


def test_with_time_to_spare_the_stay_is_longer_than_it_must_be(spare):
    assert spare["status"] == Status.OPTIMAL and spare["stay_time"] > 31 * DAY_S
    assert spare.verify().failures == []


@pytest.fixture(scope="module")
def idle_trip(trip_study):
    """Its cost is so level in the dates that they cannot be found by Newton's method."""
    return trip_study(
        departure_date={"earliest": "MJD 63030", "latest": "MJD 63323"},
        round_trip={"min_stay": "18 d", "max_total_time": "664 d", "drop_off": "9.5 t"},
        spacecraft=ENGINE | {"final_mass": "25 t", "power": "6 MW"},
    )


def test_dates_on_a_level_cost_are_found_by_going_downhill(idle_trip, tmp_path):
    with build(idle_trip, tmp_path / "a.h5") as atlas:
        assert atlas["status"] == Status.OPTIMAL
        assert atlas.verify().failures == []


def test_held_dates_lead_where_continuation_with_free_ones_does(first_solution, trip_study):
    solver, start = first_solution(trip_study())
    for name, value in (("drop_off", 0.5), ("min_stay", 1.2), ("max_flight_time", 6.6)):
        free, held = (way(solver, start, name, value) for way in (towards, continued_on_held_dates))
        assert held.cost == pytest.approx(free.cost, rel=1e-8) != start.cost
        assert held.parameters[name] == value


def test_a_leg_that_ends_with_a_coast_is_trimmed_to_its_burn(spare):
    problem = spare.queries.problem
    (stored,), solver = starts_from(read_start(spare.path, spare.study), problem), problem.solver()
    free = converged(solver, stored)
    best = with_dates_held(solver, free)
    stay = best.parameters["min_stay"]
    best.nodes[best.limit == ARRIVING, TIME] += 0.3
    cut = trimmed(solver, best)
    assert cut.parameters["min_stay"] == pytest.approx(stay, abs=0.05)
    assert cut.cost == pytest.approx(best.cost, rel=2e-3)


@pytest.mark.parametrize(
    ("changes", "covered"),
    [
        ({"drop_off": 2}, True),
        ({"drop_off": 2, "power": 0.5, "min_stay": 2, "mass": 2}, True),
        ({"drop_off": 0.5}, False),
        ({"drop_off": 2, "power": 2}, False),
        ({"drop_off": 2, "mu": 0.5}, False),
    ],
)
def test_an_end_settles_only_what_is_harder_in_every_way(trip_study, changes, covered):
    model = load_study(trip_study()).model
    region, end = InfeasibleRegion(model), model.layout.defaults()
    end.array[:] = 1.0
    region.marks.append(Mark(end.array, region.harder(False)))
    assert region.covers(end.changed(**changes)) == covered
