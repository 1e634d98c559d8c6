import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lowthrust_atlas.store.tiling import Tiling

sizes = st.integers(1, 7)
tilings = st.lists(st.tuples(sizes, sizes), max_size=4).map(
    lambda axes: Tiling(tuple(n for n, _ in axes), tuple(min(axis) for axis in axes))
)
seeded = settings(derandomize=True, deadline=None, max_examples=50)


@seeded
@given(tilings)
def test_boxes_cells_and_owners_agree_and_cover_the_grid_once(tiling):
    grid = np.arange(tiling.cell_count).reshape(tiling.shape)
    seen = []
    for tile in range(len(tiling)):
        cells = tiling.cells(tile)
        assert cells.tolist() == np.ravel(grid[tiling.box(tile)]).tolist()
        assert (tiling.tiles_of(cells) == tile).all()
        seen += cells.tolist()
    assert sorted(seen) == list(range(tiling.cell_count))


@seeded
@given(tilings, st.integers(0, 40))
def test_divided_tiles_are_small_enough_and_never_cross_a_border(tiling, most):
    blocks = tiling.divided(most)
    assert math.prod(blocks.extent) <= max(1, most)
    for block in range(len(blocks)):
        assert len(set(tiling.tiles_of(blocks.cells(block)))) == 1


@seeded
@given(tilings, st.integers(1, 40))
def test_runs_list_the_cells_in_order(tiling, most):
    runs = Tiling.in_cell_order(tiling.shape, most)
    parts = [runs.cells(run) for run in range(len(runs))]
    assert max(map(len, parts)) <= most
    assert np.concatenate(parts).tolist() == list(range(tiling.cell_count))
