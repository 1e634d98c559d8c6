"""The controllability ceiling: its values, the rows that have none, and its picture."""

import json
import math
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_atlas
from lowthrust_atlas import Status
from lowthrust_atlas.analysis import ceiling
from lowthrust_atlas.continuation.family_ends import End
from lowthrust_atlas.views.ceiling import ceiling_text
from lowthrust_atlas.views.plots.ceiling import draw_ceiling


def test_the_mars_ceilings_of_ranieri_and_ocampo(atlas_command, mars_trips):
    result = atlas_command("ceiling", mars_trips.path, "--json")
    assert result.exit_code == 0
    light, heavy, hopeless = rows = json.loads(result.stdout)["ceilings"]
    assert [row["final_mass_kg"] for row in rows] == [30e3, 50e3, 70e3]
    assert [row["ending"] for row in rows] == ["thrust", "thrust", "infeasible"]
    assert [row["beyond_sweep"] for row in rows] == [True, False, False]
    assert light["ceiling_kg"] == pytest.approx(108e3, abs=500)
    assert heavy["ceiling_kg"] == pytest.approx(900, abs=50)
    assert (heavy["last_solved_kg"], heavy["next_infeasible_kg"]) == (0, 10e3)
    assert (hopeless["ceiling_kg"], hopeless["last_solved_kg"]) == (None, None)


def test_a_trip_a_kilogram_under_the_ceiling_flies(mars_trips):
    end = mars_trips.ceiling().rows[1]
    under = mars_trips.query(final_mass=50e3, drop_off=end.drop_off - 1)
    assert under.status is Status.OPTIMAL
    assert 0.99 * end.initial_mass < under.to_dict()["initial_mass_kg"] < end.initial_mass


def test_from_a_given_initial_mass_the_mass_runs_out(ceiling_study, tmp_path):
    spacecraft = ceiling_study["spacecraft"] | {"mass": "80 t"}
    study = ceiling_study | {"spacecraft": spacecraft, "sweep": {"drop_off": ["60 t", "70 t"]}}
    with lowthrust_atlas.build(study, tmp_path / "a.h5") as atlas:
        (end,), (more, less) = atlas.ceiling().rows, atlas["final_mass"]
        atlas.plot("ceiling", tmp_path / "a.svg")
    assert (end.ending, end.final_mass, end.beyond_sweep) == ("mass", 0, True)
    assert end.drop_off == pytest.approx(70e3 + 10e3 * less / (more - less), rel=5e-3)
    assert "no mass returns" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("end", [None, End(-5e3, "thrust", 1e5, 3e4, 3e7)])
def test_a_family_that_is_lost_or_turns_back_gives_only_a_bound(mars_trips, monkeypatch, end):
    monkeypatch.setattr(ceiling, "family_end", lambda *_: end)
    result = mars_trips.ceiling()
    assert [(row.ending, row.last_solved) for row in result.rows[:2]] == [
        ("lost", 10e3),
        ("lost", 0),
    ]
    assert all(math.isnan(row.drop_off) for row in result.rows)
    assert "lower bound" in ceiling_text(result)


def test_with_no_optimal_cell_there_is_no_ceiling(atlas_command, mars_trips, tmp_path):
    path = shutil.copy(mars_trips.path, tmp_path / "marked.h5")
    with lowthrust_atlas.open_atlas(path) as atlas:
        atlas.filter(hamiltonian=1e-300)
    result = atlas_command("ceiling", path)
    assert result.exit_code == 1
    assert "unsolved: no cell is optimal" in result.stdout
    assert atlas_command("plot", "ceiling", path, "-o", "a.png").exit_code == 1


@pytest.mark.parametrize("words", [["ceiling"], ["plot", "ceiling", "-o", "a.png"]])
def test_a_one_way_atlas_is_refused(atlas_command, window_atlas, words):
    result = atlas_command(*words, window_atlas.path)
    assert result.exit_code == 2
    assert "only a round trip" in result.stderr


def test_the_picture_has_the_cells_and_the_ceilings(mars_trips):
    figure = Figure()
    draw_ceiling(figure, mars_trips.queries, {})
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    np.testing.assert_allclose(lines["30 t"][:, 1], mars_trips["initial_mass"][::-1, 0] / 1e3)
    ends = [(row.drop_off, row.initial_mass) for row in mars_trips.ceiling().rows]
    np.testing.assert_allclose(1e3 * lines["ceiling"], ends)
    assert "70 t: out of reach" in lines
