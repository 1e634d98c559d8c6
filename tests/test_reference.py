"""Flight times against the values in data/, which another method produced."""

import csv
import math
import random
from pathlib import Path

import numpy as np
import pytest

from lowthrust_atlas import build, solve
from lowthrust_atlas.constants import DAY_S, G0_M_S2
from lowthrust_atlas.status import Status

ROOT = Path(__file__).parents[1]
TOLERANCES = {"polished": 1e-7, "direct": 2e-4}
LIMITS = {
    "minimum_time": {"min_radius": "0.375 AU", "max_radius": "3 AU"},
    "minimum_time_tight_limits": {"min_radius": "0.6 AU", "max_radius": "1.55 AU"},
}
#: The shipped studies that build quickly. scripts/validate.py builds the rest.
CONFIG_CELLS = {
    "a29_negative": 533,
    "a29_positive": 1000,
    "bryson_ho": 1,
    "earth_mars": 1963,
    "earth_venus": 1963,
    "miller_mars": 1,
    "miller_moon": 1,
    "miller_radius": 4,
    "q0": 1963,
    "qpi": 663,
    "simha_callisto": 5,
    "simha_thrust": 12,
    "single_transfer": 1,
}


def table(name):
    with (ROOT / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def acceleration(row):
    return f"10^{row['log10_acceleration_g0']} g0"


def angle(row):
    return f"{row['transfer_angle_pi']} pi"


def label(row):
    return f"{acceleration(row)}, {angle(row)}"


def expected_days(row):
    return pytest.approx(float(row["flight_time_days"]), rel=TOLERANCES[row["method"]])


def mismatches(atlas, rows):
    """The rows whose cell of the atlas has another flight time, or none."""
    exponents = np.log10(atlas["acceleration"] / G0_M_S2)
    days, found = atlas["flight_time"] / DAY_S, {}
    for row in rows:
        (i,) = np.flatnonzero(np.isclose(exponents, float(row["log10_acceleration_g0"])))
        (j,) = np.flatnonzero(
            np.isclose(atlas["transfer_angle"] / np.pi, float(row["transfer_angle_pi"]))
        )
        if days[i, j] != expected_days(row):
            found[label(row)] = (float(days[i, j]), row["flight_time_days"])
    return found


@pytest.fixture(scope="module")
def thesis(tmp_path_factory):
    path = tmp_path_factory.mktemp("thesis") / "atlas.h5"
    with build(ROOT / "configs" / "earth_mars.yaml", path) as atlas:
        yield atlas


def test_every_cell_of_the_thesis_study_is_optimal(thesis):
    assert thesis.summary().statuses == {Status.OPTIMAL: CONFIG_CELLS["earth_mars"]}
    assert thesis["boundary_error"].max() < 1e-8
    assert thesis["hamiltonian_residual"].max() < 1e-8


def test_the_thesis_study_matches_the_table(thesis):
    rows = [row for row in table("minimum_time") if float(row["transfer_angle_pi"]) <= 2]
    assert len(rows) == 13 * 31
    assert mismatches(thesis, rows) == {}


def test_the_thesis_study_passes_filter_and_verify(thesis, tmp_path):
    assert thesis.filter(tmp_path / "filtered.h5").marked == 0
    assert thesis.verify(60).failures == []


@pytest.mark.parametrize("name", LIMITS)
def test_a_sweep_of_just_a_tables_cells_matches_it(name, small_study, tmp_path):
    rows = table(name)
    sweep = {
        "acceleration": list(dict.fromkeys(map(acceleration, rows))),
        "transfer_angle": list(dict.fromkeys(map(angle, rows))),
    }
    with build(small_study(sweep=sweep, limits=LIMITS[name]), tmp_path / "a.h5") as atlas:
        assert math.prod(atlas.shape) == len(rows)
        assert mismatches(atlas, rows) == {}


@pytest.mark.parametrize(
    ("name", "row"),
    [
        pytest.param(name, row, id=f"{name}, {label(row)}")
        for name, count in zip(LIMITS, (8, 4), strict=True)
        for row in random.Random(0).sample(table(name), count)
    ],
)
def test_a_single_transfer_matches_its_row(name, row, single_study):
    spacecraft = {"acceleration": acceleration(row)}
    study = single_study(spacecraft=spacecraft, transfer_angle=angle(row), limits=LIMITS[name])
    assert solve(study).flight_time / DAY_S == expected_days(row)


@pytest.mark.parametrize("row", table("free_angle"), ids=lambda row: row["acceleration"])
def test_a_free_angle_matches_to_the_last_digit(row, single_study, study_file):
    study = single_study(
        spacecraft={"acceleration": row["acceleration"]},
        arrival={"radius": f"{row['arrival_radius_au']} AU"},
        transfer_angle=None,
    )
    result = solve(study_file(study)).to_dict()
    assert result["flight_time_days"] == pytest.approx(float(row["flight_time_days"]), abs=1e-6)
    if row["transfer_angle_pi"]:
        half_turns = result["transfer_angle_rad"] / math.pi
        assert half_turns == pytest.approx(float(row["transfer_angle_pi"]), abs=1e-6)


@pytest.mark.parametrize("row", table("branching_points"), ids=acceleration)
def test_two_windings_cross_at_a_branching_point(row, small_study, tmp_path):
    # The angle is rounded to 1e-5 pi, so the crossing and its time lie between these two.
    around = float(row["transfer_angle_pi"]) + np.array([-1e-5, 1e-5])
    study = small_study(
        spacecraft={"acceleration": acceleration(row)},
        sweep={"transfer_angle": [f"{value} pi" for value in (*around, *(around - 2))]},
    )
    with build(study, tmp_path / "a.h5") as atlas:
        higher, lower = atlas["flight_time"].reshape(2, 2) / DAY_S
    assert higher[0] < lower[0] and higher[1] > lower[1]
    assert higher[0] < float(row["flight_time_days"]) < higher[1]


@pytest.mark.parametrize("name", [name for name in CONFIG_CELLS if name != "earth_mars"])
def test_every_other_quick_study_builds_completely(name, tmp_path):
    (study,) = (ROOT / "configs").rglob(f"{name}.yaml")
    with build(study, tmp_path / "a.h5") as atlas:
        assert atlas.summary().statuses == {Status.OPTIMAL: CONFIG_CELLS[name]}


def test_every_shipped_study_is_solved_by_a_test_or_a_script():
    parts = [
        *(ROOT / "scripts").glob("validation/*.py"),
        *(ROOT / "scripts").glob("benchmarks/*.py"),
        ROOT / "scripts" / "figures.py",
    ]
    script = "".join(part.read_text(encoding="utf-8") for part in parts)
    tested = {
        "mars_propellant_atlas",
        "geo_relocation",
        "asteroid",
        *CONFIG_CELLS,
        *(row["study"] for row in table("published")),
    }
    others = {path.stem for path in (ROOT / "configs").rglob("*.yaml")} - tested
    assert [name for name in others if f'"{name}"' not in script] == []
