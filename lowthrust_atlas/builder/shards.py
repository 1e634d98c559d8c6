"""Which tiles a shard builds. Each shard works that out alone, and all come to the same answer."""

from __future__ import annotations

import heapq
import operator
from pathlib import Path

import numpy as np

from lowthrust_atlas.builder.costs import tile_costs
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.files import PathLike
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header, Shard

MOST_SHARDS = 1_000_000


def checked_shard(shard: tuple[int, int]) -> Shard:
    try:
        number, total = map(operator.index, shard)
    except (TypeError, ValueError):
        raise InputError(f"a shard is two whole numbers, such as (0, 8), not {shard!r}") from None
    if not 1 <= total <= MOST_SHARDS:
        raise InputError(f"the number of shards must be from 1 to {MOST_SHARDS:,}, not {total}")
    if not 0 <= number < total:
        raise InputError(
            f"there is no shard {number}/{total}: they count from 0/{total} to {total - 1}/{total}"
        )
    return Shard(number, total)


def shard_path(atlas: PathLike, shard: Shard) -> Path:
    """The name of a shard that was given none: `mars.shard-03-of-16.h5` for `mars.h5`."""
    path, digits = Path(atlas), len(str(shard.total))
    return path.parent / f"{path.stem}.shard-{shard.number:0{digits}}-of-{shard.total}{path.suffix}"


def tiles_of(header: Header) -> list[int]:
    """The tiles of an atlas or a shard, the costliest first, so that workers finish together.

    Each tile in turn goes to the shard that has the least work so far.
    """
    costs, shard = tile_costs(header.study, header.tiling), header.shard or Shard(0, 1)
    loads, own = [(0, number) for number in range(min(shard.total, len(costs)))], []
    for tile in np.argsort(-costs, kind="stable").tolist():
        load, number = loads[0]
        heapq.heapreplace(loads, (load + int(costs[tile]), number))
        if number == shard.number:
            own.append(tile)
    return own


def holds_shard(path: PathLike, header: Header) -> bool:
    """Whether a file is this very shard, with all its tiles and no damage."""
    try:
        with AtlasFile(path) as file:
            tiles = np.flatnonzero(file.finished).tolist()
            if (file.header.shard, file.header.recipe) != (header.shard, header.recipe):
                return False
            for tile in tiles:
                for _ in file.read_chunks(tile):
                    pass
    except InputError:
        return False
    return tiles == sorted(tiles_of(header))
