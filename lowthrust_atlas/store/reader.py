"""Reading an atlas: by tile, by cell, or one variable at a time."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Solutions, Trajectories
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import Chunk
from lowthrust_atlas.store.copying import stored_chunks
from lowthrust_atlas.store.dating import as_built
from lowthrust_atlas.store.files import PathLike, cause
from lowthrust_atlas.store.schema import Header, Shard
from lowthrust_atlas.store.tiling import Box, Tiling
from lowthrust_atlas.study import parse_study
from lowthrust_atlas.study.targets import FIELDS, Targets

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, 524)
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_CACHED_TILES = 16  # about 100 MB
_ROWS_AT_ONCE = 1 << 17


class AtlasFile:
    """An atlas open for reading. Whatever is wrong with the file is raised as an `InputError`."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)  # as given, for messages
        self.location = self.path.absolute()
        self._file = _open(self.path)
        self.size = self.path.stat().st_size
        self._dataset = cache(self._file.__getitem__)
        self._cached_tile = lru_cache(_CACHED_TILES)(self.read_tile)
        try:
            with self._reading():
                self.attributes = {name: _plain(value) for name, value in self._file.attrs.items()}
                self.header = self._read_header()
                self.study, self.tiling = self.header.study, self.header.tiling
                #: The blocks in which histories are stored; None if they are not.
                self.blocks = history_blocks(self._file)
                self.finished: NDArray[np.bool_] = self._file["tiles/finished"][:] == 1
                self.other_counts = self._file["tiles/other_count"][:]
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._cached_tile.cache_clear()
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def read_field(self, field: str, box: Box = ()) -> NDArray[Any]:
        """One field of the best solutions, over the whole sweep or a box of it."""
        return self._read(schema.variable_name(self.study, field), box)

    def read_rows(self, tile: int) -> NDArray[Any]:
        """A tile's rows without their nodes, sorted by (cell, turns, rank)."""
        cells, box = self.tiling.cells(tile), self.tiling.box(tile)
        rows = schema.blank_rows(self.study, len(cells) + self.other_counts[tile])
        best, others = rows[: len(cells)], rows[len(cells) :]
        best["cell"] = cells
        for field in schema.variables(self.study):
            best[field] = self.read_field(field, box).ravel()
        if not len(others):
            return rows
        for field, variable in (schema.KEYS | schema.variables(self.study)).items():
            others[field] = self._read(f"others/{variable.name}", np.s_[tile, : len(others)])
        if not np.isin(others["cell"], cells).all():
            raise self._damaged(f"tile {tile} lists cells that are not its own")
        return _sorted(rows)

    def read_tile(self, tile: int) -> Solutions:
        rows = self.read_rows(tile)
        count = int(rows["node_count"].sum())
        nodes = self._read("tiles/nodes", np.s_[tile, :, :count])
        if nodes.shape[1] != count or (rows["node_count"] < 0).any():
            raise self._damaged(f"tile {tile} lacks some of its nodes")
        return Solutions(rows, schema.points_of(self.study, rows), np.ascontiguousarray(nodes.T))

    def read_cells(self, cells: ArrayLike) -> Solutions:
        """Every solution of one or more cells, sorted by (cell, turns, rank)."""
        wanted = np.unique(np.asarray(cells, np.int64))
        tiles = self.tiling.tiles_of(wanted)
        parts = [self._cached_tile(t).of_cells(wanted[tiles == t])[0] for t in set(tiles.tolist())]
        joined = Solutions.join(parts)
        return joined.take(joined.rows["cell"].argsort(kind="stable")) if parts[1:] else joined

    def read_box(self, box: Box) -> NDArray[Any]:
        """The rows of the cells in a box, sorted by (cell, turns, rank)."""
        parts = []
        for tile in self.tiling.tiles_in(box):
            rows = self.read_rows(tile)
            indices = np.unravel_index(rows["cell"], self.tiling.shape or (1,))
            for index, span in zip(indices, box, strict=False):
                rows["cell"][(index < span.start) | (index >= span.stop)] = -1
            parts.append(rows[rows["cell"] >= 0])
        return _sorted(np.concatenate(parts))

    def rows_in_cell_order(self) -> Iterator[NDArray[Any]]:
        """All rows, sorted by (cell, turns, rank), a bounded number of cells at a time."""
        runs = Tiling.in_cell_order(self.tiling.shape, _ROWS_AT_ONCE)
        return (self.read_box(runs.box(run)) for run in range(len(runs)))

    def read_histories(self, box: Box) -> Trajectories:
        """The stored histories of the best solutions in a box, in the order of their cells."""
        arrays = {
            name: self._read(f"trajectories/{name}", box) for name in self.study.layout.history
        }
        return Trajectories({name: a.reshape(-1, a.shape[-1]) for name, a in arrays.items()})

    def read_labels(self, scheme: str, box: Box = ()) -> NDArray[Any] | None:
        """The best solutions' labels in one scheme; None if the atlas was never classified."""
        name = schema.label_name(scheme)
        with self._reading():
            return self._read(name, box) if name in self._file else None

    def read_classification(
        self, dtype: np.dtype[Any], schemes: Sequence[str]
    ) -> tuple[NDArray[Any], dict[str, list[int]]] | None:
        """The table of changes and each scheme's counts of cells, if they are stored."""
        with self._reading():
            if schema.CLASSIFICATION not in self._file:
                return None
            group = self._file[schema.CLASSIFICATION]
            changes = np.empty(len(group["change"]), dtype)
            for name in dtype.names or ():
                changes[name] = group[name][:]
            return changes, {name: group.attrs[f"{name}_counts"].tolist() for name in schemes}

    def read_chunks(self, tile: int) -> Iterator[Chunk]:
        """What a build stored for a tile, still encoded, with every checksum tested."""
        with self._reading():
            yield from stored_chunks(self._dataset, self.header, self.blocks, tile)

    def require_intact(self) -> None:
        """Read every chunk of the file, which tests every checksum."""

        def read_whole(_: str, node: h5py.HLObject) -> None:
            if isinstance(node, h5py.Dataset) and node.chunks and node.size:
                for chunk in node.iter_chunks():
                    node[chunk]

        with self._reading():
            self._file.visititems(read_whole)

    def _read(self, name: str, selection: tuple[Any, ...]) -> NDArray[Any]:
        with self._reading():
            return np.asarray(self._dataset(name)[selection])

    def _read_header(self) -> Header:
        attributes = self.attributes
        if attributes.get("format") != schema.FORMAT:
            raise InputError(f"{self.path} is an HDF5 file, but not an atlas")
        if attributes["format_version"] > schema.FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {attributes['format_version']}, and this release "
                f"reads up to version {schema.FORMAT_VERSION}; upgrade lowthrust-atlas"
            )
        try:
            study = parse_study(attributes["study"], targets=self._read_targets())
        except InputError as error:
            raise InputError(
                f"{self.path} was built by lowthrust-atlas {attributes['package_version']} "
                f"from a study that this release cannot read: {error}"
            ) from None
        study = replace(study, name=attributes["title"])
        study = as_built(study, attributes, self._file, str(self.location.parent))
        status = self._file["status"]
        if status.shape != study.shape:
            raise self._damaged("its variables do not have the shape of its study")
        return Header(
            study,
            attributes["package_version"],
            Tiling(status.shape, status.chunks or ()),
            attributes["length_scale"],
            attributes["time_scale"],
            tuple(_plain(self._file["tiles/nodes"].attrs["columns"]).split()),
            Shard(attributes["shard_index"], attributes["shard_count"])
            if "shard_index" in attributes
            else None,
            attributes.get("start_digest", ""),
            float(attributes.get("effort", 1.0)),
        )

    def _read_targets(self) -> Targets | None:
        if (group := self._file.get("targets")) is None:
            return None
        elements = np.column_stack([group[path.removeprefix("arrival.")][:] for path in FIELDS])
        return Targets(tuple(name.decode() for name in group["name"][:]), elements)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """h5py raises any of these classes for damage, by where in the file it lies."""
        if not self._file:
            raise InputError(f"{self.path} has been closed; open it again")
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise self._damaged("a part of it is missing or fails its checksum") from error

    def _damaged(self, how: str) -> InputError:
        return InputError(f"{self.path} is damaged: {how}; copy or build it again")


