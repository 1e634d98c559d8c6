"""Where compiled code is kept between runs. The cache may be shared, read-only or full."""

import functools
import hashlib
import logging
import os
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import llvmlite.binding as llvm

_PACKAGE = Path(__file__).resolve().parent.parent
_LONGEST_WAIT_S = 300.0  # far longer than a compile; the holder of the lock may be suspended
_POLL_S = 0.5  # short beside a compile, and light on a shared file system
_PROBE_BYTES = 1 << 20  # a nearly full disk may still accept a small file


def host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


@functools.cache
def sources(*parts: str) -> str:
    """A hash of some modules of the package, and of every source file below some folders."""
    places = [_PACKAGE / part for part in parts]
    files = [file for p in places for file in (sorted(p.rglob("*.py")) if p.is_dir() else [p])]
    texts = (file.read_bytes() for file in files)
    return hashlib.sha256(b"".join(texts)).hexdigest()


@functools.cache
def directory() -> Path:
    """The folder for this kind of CPU, so that the unlike nodes of a cluster can share a cache."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = os.environ.get("ATLAS_CACHE_DIR") or Path(base) / "lowthrust-atlas"
    host = (llvm.get_process_triple(), llvm.get_host_cpu_name(), host_features())
    return Path(root) / hashlib.sha256(repr(host).encode()).hexdigest()[:12]


def _is_trusted(entry: os.stat_result) -> bool:
    """An entry is run as machine code, so nobody but this user or root may have written it."""
    if sys.platform == "win32" or os.environ.get("ATLAS_TRUST_CACHE") == "1":
        return True
    return entry.st_uid in (0, os.geteuid()) and not entry.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _places(name: str) -> list[Path]:
    """An item's file, and this user's own for when somebody else has taken that."""
    own = [] if sys.platform == "win32" else [directory() / f"{name}.{os.geteuid()}"]
    return [directory() / name, *own]


def _checksum(name: str, content: bytes) -> bytes:
    """It covers the name, so that one item cannot be renamed to stand for another."""
    return hashlib.sha256(name.encode() + content).digest()


def read(name: str) -> bytes | None:
    """A cached item, or None if it is absent, is not trusted or fails its checksum."""
    for place in _places(name):
        with suppress(OSError), place.open("rb") as stream:
            if _is_trusted(os.fstat(stream.fileno())):
                checksum, content = stream.read(32), stream.read()
                if _checksum(name, content) == checksum:
                    return content
    return None


def write(name: str, content: bytes) -> None:
    """Store an item under its name in one step, so that racing processes never see half of it."""
    draft, places = directory() / f"{name}.{os.urandom(8).hex()}", _places(name)
    try:
        directory().mkdir(parents=True, exist_ok=True)
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(_checksum(name, content) + content)
        taken = places[0].exists() and not _is_trusted(places[0].stat())
        draft.replace(places[-1 if taken else 0])
    except OSError:  # it costs the next run a compile, nothing more
        with suppress(OSError):
            draft.unlink()


@contextmanager
def turn_to_compile(key: str, needed: Callable[[], bool]) -> Iterator[None]:
    """Wait until no other process is compiling this item, or it has made what is `needed`.

    The lock belongs to an open file, so it ends with its holder, however that dies. It only saves
    work: where it cannot be had, or nothing can be stored, every process goes ahead.
    """
    with ExitStack() as held:
        with suppress(OSError, ImportError):
            import fcntl

            _require_writable()
            lock = held.enter_context((directory() / f"{key}.lock").open("ab"))
            deadline, announced = time.monotonic() + _LONGEST_WAIT_S, False
            while needed() and time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                if not announced:
                    announced = True
                    logging.getLogger("lowthrust_atlas").info(
                        "Waiting for another process that is compiling the solver."
                    )
                time.sleep(_POLL_S)
        yield


def _require_writable() -> None:
    """On a read-only or full disk, taking turns would only make all compile one after another."""
    directory().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=directory()) as probe:
        probe.write(bytes(_PROBE_BYTES))
