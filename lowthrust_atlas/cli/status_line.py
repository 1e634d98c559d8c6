"""Shows that a search is alive: on one line of a terminal, or step by step with --verbose."""

from __future__ import annotations

import logging
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_FIRST_S, _EVERY_S = 0.5, 0.25


class _StatusLine(logging.Filter):
    """Keeps the latest step of the log for a line that is rewritten in place."""

    def __init__(self) -> None:
        super().__init__()
        self.finished, self._started = threading.Event(), time.monotonic()
        self._step, self._width = "Searching", 0

    def filter(self, record: logging.LogRecord) -> bool:
        self._step = record.getMessage()
        if record.levelno > logging.DEBUG:
            self.write("")
        return record.levelno > logging.DEBUG

    def write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self._width:
            print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def run(self) -> None:
        self.finished.wait(_FIRST_S - _EVERY_S)
        while not self.finished.wait(_EVERY_S):
            self.write(f"{time.monotonic() - self._started:.0f} s  {self._step}")
        self.write("")


@contextmanager
def live_status() -> Iterator[None]:
    """The time so far and the present step, if standard error is a terminal that has no log."""
    logger = logging.getLogger("lowthrust_atlas")
    if not sys.stderr.isatty() or logger.isEnabledFor(logging.DEBUG):
        yield
        return
    line, level = _StatusLine(), logger.level
    thread = threading.Thread(target=line.run, daemon=True)
    logger.setLevel(logging.DEBUG)
    for handler in logger.handlers:
        handler.addFilter(line)
    thread.start()
    try:
        yield
    finally:
        line.finished.set()
        thread.join()
        logger.setLevel(level)
        for handler in logger.handlers:
            handler.removeFilter(line)
