"""Joining shards into the atlas that a single build would give, one chunk at a time."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.builder.workers import progress_bar
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import PathLike, require_distinct
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, Shard, first_difference
from lowthrust_atlas.store.writer import creating, require_replaceable

_log = logging.getLogger(__name__)
_LISTED = 20


class _Part(NamedTuple):
    """What is kept of a shard while its file is closed. There may be thousands."""

    path: PathLike
    shard: Shard
    recipe: dict[str, str]
    tiles: list[int]


def merge_shards(paths: Sequence[PathLike], output: PathLike, force: bool, progress: bool) -> None:
    for path in paths:
        require_distinct(output, path)
    parts = _checked(paths)
    with AtlasFile(parts[0].path) as first:
        header, thresholds = replace(first.header, shard=None), _thresholds(first)
        if first.read_labels("control", first.tiling.box(0)) is not None:
            _log.info("Classes are not merged; run `atlas classify` on the whole atlas.")
    _require_coverage(parts, header)
    if not force:
        require_replaceable(output, header.study)
    with (
        creating(output, header) as writer,
        progress_bar(len(header.tiling), "merging", "tile", progress) as bar,
    ):
        writer.annotate(thresholds)
        faults = []
        for part in parts:
            try:
                with AtlasFile(part.path) as file:
                    if _describe(file)[1:] != part[1:]:
                        raise InputError(f"{part.path} changed during the merge")
                    for tile in part.tiles:
                        writer.write_chunks(file.read_chunks(tile))
                        bar.update()
            except InputError as error:
                faults.append(str(error))
        _refuse(faults)


def _checked(paths: Sequence[PathLike]) -> list[_Part]:
    """The shards in order, if they are exactly those of one build. Otherwise, every fault."""
    if not paths:
        raise InputError("there is nothing to merge; name the file of every shard")
    parts, faults = [], []
    for path in paths:
        try:
            with AtlasFile(path) as file:
                parts.append(_describe(file))
        except InputError as error:
            faults.append(str(error))
    _refuse([*faults, *_mismatches(parts)] if parts else faults)
    return sorted(parts, key=lambda part: part.shard)


def _describe(file: AtlasFile) -> _Part:
    shard = file.header.shard
    if shard is None:
        raise InputError(f"{file.path} is a whole atlas, not a shard; leave it out")
    recipe = {"number of shards": str(shard.total), "filter": str(_thresholds(file))}
    tiles = np.flatnonzero(file.finished).tolist()
    return _Part(file.path, shard, file.header.recipe | recipe, tiles)


def _thresholds(file: AtlasFile) -> dict[str, float]:
    return {name: value for name, value in file.attributes.items() if name.startswith("filter_")}


def _mismatches(parts: list[_Part]) -> Iterator[str]:
    """The build that most shards belong to is taken to be the one that is meant."""
    votes = Counter(str(part.recipe) for part in parts)
    model = max(parts, key=lambda part: votes[str(part.recipe)])
    files = defaultdict(list)
    for part in parts:
        if difference := first_difference(model.recipe, part.recipe):
            yield f"{part.path} has a different {difference} than {model.path}; leave it out"
        else:
            files[part.shard].append(str(part.path))
    for shard, names in files.items():
        if len(names) > 1:
            yield f"shard {shard} is repeated, in {' and '.join(names)}; name it once"
    total = model.shard.total
    if missing := [f"{n}/{total}" for n in range(total) if (n, total) not in files]:
        more = f" and {len(missing) - _LISTED:,} more" if missing[_LISTED:] else ""
        shards = f"shards {', '.join(missing[:_LISTED])}{more} are"
        yield (
            f"{shards if missing[1:] else f'shard {missing[0]} is'} missing; "
            "build with --shard what is not built, and name every file"
        )


def _require_coverage(parts: list[_Part], header: Header) -> None:
    holders: list[list[str]] = [[] for _ in range(len(header.tiling))]
    for part in parts:
        for tile in part.tiles:
            holders[tile].append(str(part.path))
    _refuse(
        [
            f"tile {tile} is in {' and '.join(names) or 'no shard'}; build the shards again"
            for tile, names in enumerate(holders)
            if len(names) != 1
        ]
    )


def _refuse(faults: list[str]) -> None:
    if faults[1:]:
        more = [f"and {len(faults) - _LISTED:,} more"] if faults[_LISTED:] else []
        raise InputError("\n  ".join(["cannot merge:", *faults[:_LISTED], *more]))
    if faults:
        raise InputError(f"cannot merge: {faults[0]}")
