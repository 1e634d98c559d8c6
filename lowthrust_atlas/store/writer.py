"""Writing an atlas tile by tile, from any number of threads and in any order."""

from __future__ import annotations

import os
import shutil
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Solutions, Trajectories
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import encode
from lowthrust_atlas.store.files import PathLike, replacing
from lowthrust_atlas.store.layout import (
    LIBVER,
    lay_out,
    lay_out_labels,
    set_attributes,
    store_classification,
)
from lowthrust_atlas.store.reader import AtlasFile, history_blocks
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.store.tiling import Box, box_shape
from lowthrust_atlas.study import Study


class _Target(NamedTuple):
    """A dataset with the properties that would cost a call into HDF5 each time."""

    dataset: h5py.Dataset
    chunks: tuple[int, ...]
    blank: np.generic


class AtlasWriter:
    """An atlas open for writing. Get one from `creating` or `revising`."""

    def __init__(self, file: h5py.File, header: Header) -> None:
        self._file = file
        self._header = header
        self._lock = threading.Lock()
        self._targets: dict[str, _Target] = {}
        file.visititems(self._register)
        #: The blocks in which histories are written; None if the study stores none.
        self.blocks = history_blocks(file)

    def write_tile(self, tile: int, solutions: Solutions) -> None:
        """Store a tile's solutions, sorted by (cell, turns, rank), and mark it as finished."""
        rows = solutions.rows
        best = schema.is_best(rows)
        if not np.array_equal(rows["cell"][best], self._header.tiling.cells(tile)):
            raise ValueError(f"tile {tile} needs exactly one best solution for each of its cells")
        for field in schema.VARIABLES:
            self._put_field(tile, field, rows[field], best)
        for field, variable in schema.KEYS.items():
            self._put_ragged(f"others/{variable.name}", tile, rows[field][~best])
        self._put_ragged("tiles/nodes", tile, solutions.nodes.T)
        with self._lock:
            self._targets["tiles/other_count"].dataset[tile] = np.count_nonzero(~best)
            self._targets["tiles/finished"].dataset[tile] = 1

    def write_status(self, tile: int, rows: NDArray[Any]) -> None:
        """Replace the statuses of a stored tile with those of `rows`, which are all its rows.

        If any changes, the branching points and boundaries go, since they rest on the statuses.
        """
        best = schema.is_best(rows)
        with self._lock:
            if schema.CLASSIFICATION in self._file:
                own = self._targets["status"].dataset[self._header.tiling.box(tile)]
                others = self._targets["others/status"].dataset[tile, : np.count_nonzero(~best)]
                given = np.append(rows["status"][best], rows["status"][~best])
                if not np.array_equal(np.append(own, others), given):
                    del self._file[schema.CLASSIFICATION]
        self._put_field(tile, "status", rows["status"], best)

    def add_labels(self, classes: Mapping[str, Sequence[str]]) -> None:
        """Make the variables for each scheme's labels, unless the atlas has them."""
        for scheme, names in classes.items():
            if schema.label_name(scheme) not in self._file:
                lay_out_labels(self._file, self._header, scheme, names)
        self._file.visititems(self._register)

    def write_labels(
        self, tile: int, rows: NDArray[Any], labels: Mapping[str, NDArray[np.int8]]
    ) -> None:
        """Store the labels of `rows`, which are all the rows of a stored tile."""
        for scheme, values in labels.items():
            name = schema.label_name(scheme)
            self._put_split(tile, name, name, values, schema.is_best(rows))

    def write_classification(
        self,
        changes: NDArray[Any],
        flags: Mapping[str, Sequence[str]],
        counts: Mapping[str, Sequence[int]],
    ) -> None:
        """Store the table of changes and the counts of cells, in place of any earlier ones."""
        with self._lock:
            if schema.CLASSIFICATION in self._file:
                del self._file[schema.CLASSIFICATION]
            store_classification(self._file, self._header.study, changes, flags, counts)

    def write_histories(self, box: Box, histories: Trajectories) -> None:
        """Store the histories of the best solutions of one of `blocks`."""
        for name in (field.name for field in fields(Trajectories)):
            values = getattr(histories, name).reshape(*box_shape(box), -1)
            self._put(f"trajectories/{name}", (*_corner(box), 0), values)

    def annotate(self, attributes: Mapping[str, float]) -> None:
        with self._lock:
            set_attributes(self._file, **attributes)

    def _register(self, name: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset) and not name.startswith(f"{schema.CLASSIFICATION}/"):
            self._targets[name] = _Target(node, node.chunks or (), node.fillvalue)

    def _put_field(self, tile: int, field: str, values: NDArray[Any], best: NDArray[Any]) -> None:
        name = schema.variable_name(self._header.study, field)
        self._put_split(tile, name, schema.VARIABLES[field].name, values, best)

    def _put_split(
        self, tile: int, name: str, other_name: str, values: NDArray[Any], best: NDArray[Any]
    ) -> None:
        box = self._header.tiling.box(tile)
        self._put(name, _corner(box), values[best].reshape(box_shape(box)))
        self._put_ragged(f"others/{other_name}", tile, values[~best])

    def _put_ragged(self, name: str, tile: int, values: NDArray[Any]) -> None:
        dataset, chunks, _ = self._targets[name]
        length, step = values.shape[-1], chunks[-1]
        with self._lock:
            if dataset.shape[-1] < length:
                dataset.resize(length, axis=len(chunks) - 1)
        for start in range(0, length, step):
            corner = (tile, *[0] * (values.ndim - 1), start)
            self._put(name, corner, values[np.newaxis, ..., start : start + step])

    def _put(self, name: str, corner: tuple[int, ...], values: NDArray[Any]) -> None:
        """Store one chunk, or the part of it that begins at its corner."""
        dataset, chunks, blank = self._targets[name]
        if not chunks:
            with self._lock:
                dataset[()] = values
            return
        chunk = np.full(chunks, blank)
        chunk[tuple(slice(size) for size in values.shape)] = values
        encoded = encode(chunk)
        with self._lock:
            dataset.id.write_direct_chunk(corner, encoded)


