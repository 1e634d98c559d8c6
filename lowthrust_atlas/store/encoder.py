"""Turning solutions into the chunks of a file. It makes no call into HDF5, so it needs no lock."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.solutions import Solutions, Trajectories
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import TILE_INDEX, Chunk, encode
from lowthrust_atlas.store.reader import history_blocks
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.store.tiling import Box, box_corner, box_shape


class Target(NamedTuple):
    """A dataset with the properties that would cost a call into HDF5 each time."""

    dataset: h5py.Dataset
    chunks: tuple[int, ...]
    blank: np.generic


class Encoder:
    """Makes chunks for the datasets that a file has when this is made."""

    def __init__(self, file: h5py.File, header: Header) -> None:
        self._header = header
        self.targets: dict[str, Target] = {}
        file.visititems(self._register)
        #: The blocks in which histories are written; None if the study stores none.
        self.blocks = history_blocks(file)

    def tile(self, tile: int, solutions: Solutions) -> Iterator[Chunk]:
        """A tile's solutions, sorted by (cell, turns, rank), and last its mark as finished."""
        rows = solutions.rows
        best = schema.is_best(rows)
        if not np.array_equal(rows["cell"][best], self._header.tiling.cells(tile)):
            raise ValueError(f"tile {tile} needs exactly one best solution for each of its cells")
        for field in schema.variables(self._header.study):
            yield from self.field(tile, field, rows[field], best)
        for field, variable in schema.KEYS.items():
            yield from self._ragged(f"others/{variable.name}", tile, rows[field][~best])
        yield from self._ragged("tiles/nodes", tile, solutions.nodes.T)
        for name, value in zip(TILE_INDEX, (int(np.count_nonzero(~best)), 1), strict=True):
            yield self._value(name, (tile,), value)

    def histories(self, box: Box, histories: Trajectories) -> Iterator[Chunk]:
        """The histories of the best solutions of one of `blocks`."""
        for name in histories:
            values = getattr(histories, name).reshape(*box_shape(box), -1)
            yield self._chunk(f"trajectories/{name}", (*box_corner(box), 0), values)

    def field(
        self, tile: int, field: str, values: NDArray[Any], best: NDArray[Any]
    ) -> Iterator[Chunk]:
        name = schema.variable_name(self._header.study, field)
        return self.split(
            tile, name, schema.variables(self._header.study)[field].name, values, best
        )

    def split(
        self, tile: int, name: str, other_name: str, values: NDArray[Any], best: NDArray[Any]
    ) -> Iterator[Chunk]:
        """The best solutions' values for a variable over the axes, and the rest for /others."""
        box = self._header.tiling.box(tile)
        yield self._chunk(name, box_corner(box), values[best].reshape(box_shape(box)))
        yield from self._ragged(f"others/{other_name}", tile, values[~best])

    def _register(self, name: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset) and not name.startswith(f"{schema.CLASSIFICATION}/"):
            self.targets[name] = Target(node, node.chunks or (), node.fillvalue)

    def _ragged(self, name: str, tile: int, values: NDArray[Any]) -> Iterator[Chunk]:
        length, step = values.shape[-1], self.targets[name].chunks[-1]
        for start in range(0, length, step):
            corner = (tile, *[0] * (values.ndim - 1), start)
            chunk = self._chunk(name, corner, values[np.newaxis, ..., start : start + step])
            yield chunk._replace(length=length)

    def _chunk(self, name: str, corner: tuple[int, ...], values: NDArray[Any]) -> Chunk:
        """One chunk, from the part of it that begins at its corner."""
        _, shape, blank = self.targets[name]
        if not shape:
            return self._value(name, (), values)
        chunk = np.full(shape, blank)
        chunk[tuple(slice(size) for size in values.shape)] = values
        return Chunk(name, corner, encode(chunk))

    def _value(self, name: str, corner: tuple[int, ...], value: ArrayLike) -> Chunk:
        return Chunk(name, corner, np.array(value, self.targets[name].blank.dtype).tobytes())
