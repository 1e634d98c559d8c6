"""A build's finished tiles, kept so that a stopped build can go on.

A killed writer can leave an HDF5 file unreadable, so the draft of the atlas is never trusted again.
Each tile goes first into a small file of its own, and from there into the draft; the next run fills
a new draft from those files. A file is a line of JSON with the recipe, then for each chunk a line
of JSON and the data, then an empty line and a CRC-32 of all before it.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.store.chunks import Chunk
from lowthrust_atlas.store.files import Claim, PathLike, flush, work_folder
from lowthrust_atlas.store.schema import Header, first_difference
from lowthrust_atlas.store.writer import AtlasWriter, drafting

_BLOCK = 1 << 20
_TILES = "[0-9]*.tile"


class Journal:
    """An atlas being built, from any number of threads. Get one from `journaling`."""

    def __init__(
        self, claim: Claim, header: Header, writer: AtlasWriter, flusher: ThreadPoolExecutor
    ) -> None:
        self.header, self.encoder = header, writer.encoder
        self._claim, self._writer, self._flusher = claim, writer, flusher
        self._flushes: list[Future[None]] = []

    def save(self, tile: int, chunks: Iterable[Chunk]) -> None:
        """Keep a finished tile, and put it into the draft."""
        scratch, path = self._claim.scratch(str(tile)), self._path(tile)
        with scratch.open("wb") as stream:
            checksum = 0
            for part in _parts(self.header, chunks):
                stream.write(part)
                checksum = zlib.crc32(part, checksum)
            stream.write(checksum.to_bytes(4))
        scratch.replace(path)
        self._writer.write_chunks(_chunks(path))
        # No worker waits for the disk, and little of the draft is left to flush at the end.
        self._flushes += [self._flusher.submit(flush, file) for file in (path, self._claim.draft)]

    def restore(self, tile: int) -> bool:
        """Put a tile of an earlier run into the draft; False if it is not there, or not intact."""
        path = self._path(tile)
        if _recipe_in(path) != _recipe(self.header) or not _is_intact(path):
            return False
        self._writer.write_chunks(_chunks(path))
        return True

    def wait_for_disk(self) -> None:
        for future in self._flushes:
            future.result()

    def _path(self, tile: int) -> Path:
        return self._claim.folder / f"{tile}.tile"


@contextmanager
def journaling(claim: Claim, header: Header, force: bool) -> Iterator[Journal]:
    """A new atlas that is published when the block ends. After an error, its saved tiles stay.

    Tiles saved by a different build are never used. They are refused, or with `force` removed.
    """
    for path, difference in _saved(claim, header):
        if difference and not force:
            raise InputError(
                f"{claim.folder} holds an unfinished build with a different {difference}; finish "
                "that one, choose another name with -o, or discard it with --force"
            )
        if difference:
            path.unlink()
    flusher = ThreadPoolExecutor(1)
    try:
        with drafting(claim.draft, header) as writer:
            journal = Journal(claim, header, writer, flusher)
            yield journal
        journal.wait_for_disk()
        claim.publish()
    except OSError as error:
        if any(_saved(claim, header)):
            error.add_note("the finished tiles are kept, so correct that and run the same command")
        raise
    finally:
        flusher.shutdown(cancel_futures=True)
    discard_journal(claim, header)


def has_saved_tiles(output: PathLike) -> bool:
    return any(work_folder(output).glob(_TILES))


def discard_journal(claim: Claim, header: Header) -> None:
    """Remove the saved tiles of a build that has been published."""
    for path, difference in _saved(claim, header):
        if not difference:
            path.unlink()


def _saved(claim: Claim, header: Header) -> Iterator[tuple[Path, str | None]]:
    """Each saved tile, and how its build differs from this one. A damaged one does not differ."""
    ours = _recipe(header)
    for path in list(claim.folder.glob(_TILES)):
        difference = first_difference(ours, _recipe_in(path))
        yield path, difference if difference and _is_intact(path) else None


def _recipe(header: Header) -> dict[str, str]:
    return header.recipe | {"shard": str(header.shard)}


def _recipe_in(path: Path) -> dict[str, str]:
    with suppress(FileNotFoundError, TypeError, ValueError), path.open("rb") as stream:
        return dict(json.loads(stream.readline(_BLOCK)))
    return {}


def _parts(header: Header, chunks: Iterable[Chunk]) -> Iterator[bytes]:
    yield json.dumps(_recipe(header)).encode() + b"\n"
    for name, corner, data, length in chunks:
        yield json.dumps([name, corner, len(data), length]).encode() + b"\n"
        yield data
    yield b"\n"


def _chunks(path: Path) -> Iterator[Chunk]:
    with path.open("rb") as stream:
        stream.readline()
        while line := stream.readline().strip():
            name, corner, size, length = json.loads(line)
            yield Chunk(name, tuple(corner), stream.read(size), length)


def _is_intact(path: Path) -> bool:
    size, checksum = path.stat().st_size - 4, 0
    with path.open("rb") as stream:
        for start in range(0, size, _BLOCK):
            checksum = zlib.crc32(stream.read(min(_BLOCK, size - start)), checksum)
        return size > 0 and stream.read() == checksum.to_bytes(4)
