"""The payload, the best transfer and the Pareto front."""

import io
import json

import numpy as np
import pandas
import pytest

from lowthrust_atlas import InputError, build, open_atlas
from lowthrust_atlas.analysis.trades import pareto_cells


def table_of(atlas):
    atlas.export(stream := io.StringIO())
    return pandas.read_csv(io.StringIO(stream.getvalue()))


@pytest.mark.parametrize("seed", range(8))
def test_both_agree_with_the_exported_table(made_up, seed):
    random = np.random.default_rng(seed)
    extent = random.integers(1, 6), random.integers(1, 8)
    first, second = random.choice(["flight_time_days", "lowest_radius_au", "touches"], 2, False)
    with open_atlas(made_up(extent=tuple(map(int, extent))).path) as atlas:
        table = table_of(atlas).query("status == 'optimal'")
        best = atlas.best("transfer_angle", f"max:{first}", refine=False)
        front = atlas.pareto([first, f"max:{second}"]).to_pandas()
    assert best[first] == pytest.approx(table.groupby("acceleration_m_s2")[first].max().to_numpy())
    x, y = table[first].to_numpy(), table[second].to_numpy()
    kept = [
        not ((x <= a) & (y >= b) & ((x < a) | (y > b))).any() for a, b in zip(x, y, strict=True)
    ]
    expected = table[kept].sort_values(first, kind="stable")
    for column in ("acceleration_m_s2", "transfer_angle_rad", first, second):
        assert front[column].to_numpy() == pytest.approx(expected[column].to_numpy())


def test_an_atlas_with_no_optimal_cell_has_no_front(made_up, atlas_command):
    path = made_up(tiles=[]).path
    with open_atlas(path) as atlas:
        assert not len(pareto_cells(atlas.file, *[lambda rows, _: rows["flight_time"]] * 2))
    assert [atlas_command(name, path).exit_code for name in ("best", "pareto")] == [1, 1]


@pytest.fixture(scope="module")
def cargo(tmp_path_factory, dated_study):
    craft = {"mass": "1 t", "efficiency": 0.6, "specific_mass": "6 kg/kW", "tank_fraction": "10 %"}
    sweep = {
        "power": ["15 kW", "17 kW", "19 kW"],
        "isp": ["3000 s", "3200 s"],
        "departure_date": ["2028-09-10", "2028-10-01", "2028-10-22"],
    }
    study = dated_study(
        departure_date=None,
        spacecraft=craft,
        flight_time="300 d",
        minimize="propellant",
        sweep=sweep,
    )
    with build(study, tmp_path_factory.mktemp("cargo") / "a.h5") as atlas:
        yield atlas


def test_the_payload_is_what_the_plant_and_the_tanks_leave(cargo):
    plant = 6 * cargo["power_kw"]
    assert cargo["payload"] == pytest.approx(cargo["final_mass"] - plant - cargo["propellant"] / 10)


def test_the_refined_best_beats_every_cell_and_its_own_neighbours(cargo):
    best = cargo.best()
    assert best.payload > np.nanmax(cargo["payload"])
    point = dict(zip(cargo.axes, best.solution.points[0], strict=True))
    for name, values in cargo.axes.items():
        near = np.clip(point[name] + np.ptp(values) * np.array([-0.03, 0.03]), *values[[0, -1]])
        assert (cargo.query(point | {name: near}).payload < best.payload + 1e-3).all()


def test_the_command_lists_one_row_for_each_value_of_the_other_axes(cargo, atlas_command):
    result = atlas_command(
        "best", cargo.path, "--over", "isp", "--over", "departure_date", "--json"
    )
    rows = json.loads(result.stdout)
    assert [row["power_kw"] for row in rows] == [15, 17, 19]
    assert list(rows[0]) == list(table_of(cargo))
    assert ([row["payload_kg"] for row in rows] >= cargo["payload"].max(axis=(1, 2))).all()


def test_a_map_reduces_the_third_axis_to_its_best(cargo):
    (mesh,) = cargo.plot("map", over="departure_date").axes[0].collections
    assert mesh.get_array().T.data == pytest.approx(cargo["payload"].max(axis=2))
    assert cargo.plot("pareto", between=("power", "payload"))
    cargo.report(page := io.StringIO(), over="departure_date")
    assert "at its best departure date" in page.getvalue()


def test_an_unknown_column_gets_the_nearest(cargo):
    with pytest.raises(InputError, match="Did you mean 'payload_kg'"):
        cargo.best(by="paylod_kg")
