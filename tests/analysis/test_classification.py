"""Branching points, boundaries and the envelope on a 61-column grid, against data/ and the solver."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from click.testing import CliRunner

from lowthrust_atlas import build, open_atlas, solve
from lowthrust_atlas.analysis import classes
from lowthrust_atlas.analysis.branching import fit_crossings
from lowthrust_atlas.analysis.classification import CLASSES, classification_of, labels_of
from lowthrust_atlas.cli import main
from lowthrust_atlas.constants import AU_M, G0_M_S2
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.store.tiling import Tiling

PI = np.pi


def table(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def reference(name):
    return table(Path(__file__).parents[2] / "data" / f"{name}.csv")


def exponent(acceleration):
    return round(float(np.log10(float(acceleration) / G0_M_S2)), 1)


def angles(start, stop, count):
    return {"from": f"{start} pi", "to": f"{stop} pi", "count": count}


@pytest.fixture(scope="module")
def classified(tmp_path_factory, small_study):
    """The classified atlas, and what `classify --json` printed."""
    path = tmp_path_factory.mktemp("classified") / "atlas.h5"
    rows = {"from": "10^-2.5 g0", "to": "10^-3.7 g0", "count": 13, "spacing": "log"}
    sweep = {"acceleration": rows, "transfer_angle": angles(-1, 2, 61)}
    build(small_study(sweep=sweep, output={"trajectory_samples": 0}), path).close()
    printed = CliRunner().invoke(main, ["classify", str(path), "--json"], catch_exceptions=False)
    with open_atlas(path) as atlas:
        yield atlas, json.loads(printed.stdout)


@pytest.fixture
def classify(small_study, tmp_path):
    def run(**changes):
        with build(small_study(**changes), tmp_path / "a.h5", force=True) as atlas:
            return classification_of(atlas.queries)

    return run


def test_the_branching_points_match_the_reference(classified):
    points = {exponent(p["acceleration_m_s2"]): p for p in classified[1]["branching_points"]}
    assert len(points) == len(classified[1]["branching_points"]) == 13
    for row in reference("branching_points"):
        point = points[float(row["log10_acceleration_g0"])]
        assert point["kind"] == "crossing"
        angle = point["transfer_angle_rad"]
        assert angle / PI == pytest.approx(float(row["transfer_angle_pi"]), abs=1e-5)
        assert point["flight_time_days"] == pytest.approx(float(row["flight_time_days"]), abs=1e-5)
        assert point["other_transfer_angle_rad"] == pytest.approx(angle - 2 * PI, abs=1e-8)


def test_the_envelope_is_complete_and_the_best_over_the_tables_windings(classified, tmp_path):
    classified[0].export(tmp_path / "envelope.csv", envelope=True)
    rows = table(tmp_path / "envelope.csv")
    assert len(rows) == 13 * 40 and {row["status"] for row in rows} == {"optimal"}
    days = {
        (exponent(row["acceleration_m_s2"]), round(float(row["arrival_position_rad"]) / PI, 2)): (
            float(row["flight_time_days"])
        )
        for row in rows
    }
    best = {}
    for row in sorted(reference("minimum_time"), key=lambda row: float(row["flight_time_days"])):
        key = float(row["log10_acceleration_g0"]), round(float(row["transfer_angle_pi"]) % 2, 2)
        tolerance = 1e-7 if row["method"] == "polished" else 2e-4
        best.setdefault(key, pytest.approx(float(row["flight_time_days"]), rel=tolerance))
    assert len(best) == 13 * 20
    assert {key: days[key] for key in best} == best


def test_fresh_solves_step_at_a_jump(classified):
    result = classification_of(classified[0].queries)
    jump, (switch,) = result.branching_points[-1], result.family_switches
    for place in (jump, switch):
        before, after = (
            solve(result.study.at({"acceleration": place.point[0], "transfer_angle": angle}))
            for angle in place.other_angle + np.array([-1e-5, 1e-5])
        )
        assert place.kind == "jump" and before.flight_time > 0.999 * place.flight_time
        assert after.flight_time == pytest.approx(place.other_flight_time, rel=5e-3)


def test_backtracking_ends_at_the_fastest_transfer(classified):
    ends = {
        exponent(boundary["acceleration_m_s2"]): boundary["transfer_angle_rad"] / PI
        for boundary in classified[1]["boundaries"]
        if boundary["before"] == "backtracking"
    }
    for row in filter(lambda row: row["transfer_angle_pi"], reference("free_angle")):
        wanted = ends[float(row["acceleration"].removeprefix("10^").removesuffix(" g0"))]
        assert wanted == pytest.approx(float(row["transfer_angle_pi"]), abs=1e-6)


def test_each_boundary_has_its_classes_on_either_side(classified):
    queries = classified[0].queries
    boundaries = classification_of(queries).boundaries
    points = np.array([boundary.point for boundary in boundaries])
    for side, step in (("before", -1e-5), ("after", 1e-5)):
        labels = labels_of(queries.problem, queries.at(points + np.array([0, step]), True))
        found = [CLASSES[b.scheme][labels[b.scheme][n]] for n, b in enumerate(boundaries)]
        assert found == [getattr(boundary, side) for boundary in boundaries]


def test_the_labels_agree_with_dense_histories(classified):
    queries = classified[0].queries
    solutions = queries.file.read_tile(0)
    labels = labels_of(queries.problem, solutions)
    forward = labels["control"] > 0
    assert not forward[solutions.rows["swept_angle"] < -0.01].any()
    path = trajectories(queries.problem, solutions.take(forward), np.linspace(0, 1, 2001))
    lowest = path.radius.min(axis=1) / AU_M
    turns = np.diff(np.diff(path.tangential_velocity) > 0).sum(axis=1)
    assert np.array_equal(labels["control"][forward] == 2, lowest < 0.37501)
    assert np.array_equal(labels["radial"][forward] == 2, lowest < 1 - 1e-10)
    assert np.array_equal(labels["tangential"][forward] == 2, turns > 1)


def test_turning_points_between_two_samples_are_found(classified, monkeypatch):
    queries = classified[0].queries
    solutions = queries.at(np.array([[10**-3.2 * G0_M_S2, a * PI] for a in (0.428, 0.43, 0.45)]))
    assert labels_of(queries.problem, solutions)["tangential"].tolist() == [2, 2, 1]
    monkeypatch.setattr(classes, "_ZOOMS", 0)
    assert labels_of(queries.problem, solutions)["tangential"].tolist() == [1, 1, 1]


def test_the_fit_over_campbells_rows_is_his_equation(classified):
    result = classification_of(classified[0].queries)
    assert len(classified[1]["fits"][0]["accelerations_m_s2"]) == 10
    (fit,) = fit_crossings(result.study, result.branching_points, 10**-2.9 * G0_M_S2)
    assert len(fit.residuals) == 5 and 0 < fit.rms_residual < 0.005 * PI
    assert fit.least_angle / PI == pytest.approx(1.17, abs=0.01)
    assert np.log10(fit.reference_acceleration / G0_M_S2) == pytest.approx(-2.15, abs=0.02)


def test_xarray_shows_the_labels_and_the_changes(classified):
    atlas, printed = classified
    with xarray.open_dataset(atlas.path, engine="h5netcdf") as data:
        for scheme, counts in printed["class_counts"].items():
            labels = data[f"{scheme}_class"]
            assert labels.dims == ("acceleration", "transfer_angle")
            codes = dict(zip(labels.flag_meanings.split(), labels.flag_values, strict=True))
            assert {name: int((labels == codes[name]).sum()) for name in counts} == counts
    with xarray.open_dataset(atlas.path, engine="h5netcdf", group="classification") as data:
        assert int((abs(data.angle_before - data.angle_after) > PI).sum()) == 13
    with xarray.open_dataset(
        atlas.path, engine="h5netcdf", group="others", phony_dims="sort"
    ) as data:
        further = data.turns.values != 0
        assert further.any() and (data.control_class.values[further] >= 0).all()


@pytest.mark.parametrize("sweep", [angles(0.05, 1.95, 20), angles(2.05, 0.05, 21)])
def test_a_point_is_found_where_the_positions_wrap(classify, sweep):
    result = classify(spacecraft={"acceleration": "10^-3.1 g0"}, sweep={"transfer_angle": sweep})
    assert [p.angle / PI for p in result.branching_points] == [pytest.approx(2.00902, abs=1e-5)]


def test_lines_are_joined_across_tiles_whichever_axis_is_the_angle(classify, monkeypatch):
    monkeypatch.setattr("lowthrust_atlas.builder.run.choose_tiling", lambda s: Tiling(s, (7, 1)))
    sweep = {"transfer_angle": angles(-1, 1, 21), "acceleration": ["10^-2.5 g0", "10^-2.9 g0"]}
    found = [point.angle / PI for point in classify(sweep=sweep).branching_points]
    assert found == pytest.approx([1.29579, 1.74171], abs=1e-5)


def test_an_inward_transfer_passes_through_the_same_classes(classify):
    result = classify(
        arrival={"radius": "0.723 AU"},
        spacecraft={"acceleration": "10^-2.9 g0"},
        sweep={"transfer_angle": angles(0.1, 1, 10)},
    )
    assert result.branching_points == []
    radial = [boundary.after for boundary in result.boundaries if boundary.scheme == "radial"]
    assert radial == ["between_orbits", "dipping"]