def history_blocks(file: h5py.File) -> Tiling | None:
    if "trajectories" not in file:
        return None
    time = file["trajectories/time"]
    return Tiling(time.shape[:-1], time.chunks[:-1])


def _open(path: Path) -> h5py.File:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file; name an atlas made by `atlas build`")
        with path.open("rb") as stream:
            signature = stream.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"cannot read {path}: {cause(error)}") from None
    if signature != _SIGNATURE:
        raise InputError(f"{path} is not an atlas; `atlas build STUDY` makes one from a study")
    try:
        return _open_locked_if_possible(os.fspath(path))
    except BlockingIOError:
        raise InputError(f"{path} is open for writing in another program; close it there") from None
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        how = "cut off" if "truncated" in str(error) else "damaged"
        raise InputError(f"{path} is {how}; copy or build it again") from error


def _open_locked_if_possible(path: str) -> h5py.File:
    """HDF5 itself forgives only ENOSYS. NFS and Lustre refuse a lock with ENOLCK or 524."""
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return h5py.File(path, "r", locking=False)


def _sorted(rows: NDArray[Any]) -> NDArray[Any]:
    return rows[np.lexsort((rows["rank"], rows["turns"], rows["cell"]))]


def _plain(value: Any) -> Any:
    """An attribute as Python text, numbers or lists."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return value.decode() if isinstance(value, bytes) else value
