import math

import pytest

from lowthrust_atlas.builder.tiles import choose_tiling


@pytest.mark.parametrize(
    ("shape", "extent"),
    [
        ((), ()),
        ((13, 151), (13, 13)),
        ((200, 1000), (50, 250)),
        ((1000, 200), (250, 50)),
        ((100_000,), (8334,)),
        ((2, 100_000), (2, 7693)),
    ],
)
def test_known_shapes(shape, extent):
    assert choose_tiling(shape).extent == extent


@pytest.mark.parametrize(
    "shape", [(1000, 1000), (30, 30, 30, 30), (2, 3, 500, 500), (10**6, 10**6)]
)
def test_tiles_of_large_sweeps_are_neither_large_nor_tiny(shape):
    assert 2000 < math.prod(choose_tiling(shape).extent) <= 16384
