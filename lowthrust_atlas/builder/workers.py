"""Running tasks on threads, with a progress bar. The compiled code and zlib release the GIL."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from joblib import Parallel, cpu_count, delayed
from tqdm import tqdm

from lowthrust_atlas.errors import InputError

Result = TypeVar("Result")


def worker_count(requested: int | None) -> int:
    """The number asked for, or else the CPUs that affinity and quotas leave to this process."""
    if requested is None:
        return int(cpu_count())
    if requested < 1:
        raise InputError(f"the number of workers must be at least 1, not {requested}")
    return requested


def progress_bar(total: int, label: str, unit: str, show: bool) -> tqdm[None]:
    """A bar on standard error, if it is wanted and that is a terminal."""
    return tqdm(total=total, desc=label, unit=unit, leave=False, disable=None if show else True)


def run_tasks(task: Callable[[int], Result], numbers: Iterable[int], workers: int) -> list[Result]:
    """The results of `task` for each number, in order.

    On an error or an interrupt, no more tasks start and those running are waited for, so that the
    caller can close the files that they use.
    """
    numbers = list(numbers)
    gate = _Gate(task)
    parallel = Parallel(max(1, min(workers, len(numbers))), backend="threading", batch_size=1)
    try:
        return list(parallel(delayed(gate.run)(number) for number in numbers))
    finally:
        gate.close()


class _Gate(Generic[Result]):
    """Counts the running tasks, which joblib abandons when it stops early."""

    def __init__(self, task: Callable[[int], Result]) -> None:
        self._task = task
        self._changed = threading.Condition()
        self._running: set[int] = set()
        self._closed = False

    def run(self, number: int) -> Result | None:
        try:
            with self._changed:
                if self._closed:
                    return None
                self._running.add(threading.get_ident())
            return self._task(number)
        finally:
            with self._changed:
                self._running.discard(threading.get_ident())
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.wait_for(lambda: self._running <= {threading.get_ident()})
