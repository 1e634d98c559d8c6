"""HDF5's shuffle, gzip and Fletcher-32 filters, applied outside the library.

HDF5 runs its filters under one lock for the whole process. Here each worker encodes its own chunks,
and only the finished bytes go through that lock.
"""

from __future__ import annotations

import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The options of a dataset whose chunks `encode` makes.
FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}


class Chunk(NamedTuple):
    """A piece of a dataset that belongs to one tile, ready to be stored.

    `data` is encoded, except for a single value: a scalar, or the tile's entry in `TILE_INDEX`.
    """

    name: str
    corner: tuple[int, ...]
    data: bytes
    length: int = 0  # that the last dimension of a ragged table must reach


TILE_INDEX = ("tiles/other_count", "tiles/finished")


def is_intact(encoded: bytes) -> bool:
    return len(encoded) > 4 and fletcher32(encoded[:-4]) == int.from_bytes(encoded[-4:], "little")


def encode(chunk: NDArray[Any]) -> bytes:
    """The bytes that HDF5 stores for one whole chunk."""
    planes = np.ascontiguousarray(chunk).view(np.uint8).reshape(-1, chunk.itemsize).T
    # Shuffled floats are runs and noise, so a search for longer matches finds little.
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    packed = deflater.compress(np.ascontiguousarray(planes).data) + deflater.flush()
    return packed + fletcher32(packed).to_bytes(4, "little")


def fletcher32(data: bytes) -> int:
    """The checksum as HDF5 has it: big-endian words, and sums that wrap to 65535, not to 0."""
    words = np.frombuffer(data + b"\0" * (len(data) % 2), ">u2")
    running = np.cumsum(words, dtype=np.uint64)
    if not running.size or not running[-1]:
        return 0
    first, second = int(running[-1]), int((running % 65535).sum())
    return ((second - 1) % 65535 + 1) << 16 | ((first - 1) % 65535 + 1)
