"""How a sweep is cut into tiles. It depends on the study alone, so the results do too."""

from __future__ import annotations

import math

from lowthrust_atlas.store.tiling import Tiling

#: Enough cells to bury a tile's fixed cost, and few enough to keep every worker busy.
_TILE_CELLS = 16384
#: The walk runs lines side by side in vector lanes, so a tile needs many of them.
_LINES = 64
#: Where the lines are short, a tile takes more of them, to hold about this many cells.
_SMALL_TILE_CELLS = 4096
#: A small sweep is still cut into this many, for workers and shards, while they keep some length.
_LEAST_TILES, _SHORTEST_LINE = 12, 12


def choose_tiling(shape: tuple[int, ...]) -> Tiling:
    """Nearly equal tiles: lines along the longest axis, and a share of the others across them."""
    extent = [1] * len(shape)
    by_size = sorted(range(len(shape)), key=shape.__getitem__)
    lines = max(_LINES, _SMALL_TILE_CELLS // max(shape, default=1))
    for done, axis in enumerate(by_size[:-1]):
        share = (lines / math.prod(extent)) ** (1 / (len(shape) - 1 - done))
        extent[axis] = _even_part(shape[axis], max(1, round(share)))
    for axis in by_size[-1:]:
        across = len(Tiling(shape, tuple(extent))) // shape[axis]
        length = max(_SHORTEST_LINE, math.ceil(shape[axis] / math.ceil(_LEAST_TILES / across)))
        extent[axis] = _even_part(shape[axis], min(_TILE_CELLS // math.prod(extent), length))
    return Tiling(shape, tuple(extent))


def _even_part(size: int, most: int) -> int:
    return math.ceil(size / math.ceil(size / most))
