"""Engines that burn mass, and orbits in three dimensions, against what must hold of any optimum."""

import h5py
import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from lowthrust_atlas import Status, build, solve
from lowthrust_atlas.continuation.extremal import Extremal, converged
from lowthrust_atlas.initial_guess.evolution import evolved
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.records import COST
from lowthrust_atlas.study import template_text

MARS = {"central_body": "sun", "departure": {"radius": "1 AU"}, "arrival": {"radius": "1.524 AU"}}
ENGINE = {"mass": "1000 kg", "thrust": "0.8 N", "isp": "2000 s"}
MINIMUM_FUEL = MARS | {"minimize": "propellant", "flight_time": "250 d"}
STEP = 1e-5


def test_sensitivities_through_switches_match_finite_differences(first_solution):
    study = MINIMUM_FUEL | {"spacecraft": ENGINE, "transfer_angle": "3.1 rad"}
    assert solve(study).to_dict()["burns"] >= 2
    solver, start = first_solution(study)
    varied = ("thrust", "isp", "flight_time", "transfer_angle")
    work = solver.varying(*varied)

    def solved(guess):
        guess.load(work)
        assert converge_constrained(work, False)
        return Extremal.read(solver)

    centre = solved(start)
    rows, width = centre.nodes.shape
    sensitivities = work.shots[0].sensitivities[:rows, :, :width].copy()
    for axis, name in enumerate(varied):
        value, steps = start.parameters[name], np.array([STEP, -STEP])
        values = (
            value * np.exp(steps) if solver.layout.parameter(name).logarithmic else value + steps
        )
        above, below = (solved(centre.changed(**{name: v})).nodes for v in values)
        expected, found = (above - below) / (2 * STEP), sensitivities[:, axis]
        close = {"rtol": 2e-3, "err_msg": name}
        assert_allclose(found[:-1], expected[:-1], atol=1e-3, **close)
        assert_allclose(found[-1, COST], expected[-1, COST], atol=1e-5, **close)
        assert abs(found[-1, COST]) > 1e-3


def test_a_propellant_atlas_agrees_with_the_least_time_and_gains_from_more(tmp_path):
    study = yaml.safe_load(template_text("mars_propellant_atlas"))
    for axis in study["sweep"].values():
        axis["count"] = 6
    quickest = study | {"minimize": "time", "sweep": {"thrust": study["sweep"]["thrust"]}}
    with build(quickest, tmp_path / "time.h5") as atlas:
        least = atlas["flight_time"]
    with build(study, tmp_path / "propellant.h5") as atlas:
        status, mass = atlas["status"], atlas["final_mass"]
    with h5py.File(tmp_path / "propellant.h5") as file:
        minimum = file["minimum_flight_time"][()]
    short = np.linspace(200, 600, 6) * 86400 < least[:, np.newaxis]
    assert np.isfinite(least).all()
    assert 0 < short.sum() < short.size
    assert_array_equal(status, np.where(short, Status.INFEASIBLE, Status.OPTIMAL))
    assert_allclose(minimum[short], least[short.nonzero()[0]], rtol=1e-8)
    assert np.nanmin(np.diff(mass, axis=1)) > -1e-5  # kg; with time to spare it is level


def test_a_bounded_isp_lies_between_a_constant_and_an_unbounded_one():
    constant, bounded, unbounded = (
        solve(MINIMUM_FUEL | {"spacecraft": {"mass": "1000 kg", "power": "10 kW", "isp": isp}})
        for isp in ("3000 s", {"min": "3000 s", "max": "6000 s"}, "unbounded")
    )
    assert constant.final_mass + 1 < bounded.final_mass < unbounded.final_mass - 1


def test_evolution_alone_finds_the_optimum_of_bryson_and_ho(posed):
    solver, parameters = posed(yaml.safe_load(template_text("bryson_ho")))
    best = converged(solver, evolved(solver, parameters)[0])
    assert best.is_minimum
    assert best.cost == pytest.approx(3.32, abs=1e-4)


def quickest_between(departure, arrival):
    return solve(
        {
            "units": "canonical",
            "departure": {"radius": 1, "inclination": f"{departure} deg"},
            "arrival": {"radius": 1.5, "inclination": f"{arrival} deg"},
            "spacecraft": {"acceleration": 0.1},
            "minimize": "time",
        }
    )


def test_a_plane_change_of_a_right_angle_ends_on_the_polar_orbit():
    path = quickest_between(0, 90).trajectory(2)
    position, velocity = ([path[prefix + axis][-1] for axis in "xyz"] for prefix in ("", "v"))
    assert_allclose(np.cross(position, velocity), [0, -np.sqrt(1.5), 0], atol=1e-7)
    assert np.linalg.norm(position) == pytest.approx(1.5)


def test_a_retrograde_pair_takes_as_long_as_its_mirror_image():
    retrograde, mirrored = quickest_between(180, 160), quickest_between(0, 20)
    assert retrograde.flight_time == pytest.approx(mirrored.flight_time, rel=1e-8)
    back, forth = retrograde.trajectory(9), mirrored.trajectory(9)
    assert_allclose([back.x, -back.y, back.z], [forth.x, forth.y, forth.z], atol=1e-6)
