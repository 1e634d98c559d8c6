"""The saved parts of a search: a file of arrays for each, which appears whole or not at all."""

from __future__ import annotations

import io
import os
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LONGEST_WAIT_S, _POLL_S = 600.0, 0.02  # the holder of a claim may be suspended


class Notebook:
    """It only saves work, so a part that cannot be written or read is simply done again."""

    def __init__(self, folder: Path, shared: bool) -> None:
        self.folder, self._locks = folder, -1
        if shared and sys.platform != "win32":
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                self._locks = os.open(folder / "claims", os.O_RDWR | os.O_CREAT, 0o666)

    def close(self) -> None:
        if self._locks >= 0:
            os.close(self._locks)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def read(self, key: str) -> list[NDArray[Any]] | None:
        with suppress(OSError):
            data = (self.folder / key).read_bytes()
            if len(data) > 4 and zlib.crc32(data[:-4]).to_bytes(4) == data[-4:]:
                stream, arrays = io.BytesIO(data), []
                while stream.tell() < len(data) - 4:
                    arrays.append(np.load(stream, allow_pickle=False))
                return arrays
        return None

    def write(self, key: str, arrays: list[NDArray[Any]]) -> None:
        stream, draft = io.BytesIO(), self.folder / f"{key}.{secrets.token_hex(4)}"
        for array in arrays:
            np.save(stream, array, allow_pickle=False)
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(stream.getvalue() + zlib.crc32(stream.getvalue()).to_bytes(4))
            draft.replace(self.folder / key)

    @contextmanager
    def claims(self, key: str) -> Iterator[None]:
        """By a lock on one byte of a file, which ends with its holder."""
        if self._locks < 0:
            yield
            return
        import fcntl

        byte, deadline = int(key[:7], 16), time.monotonic() + _LONGEST_WAIT_S
        with suppress(OSError):  # the file system has no locks
            while time.monotonic() < deadline:
                with suppress(BlockingIOError, PermissionError):
                    fcntl.lockf(self._locks, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
                    break
                time.sleep(_POLL_S)
        try:
            yield
        finally:
            with suppress(OSError):
                fcntl.lockf(self._locks, fcntl.LOCK_UN, 1, byte)
