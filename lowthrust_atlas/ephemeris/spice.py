"""NAIF's toolkit, which has one state for the whole process and serves one thread at a time.

No kernel is loaded into its pool, so a program that uses SPICE itself is not disturbed.
"""

import os
import shutil
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.ephemeris.frames import Floats
from lowthrust_atlas.errors import InputError

_lock = threading.Lock()
_LONGEST_PATH = 250  # bytes; the toolkit cuts off a longer one


class Hermite(NamedTuple):
    """A segment of cubics between states, in km and km/s in the ICRF."""

    name: str
    centre: int
    dates: Floats
    states: Floats


@contextmanager
def _toolkit(doing: str) -> Iterator[Any]:
    import spiceypy

    with _lock:
        try:
            yield spiceypy
        except spiceypy.SpiceyError as error:
            raise InputError(f"SPICE could not {doing}: {error.long or error.short}") from None


@contextmanager
def _plainly_named(path: Path) -> Iterator[str]:
    if len(os.fsencode(path)) < _LONGEST_PATH and str(path).isascii():
        yield str(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        yield shutil.copy(path, os.path.join(folder, "kernel.bsp"))


def states_of(segment: Any, dates: Floats) -> Floats:
    """Those of one of jplephem's segments, as (dates, 6), in km and km/s and in its own frame."""
    numbers = [segment.target, segment.center, segment.frame, segment.data_type]
    with _toolkit(f"read {segment.path}") as spice, _plainly_named(segment.path) as name:
        span = [segment.start_second, segment.end_second]
        summary = spice.dafps(2, 6, span, [*numbers, segment.start_i, segment.end_i])[:5]
        handle = spice.dafopr(name)
        try:
            return np.array([spice.spkpvn(handle, summary, date)[1] for date in dates.tolist()])
        finally:
            spice.dafcls(handle)


def write_kernel(path: Path, body: int, comments: Sequence[str], segments: list[Hermite]) -> None:
    """Of SPK type 13."""
    with _toolkit("write the kernel") as spice, tempfile.TemporaryDirectory() as folder:
        handle = spice.spkopn(draft := os.path.join(folder, "kernel.bsp"), "lowthrust-atlas", 1000)
        try:
            spice.dafac(handle, list(comments))
            for name, centre, dates, states in segments:
                span = dates[0], dates[-1]
                spice.spkw13(
                    handle, body, centre, "J2000", *span, name, 3, len(dates), states, dates
                )
        finally:
            spice.dafcls(handle)
        shutil.copyfile(draft, path)
