"""Taking a tile out of a file as it is stored, so that a merge decodes next to nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import h5py

from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import TILE_INDEX, Chunk, is_intact
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.store.tiling import Tiling, box_corner


def stored_chunks(
    dataset: Callable[[str], h5py.Dataset], header: Header, blocks: Tiling | None, tile: int
) -> Iterator[Chunk]:
    """The chunks that `Encoder` made for a tile. One that is missing or damaged raises an error."""

    def value(name: str, corner: tuple[int, ...]) -> Chunk:
        return Chunk(name, corner, dataset(name)[corner].tobytes())

    def chunk(name: str, corner: tuple[int, ...], length: int = 0) -> Chunk:
        skipped_filters, data = dataset(name).id.read_direct_chunk(corner)
        if skipped_filters or not is_intact(data):
            raise ValueError(f"the chunk of {name} at {corner} fails its checksum")
        return Chunk(name, corner, data, length)

    def ragged(name: str, length: int) -> Iterator[Chunk]:
        _, *middle, step = dataset(name).chunks
        for start in range(0, length, step):
            yield chunk(name, (tile, *[0] * len(middle), start), length)

    box, others = header.tiling.box(tile), int(dataset("tiles/other_count")[tile])
    for field in schema.variables(header.study):
        name = schema.variable_name(header.study, field)
        yield chunk(name, box_corner(box)) if box else value(name, ())
    for variable in (schema.KEYS | schema.variables(header.study)).values():
        yield from ragged(f"others/{variable.name}", others)
    nodes = dataset("node_count")[box].sum() + dataset("others/node_count")[tile, :others].sum()
    yield from ragged("tiles/nodes", int(nodes))
    if blocks is not None:
        for corner in (box_corner(blocks.box(block)) for block in blocks.tiles_in(box)):
            for history in header.study.layout.history:
                yield chunk(f"trajectories/{history}", (*corner, 0))
    for name in TILE_INDEX:
        yield value(name, (tile,))
