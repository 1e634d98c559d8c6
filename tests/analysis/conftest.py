import h5py
import numpy as np
import pytest

from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import is_best


@pytest.fixture
def damage_node():
    """Adds to one number of a node of a cell's best solution, in an atlas of one tile."""

    def damage(path, index, node, column, change):
        with AtlasFile(path) as file:
            tile, cell = file.read_tile(0), np.ravel_multi_index(index, file.study.shape)
        (row,) = np.flatnonzero(is_best(tile.rows) & (tile.rows["cell"] == cell))
        assert node < tile.rows["node_count"][row]
        with h5py.File(path, "r+") as file:
            file["tiles/nodes"][0, column, tile.node_starts[row] + node] += change

    return damage
