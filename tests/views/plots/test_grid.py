"""A picture's cells are the stored ones, in their right places."""

import numpy as np
import pytest

from lowthrust_atlas.analysis.classification import classification_of
from lowthrust_atlas.analysis.envelope import envelope_rows
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.views.plots.branches import branches_of
from lowthrust_atlas.views.plots.grid import read_grid, solutions_of


def test_thinning_keeps_stored_cells_and_both_ends_and_says_so(made_up):
    with AtlasFile(made_up().path) as file:
        grid = read_grid(file, {}, {0: 3, 1: 4}, envelope=False)
        stored = file.read_field("flight_time")
    np.testing.assert_array_equal(grid.flight_time, stored[::2, ::2])
    assert "4 of 7 values of the transfer angle" in grid.caption


@pytest.mark.parametrize("envelope", [False, True])
def test_unsorted_axes_ascend_and_a_held_one_takes_its_nearest_value(deep_atlas, envelope):
    grid = read_grid(deep_atlas.file, {0: 2.12e11}, {1: 99, 2: 99}, envelope)
    expected = deep_atlas["flight_time"][1, ::-1][:, [0, 2, 1]]
    np.testing.assert_array_equal(grid.plane(grid.flight_time, 1, 2), expected.T)
    assert grid.caption == "arrival radius 1.4 AU"


def test_the_envelope_comes_with_the_nodes_of_its_own_windings(made_up):
    with AtlasFile(made_up().path) as file:
        winners = np.concatenate(list(envelope_rows(file))).reshape(5, 7)
        rows = read_grid(file, {}, {0: 5, 1: 4}, envelope=True).rows.ravel()
        solutions = solutions_of(file, rows)
    assert rows["turns"].any()
    np.testing.assert_array_equal(
        solutions.rows["flight_time"], winners["flight_time"][:, ::2].flat
    )


def test_the_branching_points_are_those_of_the_classification(round_atlas):
    grid = read_grid(round_atlas.file, {}, {0: 9, 1: 9}, envelope=True)
    branches = branches_of(round_atlas.queries, grid)
    expected = sorted(s.point for s in classification_of(round_atlas.queries).branching_points)
    found = [(grid.values[0][branch.place[0]], branch.angle) for branch in branches]
    assert len(found) == 2
    np.testing.assert_allclose(found, expected, rtol=1e-6)
