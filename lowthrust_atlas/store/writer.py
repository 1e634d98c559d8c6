"""Writing an atlas tile by tile, from any number of threads and in any order."""

from __future__ import annotations

import io
import os
import shutil
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Solutions, Trajectories
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import TILE_INDEX, Chunk
from lowthrust_atlas.store.encoder import Encoder
from lowthrust_atlas.store.files import PathLike, replacing
from lowthrust_atlas.store.layout import (
    LIBVER,
    lay_out,
    lay_out_labels,
    set_attributes,
    store_classification,
)
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, Shard
from lowthrust_atlas.store.tiling import Box
from lowthrust_atlas.study import Study


class AtlasWriter:
    """An atlas open for writing. Get one from `creating`, `drafting` or `revising`."""

    def __init__(self, file: h5py.File, header: Header) -> None:
        self._file = file
        self._header = header
        self._lock = threading.Lock()
        self.encoder = Encoder(file, header)
        self.blocks = self.encoder.blocks
        twins = schema.kilometre_twins(header.study).items()
        self._twins = {
            schema.variable_name(header.study, field): name for name, field in twins if name in file
        }

    def write_chunks(self, chunks: Iterable[Chunk]) -> None:
        for name, corner, data, length in chunks:
            dataset, shape, blank = self.encoder.targets[name]
            with self._lock:
                if not shape or name in TILE_INDEX:
                    dataset[corner] = np.frombuffer(data, blank.dtype)[0]
                else:
                    if length and dataset.shape[-1] < length:
                        dataset.resize(length, axis=len(shape) - 1)
                    dataset.id.write_direct_chunk(corner, data)
                if name in self._twins:  # derived here, as a shard or a journal may lack them
                    box = tuple(
                        slice(at, at + size) for at, size in zip(corner, shape, strict=True)
                    )
                    self.encoder.targets[self._twins[name]].dataset[box] = dataset[box] / 1e3

    def write_tile(self, tile: int, solutions: Solutions) -> None:
        """Store a tile's solutions, sorted by (cell, turns, rank), and mark it as finished."""
        self.write_chunks(self.encoder.tile(tile, solutions))

    def write_status(self, tile: int, rows: NDArray[Any]) -> None:
        """Replace the statuses of a stored tile with those of `rows`, which are all its rows.

        If any changes, the branching points and boundaries go, since they rest on the statuses.
        """
        best = schema.is_best(rows)
        with self._lock:
            if schema.CLASSIFICATION in self._file:
                own = self._file["status"][self._header.tiling.box(tile)]
                others = self._file["others/status"][tile, : np.count_nonzero(~best)]
                given = np.append(rows["status"][best], rows["status"][~best])
                if not np.array_equal(np.append(own, others), given):
                    del self._file[schema.CLASSIFICATION]
        self.write_chunks(self.encoder.field(tile, "status", rows["status"], best))

    def add_labels(self, classes: Mapping[str, Sequence[str]]) -> None:
        """Make the variables for each scheme's labels, unless the atlas has them."""
        for scheme, names in classes.items():
            if schema.label_name(scheme) not in self._file:
                lay_out_labels(self._file, self._header, scheme, names)
        self.encoder = Encoder(self._file, self._header)

    def write_labels(
        self, tile: int, rows: NDArray[Any], labels: Mapping[str, NDArray[np.int8]]
    ) -> None:
        """Store the labels of `rows`, which are all the rows of a stored tile."""
        for scheme, values in labels.items():
            name = schema.label_name(scheme)
            self.write_chunks(self.encoder.split(tile, name, name, values, schema.is_best(rows)))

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
        self.write_chunks(self.encoder.histories(box, histories))

    def annotate(self, attributes: Mapping[str, float]) -> None:
        with self._lock:
            set_attributes(self._file, **attributes)


def require_replaceable(path: PathLike, study: Study, shard: Shard | None = None) -> None:
    """Refuse to lose any existing file but an atlas of this study, or to a shard any but itself."""
    if not os.path.isfile(path):
        return
    try:
        with AtlasFile(path) as existing:
            theirs = existing.header.shard
            if existing.study.fingerprint != study.fingerprint:
                what = "the atlas of a different study"
            elif shard is None or shard == theirs:
                return
            else:
                what = f"{f'shard {theirs}' if theirs else 'the whole atlas'}, not shard {shard}"
    except InputError:
        what = "not an atlas that can be read"
    raise InputError(
        f"{path} exists and is {what}; choose another name with -o, or overwrite it with --force"
    )


@contextmanager
def creating(path: PathLike, header: Header) -> Iterator[AtlasWriter]:
    """A new atlas, which appears at `path` when the block ends without an error."""
    with replacing(path) as draft, drafting(draft, header) as writer:
        yield writer


@contextmanager
def drafting(draft: Path | io.BytesIO, header: Header) -> Iterator[AtlasWriter]:
    """A new atlas, written in place."""
    with _writable(draft, "w") as file:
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
def _writable(path: Path | io.BytesIO, mode: str) -> Iterator[h5py.File]:
    """An open file whose failures, such as a full disk, are all reported as `OSError`."""
    file = h5py.File(path, mode, libver=LIBVER, rdcc_nbytes=0, locking=False)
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
