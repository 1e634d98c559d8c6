"""Shipped studies against the figures of other authors. scripts/validate.py has the slow ones."""

import csv
import math
from pathlib import Path

import pytest
import yaml

from lowthrust_atlas import solve
from lowthrust_atlas.constants import DAY_S
from lowthrust_atlas.study import load_study

ROOT = Path(__file__).parents[1]
SLOW = ("kechichian_j2", "petropoulos_c")  # each compiles equations that no other test needs


def table(name):
    with (ROOT / "data" / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def shipped(name):
    (path,) = (ROOT / "configs").rglob(f"{name}.yaml")
    return path


@pytest.mark.parametrize(
    "row",
    [row for row in table("published") if not row["thrust"] and row["study"] not in SLOW],
    ids=lambda row: row["study"],
)
def test_a_published_problem_is_met_from_its_study_file(row):
    transfer = solve(shipped(row["study"]))
    found = transfer.to_dict() | {
        "flight_time_s": transfer.flight_time,
        "flight_time_hours": transfer.flight_time / 3600,
    }
    assert found[row["column"]] == pytest.approx(float(row["value"]), abs=float(row["tolerance"]))


def test_dionysus_is_reached_after_five_revolutions():
    assert solve(shipped("dionysus")).to_dict()["transfer_angle_rad"] // math.tau == 5


def test_millers_greatest_radius_is_that_of_mars_at_the_least_time_to_mars():
    (row,) = (row for row in table("free_angle") if row["acceleration"] == "0.3 g0")
    study = load_study(shipped("miller_radius"))
    transfer = solve(study.at({"flight_time": float(row["flight_time_days"]) * DAY_S}))
    reached = transfer.to_dict()["final_radius_au"]
    assert reached == pytest.approx(float(row["arrival_radius_au"]), abs=1e-6)


def test_a_longer_flight_is_better_where_simha_first_found_it_worse():
    study = yaml.safe_load(shipped("simha_node").read_text(encoding="utf-8"))
    short, long = solve(study | {"flight_time": "200 d"}), solve(study)
    assert long.to_dict()["final_mass_kg"] > short.to_dict()["final_mass_kg"]
    assert long.to_dict()["burns"] == 3
