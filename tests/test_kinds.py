"""Building, checking and exporting every kind of problem."""

import csv
import json
import math
import shutil

import h5py
import numpy as np
import pytest
import yaml

import lowthrust_atlas
from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.builder.costs import tile_costs
from lowthrust_atlas.builder.stored import read_start, starts_from
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.tiling import Tiling
from lowthrust_atlas.study import load_study, template_text
from lowthrust_atlas.verification.audit import audit
from lowthrust_atlas.verification.supply import Supply
from lowthrust_atlas.verification.verify import case_of

SHIPPED = (
    "bryson_ho",
    "lunar_landing",
    "gto_geo",
    "mars_propellant",
    "venus_propellant",
    "dionysus",
)
STUDIES = {name: yaml.safe_load(template_text(name)) for name in SHIPPED}
MINIMUM_FUEL = {
    "central_body": "sun",
    "departure": {"radius": "1 AU"},
    "arrival": {"radius": "1.5 AU"},
    "minimize": "propellant",
}
ENGINE = {"mass": "1000 kg", "power": "10 kW", "isp": {"min": "3000 s", "max": "6000 s"}}
STUDIES["variable"] = MINIMUM_FUEL | {
    "spacecraft": ENGINE,
    "sweep": {"flight_time": ["100 d", "230 d", "300 d"]},
    "output": {"trajectory_samples": 11},
}
STUDIES["unbounded"] = MINIMUM_FUEL | {
    "spacecraft": ENGINE | {"isp": "unbounded", "power_model": "solar_array"},
    "flight_time": "250 d",
    "transfer_angle": "3 rad",
}
STUDIES["radius"] = {
    **{key: STUDIES["bryson_ho"][key] for key in ("units", "departure", "spacecraft")},
    "maximize": "radius",
    "flight_time": 3.32,
}
STUDIES["retrograde"] = yaml.safe_load("""
units: canonical
departure: {semi_major_axis: 1, eccentricity: 0.1, inclination: 170 deg, node: 0.4,
            argument_of_periapsis: 1, true_anomaly: 0.5}
arrival: {periapsis: 1.3, apoapsis: 1.6, inclination: 160 deg, node: 1}
spacecraft: {acceleration: 0.1}
minimize: time
output: {trajectory_samples: 11}
""")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return tmp_path_factory.mktemp("kinds")


@pytest.fixture
def built(originals, tmp_path):
    """A copy of the atlas of one of the studies."""

    def copy(name):
        if not (originals / name).exists():
            lowthrust_atlas.build(STUDIES[name], originals / name).close()
        return shutil.copy(originals / name, tmp_path / f"{name}.h5")

    return copy


def missed(path):
    with open_atlas(path) as atlas:
        return {check for failure in atlas.verify(None).failures for check in failure.misses}


def table(atlas_command, *words):
    result = atlas_command("export", *words, "-o", "-")
    return list(csv.DictReader(result.stdout.splitlines()))


@pytest.mark.parametrize("name", STUDIES)
def test_every_kind_passes_verify_and_filter(built, name):
    with open_atlas(built(name)) as atlas:
        assert atlas.verify(None).failures == []
        assert atlas.filter().marked == 0


@pytest.mark.parametrize(
    ("name", "variable", "check"),
    [
        ("mars_propellant", "final_mass", "stored"),
        ("mars_propellant", "burns", "stored"),
        ("mars_propellant", "flight_time", "arrival"),
        ("mars_propellant", "cost_multiplier", "costates"),
        ("gto_geo", "cost_multiplier", "hamiltonian"),
        ("radius", "final_radius", "stored"),
        ("variable", "delta_v", "stored"),
        ("variable", "trajectories/mass", "stored"),
        ("retrograde", "trajectories/z", "stored"),
    ],
)
def test_a_wrong_figure_fails(built, name, variable, check):
    path = built(name)
    with h5py.File(path, "r+") as file:
        file[variable][...] = file[variable][...] * (1 + 1e-5) + (variable == "burns")
    assert check in missed(path)
    if variable.startswith("trajectories"):
        with open_atlas(path) as atlas:
            assert atlas.filter().marked > 0


@pytest.mark.parametrize(
    ("column", "check"),
    [("k", "nodes"), ("mass", "nodes"), ("costate_h", "arrival"), ("costate_mass", "arrival")],
)
def test_a_damaged_node_fails(built, column, check):
    path = built("mars_propellant")
    with h5py.File(path, "r+") as file:
        nodes = file["tiles/nodes"]
        nodes[0, nodes.attrs["columns"].decode().split().index(column), 0] += 1e-5
    assert check in missed(path)
    with open_atlas(path) as atlas:
        assert atlas.filter().marked == 1


