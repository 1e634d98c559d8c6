"""A sweep cut into equal boxes, which are the units of work and the chunks of the file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Box = tuple[slice, ...]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Tiling:
    """Tiles of one `extent` over a grid of some `shape`, cut short at its far edges.

    Tiles and cells are both numbered in C order. A grid with no axes has one cell and one tile.
    """

    shape: tuple[int, ...]
    extent: tuple[int, ...]

    @staticmethod
    def in_cell_order(shape: tuple[int, ...], most_cells: int) -> Tiling:
        """Tiles that are each one unbroken run of cell numbers."""
        extent: list[int] = []
        for size in reversed(shape):
            extent.insert(0, max(1, min(size, most_cells)))
            most_cells //= size
        return Tiling(shape, tuple(extent))

    @property
    def cell_count(self) -> int:
        return math.prod(self.shape)

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of tiles along each axis."""
        return tuple(-(-size // step) for size, step in zip(self.shape, self.extent, strict=True))

    def __len__(self) -> int:
        return math.prod(self.counts)

    def box(self, tile: int) -> Box:
        corner = np.unravel_index(tile, self.counts)
        return tuple(
            slice(int(index) * step, min((int(index) + 1) * step, size))
            for index, step, size in zip(corner, self.extent, self.shape, strict=True)
        )

    def sizes(self) -> Integers:
        """The number of cells in each tile."""
        sizes = np.ones((), np.int64)
        for size, step in zip(self.shape, self.extent, strict=True):
            sizes = np.multiply.outer(sizes, np.minimum(step, np.arange(size, 0, -step)))
        return sizes.ravel()

    def cells(self, tile: int) -> Integers:
        """The numbers of a tile's cells, ascending."""
        cells = np.zeros(1, np.int64)
        for span, size in zip(self.box(tile), self.shape, strict=True):
            cells = np.add.outer(cells * size, np.arange(span.start, span.stop)).ravel()
        return cells

    def tiles_of(self, cells: Integers) -> Integers:
        """The tile of each cell."""
        if not self.shape:
            return np.zeros_like(cells)
        indices = np.unravel_index(cells, self.shape)
        corner = [index // step for index, step in zip(indices, self.extent, strict=True)]
        return np.asarray(np.ravel_multi_index(corner, self.counts), np.int64)

    def tiles_in(self, box: Box) -> list[int]:
        """The tiles that share cells with a box."""
        tiles = np.zeros(1, np.int64)
        for span, step, count in zip(box, self.extent, self.counts, strict=True):
            across = np.arange(span.start // step, -(-span.stop // step))
            tiles = np.add.outer(tiles * count, across).ravel()
        return list(tiles.tolist())

    def group(self, cells: Integers) -> Iterator[tuple[Box, Integers]]:
        """The box of each tile that holds any of `cells`, and their positions in `cells`."""
        tiles = self.tiles_of(cells)
        for tile in np.unique(tiles).tolist():
            yield self.box(tile), np.flatnonzero(tiles == tile)

    def divided(self, most_cells: int) -> Tiling:
        """Smaller tiles, none of which crosses the border between two of these."""
        extent: list[int] = []
        for step in reversed(self.extent):
            fit = max(n for n in range(1, max(1, min(step, most_cells)) + 1) if step % n == 0)
            extent.insert(0, fit)
            most_cells //= fit
        return Tiling(self.shape, tuple(extent))


def box_corner(box: Box) -> tuple[int, ...]:
    return tuple(span.start for span in box)


def box_shape(box: Box) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in box)