def _corner(box: Box) -> tuple[int, ...]:
    return tuple(span.start for span in box)


def require_replaceable(path: PathLike, study: Study) -> None:
    """Refuse to lose any existing file but an atlas of this same study."""
    if not os.path.isfile(path):
        return
    try:
        with AtlasFile(path) as existing:
            if existing.study.fingerprint == study.fingerprint:
                return
        what = "the atlas of a different study"
    except InputError:
        what = "not an atlas that can be read"
    raise InputError(
        f"{path} exists and is {what}; choose another name with -o, or overwrite it with --force"
    )


@contextmanager
def creating(path: PathLike, header: Header) -> Iterator[AtlasWriter]:
    """A new atlas, which appears at `path` when the block ends without an error."""
    with replacing(path) as draft, _writable(draft, "w") as file:
        lay_out(file, header)
        yield AtlasWriter(file, header)


@contextmanager
def revising(source: AtlasFile, path: PathLike) -> Iterator[AtlasWriter]:
    """A copy of an atlas to change, which appears at `path` likewise. It may be the source's.

    The source is closed at the end, because Windows cannot replace a file that is open.
    """
    with replacing(path) as draft, source:
        shutil.copyfile(source.location, draft)
        with _writable(draft, "r+") as file:
            yield AtlasWriter(file, source.header)


@contextmanager
def _writable(path: Path, mode: str) -> Iterator[h5py.File]:
    """An open file whose failures, such as a full disk, are all reported as `OSError`."""
    file = h5py.File(path, mode, libver=LIBVER, rdcc_nbytes=0)
    try:
        yield file
    except BaseException:
        with suppress(OSError, RuntimeError):
            file.close()
        raise
    try:
        file.close()
    except RuntimeError as error:
        raise OSError("the file could not be finished; is the disk full?") from error
