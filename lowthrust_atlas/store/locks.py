"""One writer at a time, by a lock that ends with its process, however that ends."""

from __future__ import annotations

import os
import secrets
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

#: Without flock, the holder rewrites the file this often, in seconds.
_BEAT = 1.0
_MISSED_BEATS = 10


class HeldError(Exception):
    """A living process has the lock."""


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Hold the lock file `path`. It and its folder are made here, and go if nothing else stays."""
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, path.parent)
        while not _acquire(path, stack):
            pass
        yield


def _acquire(path: Path, stack: ExitStack) -> bool:
    """False if the last holder removed the file meanwhile, so that another try is needed."""
    path.parent.mkdir(exist_ok=True)
    try:
        descriptor, fresh = _open(path)
    except FileNotFoundError:
        return False
    with ExitStack() as attempt:
        attempt.callback(os.close, descriptor)
        if _flock(descriptor):
            if not _is_named(descriptor, path):
                return False
            # NFS keeps a removed file under another name until it is closed: the folder goes last.
            stack.enter_context(attempt.pop_all())
            stack.callback(path.unlink, missing_ok=True)
            return True
    if not fresh and _beats(path):
        if path.exists():
            raise HeldError
        return False
    stack.callback(path.unlink, missing_ok=True)
    stack.enter_context(_beating(path))
    return True


def _open(path: Path) -> tuple[int, bool]:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), True
    except FileExistsError:
        return os.open(path, os.O_RDWR | getattr(os, "O_NOFOLLOW", 0)), False


def _flock(descriptor: int) -> bool:
    """False where the system or the file system has no flock."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise HeldError from None
    except OSError:
        return False
    return True


def _is_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _beats(path: Path) -> bool:
    """Whether the file changes or goes. Unlike its age, that needs no clocks to agree."""
    try:
        first = path.read_bytes()
        for _ in range(4 * _MISSED_BEATS):
            time.sleep(_BEAT / 4)
            if path.read_bytes() != first:
                return True
    except FileNotFoundError:
        return True
    return False


@contextmanager
def _beating(path: Path) -> Iterator[None]:
    done = threading.Event()

    def beat() -> None:
        while True:
            with suppress(OSError), path.open("r+b") as stream:
                stream.write(secrets.token_bytes(8))
            if done.wait(_BEAT):
                return

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