def test_other_demands_are_missed(built):
    with open_atlas(built("venus_propellant")) as atlas:
        statement, stored = case_of(atlas.file.header, atlas.transfer().solution)
    solar = statement.dynamics._replace(supply=Supply("inverse_square"))
    for changes, check in [
        ({"transfer_angle": math.nan}, "costates"),
        ({"transfer_angle": statement.transfer_angle - math.tau}, "arrival"),
        ({"flight_time": statement.flight_time + 1e-5}, "arrival"),
        ({"dynamics": solar}, "arrival"),
    ]:
        assert getattr(audit(statement._replace(**changes), stored), check) > 1e-6


def test_a_sweep_of_flight_time_exports_its_minimum(built, atlas_command):
    path = built("variable")
    short, *rows = table(atlas_command, path)
    timeless = MINIMUM_FUEL | {"spacecraft": ENGINE, "minimize": "time"}
    fastest = lowthrust_atlas.solve(timeless).to_dict()
    assert (short["status"], short["flight_time_days"], short["burns"]) == (
        "infeasible",
        "100.0",
        "",
    )
    assert float(short["minimum_flight_time_days"]) == pytest.approx(fastest["flight_time_days"])
    rocket = 3 * 9.80665 * math.log(1000 / fastest["final_mass_kg"])
    assert fastest["delta_v_km_s"] == pytest.approx(rocket)
    for row in rows:
        assert row["minimum_flight_time_days"] == ""
        assert float(row["final_mass_kg"]) + float(row["propellant_kg"]) == pytest.approx(1000)
    info = json.loads(atlas_command("info", path, "--json").stdout)
    assert info["greatest_final_mass_kg"] == float(rows[1]["final_mass_kg"])
    assert f"which is {fastest['flight_time_days']:.7g}"[:14] in atlas_command("info", path).stdout
    with open_atlas(path) as atlas:
        assert math.isnan(atlas.transfer(0).final_mass)
        assert atlas.transfer(1).final_mass == float(rows[0]["final_mass_kg"])


def test_solve_gives_the_minimum_of_a_time_that_is_too_short(study_file, atlas_command):
    study = MINIMUM_FUEL | {"spacecraft": ENGINE, "flight_time": "100 d"}
    result = atlas_command("solve", study_file(study), "--json")
    assert result.exit_code == 1
    stated = float(result.stderr.split("which is ")[1].split(" d ")[0])
    assert 0 <= stated - json.loads(result.stdout)["minimum_flight_time_days"] < 1e-4


def test_the_envelope_is_of_the_least_propellant(tmp_path, built, atlas_command):
    study = MINIMUM_FUEL | {"spacecraft": ENGINE | {"isp": "unbounded"}, "flight_time": "800 d"}
    study["sweep"] = {"transfer_angle": ["1 pi", "3 pi"]}
    lowthrust_atlas.build(study, tmp_path / "a.h5").close()
    rows, (best,) = table(atlas_command, "a.h5"), table(atlas_command, "a.h5", "--envelope")
    assert best["final_mass_kg"] == rows[1]["final_mass_kg"]
    for name in ("radius", "mars_propellant"):
        refused = atlas_command("export", built(name), "--envelope", "-o", "-")
        assert (refused.exit_code, refused.stdout) == (2, "")


def test_a_start_must_be_of_the_same_kind(built):
    with pytest.raises(InputError, match="objective time, not radius"):
        lowthrust_atlas.solve(STUDIES["radius"], start=built("bryson_ho"))
    craft = STUDIES["mars_propellant"]["spacecraft"] | {"mass": "950 kg"}
    study, path = (
        load_study(STUDIES["mars_propellant"] | {"spacecraft": craft}),
        built("mars_propellant"),
    )
    start = read_start(path, study)
    (seed,) = starts_from(start, Problem(study))
    assert seed.cost == pytest.approx((1000 - start.found.rows["final_mass"][0]) / 950)
    cold = lowthrust_atlas.solve(study).final_mass
    assert lowthrust_atlas.solve(study, start=path).final_mass == pytest.approx(cold, rel=1e-9)


def test_shards_merge_into_the_same_atlas(built, tmp_path, atlas_command):
    parts = [tmp_path / f"{number}.h5" for number in range(2)]
    for number, part in enumerate(parts):
        lowthrust_atlas.build(STUDIES["variable"], part, shard=(number, 2)).close()
    lowthrust_atlas.merge(parts, tmp_path / "all.h5").close()
    assert table(atlas_command, "all.h5") == table(atlas_command, built("variable"))
    assert lowthrust_atlas.estimate(STUDIES["variable"]).cells == 3


def test_long_flights_cost_more():
    craft = {"mass": "1500 kg", "isp": "2000 s"}
    weak = STUDIES["gto_geo"] | {"spacecraft": craft, "sweep": {"thrust": ["1 N", "9 N", "60 N"]}}
    for study, sense in ((weak, -1), (STUDIES["variable"], 1)):
        costs = tile_costs(load_study(study), Tiling((3,), (1,)))
        assert (np.sign(np.diff(costs)) == sense).all()
