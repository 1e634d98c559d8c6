"""A seeded draw of an atlas's optimal cells, for the checks that are too slow for all."""

from collections.abc import Iterator

import numpy as np

from lowthrust_atlas.errors import NoSolutionError
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.tiling import Integers


def _solved_cells(file: AtlasFile, tile: int) -> Integers:
    status = file.read_field("status", file.tiling.box(tile)).ravel()
    return file.tiling.cells(tile)[status == Status.OPTIMAL]


def draw_cells(file: AtlasFile, cells: int | None, seed: int) -> tuple[int, int, Iterator[int]]:
    """Test the checksums; then count the optimal cells and those drawn, and yield the latter."""
    file.require_intact()
    counts = np.array([len(_solved_cells(file, tile)) for tile in range(len(file.tiling))])
    solved = int(counts.sum())
    if not solved:
        raise NoSolutionError(f"{file.path} has no optimal cell to verify; `atlas info` says why")
    size = solved if cells is None else min(cells, solved)
    return solved, size, _drawn(file, counts, size, seed)


def _drawn(file: AtlasFile, counts: Integers, size: int, seed: int) -> Iterator[int]:
    """`size` of the solved cells, each as likely as any other, tile by tile."""
    ends = np.cumsum(counts)
    everything = size == ends[-1]
    drawn = np.random.default_rng(seed).choice(ends[-1], 0 if everything else size, replace=False)
    for tile, (start, end) in enumerate(zip(ends - counts, ends, strict=True)):
        here = np.sort(drawn[(drawn >= start) & (drawn < end)]) - start
        if everything or here.size:
            cells = _solved_cells(file, tile)
            yield from (cells if everything else cells[here]).tolist()
