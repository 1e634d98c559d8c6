"""Turning whatever a user can cause into one message and an exit status."""

from __future__ import annotations

import errno
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from lowthrust_atlas.errors import AtlasError

_STOPS: dict[int, str] = {signal.SIGINT: "Interrupted.", signal.SIGTERM: "Terminated."}
_GRACE = 0.8  # seconds


class GuardedGroup(click.Group):
    """A group whose commands end without a traceback, and are listed in the order of use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with _unwinding_on_sigterm(), _repeating_lost_signals(), _showing_notices():
                return super().invoke(ctx)
        except AtlasError as error:
            _leave(f"Error: {error}", error.exit_status)
        except KeyboardInterrupt:
            _leave("Interrupted.", 128 + signal.SIGINT)
        except MemoryError:
            _leave("Error: out of memory; use fewer workers or fewer samples", 1)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise  # the reader has gone, and click leaves quietly
            _discard_output()
            _leave(f"Error: {error}", 1)


@contextmanager
def stopping_promptly(advice: Callable[[], str] = str) -> Iterator[None]:
    """End on Ctrl-C or SIGTERM with some `advice`, for work that even a kill does not harm.

    The work gets a moment to unwind. The process then exits regardless, since compiled code cannot
    be interrupted, and a library may swallow the interrupt or turn it into another error.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []

    def message() -> str:
        return f"{_STOPS[received[0]]} {advice()}".strip()

    def abandon() -> None:
        with suppress(OSError):
            os.write(2, f"\n{message()}\n".encode())
        os._exit(128 + received[0])

    def stop(number: int, _: object) -> None:
        if received:
            abandon()
        received.append(number)
        deadline.start()
        raise KeyboardInterrupt

    deadline = threading.Timer(_GRACE, abandon)
    heeded = [number for number in _STOPS if signal.getsignal(number) is not signal.SIG_IGN]
    previous = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield
    except BaseException:
        if not received:
            raise
        _leave(message(), 128 + received[0])
    finally:
        deadline.cancel()
        for number, handler in previous.items():
            signal.signal(number, handler)


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would report the same failure."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _showing_notices() -> Iterator[None]:
    """Print what the library logs, such as the reason for a slow first run, to standard error."""
    logger, handler = logging.getLogger("lowthrust_atlas"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Let a terminated command remove its drafts, as an interrupted one does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _repeating_lost_signals() -> Iterator[None]:
    """Python drops an interrupt that lands in a finalizer, and h5py runs those all the time."""
    previous, timers = sys.unraisablehook, []

    def repeat(lost: sys.UnraisableHookArgs) -> None:
        if not isinstance(lost.exc_value, KeyboardInterrupt | SystemExit):
            previous(lost)
            return
        number = signal.SIGTERM if isinstance(lost.exc_value, SystemExit) else signal.SIGINT
        timers.append(threading.Timer(0.02, os.kill, (os.getpid(), number)))
        timers[-1].start()

    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = previous
        for timer in timers:
            timer.cancel()
