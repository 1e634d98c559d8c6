"""Runs the compilers in other processes: side by side, and with their memory freed afterwards."""

import functools
import gc
import importlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO, cast

from joblib import cpu_count

from lowthrust_atlas.errors import AtlasError
from lowthrust_atlas.kernels.unit import Unit

_MOST_PROCESSES = 4  # each takes about 400 MB of memory
_START = f"from {__name__} import serve; serve()"


def serve() -> None:
    """Make the units that arrive on standard input, until it closes."""
    gc.set_threshold(100_000)
    with suppress(EOFError, KeyboardInterrupt, BrokenPipeError):
        while True:
            unit = pickle.load(sys.stdin.buffer)
            module, name = unit.maker.split(":")
            made = getattr(importlib.import_module(module), name)(*unit.arguments)
            pickle.dump(made, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    os._exit(0)


def _drive(
    process: subprocess.Popen[bytes], todo: list[Unit], done: queue.Queue[tuple[Unit, bytes] | None]
) -> None:
    requests, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    try:
        with requests, answers, suppress(IndexError):
            while unit := todo.pop():
                pickle.dump(unit, requests)
                requests.flush()
                done.put((unit, pickle.load(answers)))
    except (OSError, EOFError, pickle.UnpicklingError):
        done.put(None)


@functools.cache
def _announce() -> None:
    logging.getLogger("lowthrust_atlas").info("Compiling the solver for this machine, once.")


def make(units: Sequence[Unit]) -> Iterator[tuple[Unit, bytes]]:
    """Each unit with its content, as it is finished."""
    _announce()
    todo = sorted(units, key=lambda unit: unit.effort)
    done: queue.Queue[tuple[Unit, bytes] | None] = queue.Queue()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    environment = {name: value for name, value in environment.items() if name[:6] != "NUMBA_"}
    command, pipe = [sys.executable, "-P", "-c", _START], subprocess.PIPE
    count = min(cpu_count(), len(units), _MOST_PROCESSES)
    processes = [
        subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) for _ in range(count)
    ]
    try:
        for process in processes:
            threading.Thread(target=_drive, args=(process, todo, done), daemon=True).start()
        for _ in units:
            if (made := done.get()) is None:
                raise AtlasError("the compiler stopped; it needs about 400 MB of memory a process")
            yield made
    finally:
        for process in processes:
            process.kill()
            process.wait()
