"""Where compiled code is kept between runs. The cache may be shared, read-only or full."""

import functools
import hashlib
import logging
import os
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


def read(name: str) -> bytes | None:
    """A cached item, or None if it is absent or fails its checksum."""
    try:
        stored = (directory() / name).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write(name: str, content: bytes) -> None:
    """Store an item under its name in one step, so that racing processes never see half of it."""
    draft = directory() / f"{name}.{os.urandom(8).hex()}"
    try:
        directory().mkdir(parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(directory() / name)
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
