"""Running tasks on threads, with a progress bar. The compiled code and zlib release the GIL."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from joblib import cpu_count
from tqdm import tqdm

from lowthrust_atlas.errors import InputError

Result = TypeVar("Result")

_POLL_S = 0.2  # Windows does not interrupt a wait that has no limit


def worker_count(requested: int | None) -> int:
    """The number asked for, or else the CPUs that affinity and quotas leave to this process."""
    if requested is None:
        return int(cpu_count())
    if requested < 1:
        raise InputError(f"the number of workers must be at least 1, not {requested}")
    return requested


def progress_bar(total: int | None, label: str, unit: str, show: bool) -> tqdm[None]:
    """A bar on standard error, if it is wanted and that is a terminal."""
    return tqdm(total=total, desc=label, unit=unit, leave=False, disable=None if show else True)


def run_tasks(task: Callable[[int], Result], numbers: Iterable[int], workers: int) -> list[Result]:
    """The results of `task` for each number, in order.

    On an error or an interrupt, no more tasks start and those running are waited for, so that the
    caller can close the files that they use. Even one worker gets its own thread, because the main
    one cannot answer a signal while it runs compiled code.
    """
    pool = ThreadPoolExecutor(workers)
    try:
        futures = [pool.submit(task, number) for number in numbers]
        waiting = set(futures)
        while waiting:
            done, waiting = wait(waiting, _POLL_S, FIRST_EXCEPTION)
            for future in done:
                future.result()
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
