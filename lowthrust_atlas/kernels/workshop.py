"""Runs the compilers in other processes: side by side, and with their memory freed afterwards."""

import functools
import gc
import importlib
import logging
import os
import pickle
import queue
import signal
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
_IDLE_S = 30.0  # a search asks for one related model after another, and SymPy is slow to start
_POLL_S = 0.2  # Windows does not interrupt a wait that has no limit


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


class _Compiler:
    """A process that serves this one. It ends when this one does, or after a while unused."""

    _idle: list["_Compiler"] = []  # noqa: RUF012 (shared on purpose)

    def __init__(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment = {name: value for name, value in environment.items() if name[:6] != "NUMBA_"}
        # With a bounded cache, equal formulas are not one object, and comparing them takes ages.
        environment["SYMPY_CACHE_SIZE"] = "none"
        command, pipe = [sys.executable, "-P", "-c", _START], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        self._timer: threading.Timer | None = None

    @classmethod
    def take(cls) -> "_Compiler":
        with suppress(IndexError):
            compiler = cls._idle.pop()
            cast(threading.Timer, compiler._timer).cancel()
            if compiler._process.poll() is None:  # in a forked child, it counts as ended
                return compiler
        return cls()

    def give_back(self) -> None:
        self._timer = threading.Timer(_IDLE_S, self._expire)
        self._timer.daemon = True
        self._idle.append(self)
        self._timer.start()

    def _expire(self) -> None:
        with suppress(ValueError):
            self._idle.remove(self)
            self.stop()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError), self._requests, self._answers:
            pass

    def work(self, todo: list[Unit], done: queue.Queue[tuple[Unit, bytes] | int]) -> None:
        """Hand on each unit with its content, or the exit status if the process ends."""
        try:
            with suppress(IndexError):
                while unit := todo.pop():
                    pickle.dump(unit, self._requests)
                    self._requests.flush()
                    done.put((unit, pickle.load(self._answers)))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            done.put(self._process.returncode or 0)


@functools.cache
def _announce() -> None:
    logging.getLogger("lowthrust_atlas").info("Compiling the solver for this machine, once.")


def _stopped(status: int) -> AtlasError:
    if status >= 0:
        return AtlasError(f"the compiler stopped with exit status {status}; its error is above")
    name = signal.Signals(-status).name
    hint = "; if memory ran out, allow about 400 MB a process" if name == "SIGKILL" else ""
    return AtlasError(f"the compiler was ended by {name}{hint}")


def make(units: Sequence[Unit]) -> Iterator[tuple[Unit, bytes]]:
    """Each unit with its content, as it is finished."""
    _announce()
    todo, left = sorted(units, key=lambda unit: unit.effort), len(units)
    done: queue.Queue[tuple[Unit, bytes] | int] = queue.Queue()
    compilers = [_Compiler.take() for _ in range(min(cpu_count(), left, _MOST_PROCESSES))]
    threads = [threading.Thread(target=c.work, args=(todo, done), daemon=True) for c in compilers]
    try:
        for thread in threads:
            thread.start()
        while left:
            with suppress(queue.Empty):
                if isinstance(made := done.get(timeout=_POLL_S), int):
                    raise _stopped(made)
                left -= 1
                yield made
        compilers.pop(0).give_back()
    finally:
        for compiler in compilers:
            compiler.stop()
