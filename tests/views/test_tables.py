import csv
import json
import math

import numpy as np
import pytest

from lowthrust_atlas import InputError, open_atlas
from lowthrust_atlas.views import tables
from lowthrust_atlas.views.text import as_json, info_text


@pytest.fixture
def export(tmp_path):
    def read(path, **options):
        with open_atlas(path) as atlas:
            count = atlas.export(tmp_path / "out.csv", **options)
        with (tmp_path / "out.csv").open(newline="") as stream:
            rows = list(csv.DictReader(stream))
        assert count == len(rows)
        return rows

    return read


def test_a_row_for_each_cell_in_order_at_full_precision(made_up, export, monkeypatch):
    monkeypatch.setattr(tables, "_LINES_AT_ONCE", 4)
    made = made_up()
    rows, best = export(made.path), made.solutions.best()
    assert list(rows[0])[:5] == [
        *("acceleration_m_s2", "transfer_angle_rad", "status", "flight_time_days", "delta_v_km_s")
    ]
    assert "final_mass_kg" not in rows[0]
    for row, stored, point in zip(rows, best.rows, best.points.tolist(), strict=True):
        assert [float(row["acceleration_m_s2"]), float(row["transfer_angle_rad"])] == point
        if row["status"] == "optimal":
            assert float(row["flight_time_days"]) == stored["flight_time"] / 86400
            assert float(row["delta_v_km_s"]) == point[0] * stored["flight_time"] / 1000
            assert float(row["boundary_error"]) == pytest.approx(stored["boundary_error"])


def test_a_failed_cell_has_its_place_its_reason_and_no_numbers(made_up, export):
    row = export(made_up().path)[4]
    assert {name: text for name, text in row.items() if text} == {
        "acceleration_m_s2": "0.001",
        "transfer_angle_rad": "2.0",
        "status": "not_converged",
        "conjugate": "not_tested_no_solution",
    }


def test_runners_up_follow_their_cell_and_other_windings_stay_out(made_up, export):
    rows = export(made_up().path, runners_up=True)
    places = [(row["transfer_angle_rad"], row["rank"]) for row in rows[:4]]
    assert places == [("0.0", "0"), ("0.5", "0"), ("0.5", "1"), ("1.0", "0")]


def test_propellant_follows_the_rocket_equation(made_up, export):
    row = export(made_up(spacecraft={"isp": "3000 s", "mass": "2 t"}).path)[8]
    final = 2000 * math.exp(-float(row["delta_v_km_s"]) * 1000 / (3000 * 9.80665))
    assert float(row["final_mass_kg"]) == pytest.approx(final, rel=1e-13)
    assert float(row["propellant_kg"]) == pytest.approx(2000 - final, rel=1e-12)
    assert float(row["propellant_fraction"]) == pytest.approx(1 - final / 2000, rel=1e-12)


def test_canonical_studies_drop_the_suffixes(made_up, export):
    made = made_up(
        extent=(2,),
        units="canonical",
        departure={"radius": 1},
        arrival={"radius": 2},
        limits=None,
        sweep={"acceleration": [0.1, 0.2]},
    )
    row, stored = export(made.path)[0], made.solutions.rows[0]
    assert list(row)[:5] == ["acceleration", "status", "flight_time", "delta_v", "transfer_angle"]
    assert float(row["flight_time"]) == stored["flight_time"]
    assert float(row["transfer_angle"]) == stored["swept_angle"]


def test_json_has_the_values_of_csv_and_null_for_its_gaps(made_up, export):
    path = made_up().path
    rows = export(path)
    with open_atlas(path) as atlas:
        for column in (0, 4):
            record = json.loads(as_json(atlas.transfer(0, column).to_dict()))
            assert list(record) == list(rows[column])
            for name, text in rows[column].items():
                assert record[name] == (type(record[name])(text) if text else None)


def test_infinity_is_no_value():
    assert tables.records({"a": np.array([np.inf, 1.5])}) == [{"a": None}, {"a": 1.5}]


def test_a_name_reaches_neither_a_spreadsheet_nor_the_controls_of_a_terminal(made_up, tmp_path):
    with open_atlas(made_up(name='=HYPERLINK("x")\x1b[2J').path) as atlas:
        atlas.export(tmp_path / "out.csv")
        shown = info_text(atlas.file, atlas.summary())
    assert "=" not in (tmp_path / "out.csv").read_text()
    assert "HYPERLINK" in shown and "\x1b" not in shown


def test_an_unknown_ending_is_refused(made_up, tmp_path):
    with open_atlas(made_up().path) as atlas, pytest.raises(InputError, match=r"\.csv"):
        atlas.export(tmp_path / "out.xlsx")


def test_repeated_values_keep_their_places_and_zero_its_sign(tmp_path):
    values = np.ma.masked_array([2.5, -0.0, 2.5, 0.0, 2.5], [0, 0, 1, 0, 0])
    tables.write_table(tmp_path / "out.csv", [{"a": values, "b": (values / 3).astype("f4")}])
    lines = (tmp_path / "out.csv").read_text().split()
    assert lines == ["a,b", "2.5,0.8333333", "-0.0,-0", ",", "0.0,0", "2.5,0.8333333"]
