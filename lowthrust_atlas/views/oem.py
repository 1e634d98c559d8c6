"""A dated trajectory as a CCSDS Orbit Ephemeris Message, in keyword-value notation.

The message is version 2.0, in the ICRF and TDB like the kernel. GMAT's reader refuses each of the
three, so it gets a dialect of its own.
"""

from __future__ import annotations

import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lowthrust_atlas import __version__
from lowthrust_atlas.analysis.itinerary import dates
from lowthrust_atlas.ephemeris import TIME_SCALE
from lowthrust_atlas.ephemeris.dates import J2000
from lowthrust_atlas.ephemeris.scales import FIRST_UTC_YEAR, utc_texts
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.store.files import Output, replacing
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.kernel import find_kernel
from lowthrust_atlas.views.icrf import icrf_track
from lowthrust_atlas.views.phases import HistoryAt, Phase, phases_of

Epochs = NDArray[np.int64]  # whole microseconds of TDB past J2000

_log = logging.getLogger(__name__)
_MICRO = 1_000_000
_DEGREE = 7
_TOLERANCE_KM = 0.5  # leaves room for readers that choose their points differently
_PROBES = 4  # to a step
_FEWEST_STEPS, _MOST_STEPS = 2**5, 2**18
_SHORTEST_SEGMENT = _MICRO
_LONGEST_TEXT = 60


class _Dialect(NamedTuple):
    version: str
    frame: str
    time_system: str
    texts: Callable[[Epochs], list[str]]
    remarks: tuple[str, ...] = ()
    titles_in_metadata: bool = True


def _tdb_texts(epochs: Epochs) -> list[str]:
    return list(np.datetime_as_string(np.datetime64(J2000, "us") + epochs.astype("m8[us]")))


_STANDARD = _Dialect("2.0", "ICRF", TIME_SCALE, _tdb_texts)
#: GMAT reads EME2000 as its MJ2000Eq, in which it places the planets at a kernel's own coordinates
#: (DeFile.cpp), so only those meet them. A comment in the first metadata block makes it follow a
#: null pointer (CCSDSOEMReader.cpp).
_GMAT = _Dialect(
    "1.0",
    "EME2000",
    "UTC",
    utc_texts,
    (
        "For GMAT, which takes the ICRF axes of a JPL kernel as EME2000.",
        "The numbers are ICRF: no frame bias was applied, and none should be.",
        "For any other reader, write this file again without --gmat.",
    ),
    titles_in_metadata=False,
)


def write_oem(
    path: Output,
    study: Study,
    solution: Solutions,
    history_at: HistoryAt,
    samples: int | None,
    gmat: bool,
) -> None:
    """One segment for each phase and stay, about its centre."""
    events = [float(date[0]) for date in dates(study, solution.points, solution.rows).values()]
    if gmat and events[0] < (datetime(FIRST_UTC_YEAR, 1, 2) - J2000).total_seconds():
        raise InputError("GMAT needs UTC, which began in 1960; leave out --gmat for earlier dates")
    dialect = _GMAT if gmat else _STANDARD
    edges = [round(Fraction(date) * _MICRO) for date in events]
    rounding = float(Fraction(edges[0], _MICRO) - Fraction(events[0]))

    def states(phase: Phase, epochs: Epochs) -> Floats:
        position, velocity, _ = icrf_track(study, phase.at((epochs - edges[0]) / _MICRO + rounding))
        return np.vstack([position, velocity]).T / 1e3

    phases = phases_of(study, solution, history_at, stays=True)
    for n in reversed(range(len(phases) - 1)):
        if phases[n].name == "stay" and edges[n + 1] - edges[n] < _SHORTEST_SEGMENT:
            del edges[n + 1], phases[n]
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="") as stream:
        stream.writelines(f"{line}\n" for line in _header(study, dialect))
        for phase, (first, last) in zip(phases, pairwise(edges), strict=True):
            count = samples or _steps_needed(partial(states, phase), first, last) + 1
            epochs = _even_epochs(first, last, count)
            lines = _segment(study, dialect, phase, epochs, states(phase, epochs))
            stream.writelines(f"{line}\n" for line in lines)


def _header(study: Study, dialect: _Dialect) -> Iterator[str]:
    kernel = study.recorded_kernel or find_kernel(study)
    yield f"CCSDS_OEM_VERS = {dialect.version}"
    yield f"COMMENT Written by lowthrust-atlas {__version__}, in km and km/s."
    yield f"COMMENT The axes are those of the kernel {_plain(kernel.name)}."
    yield from (f"COMMENT {remark}" for remark in dialect.remarks)
    yield f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"
    yield "ORIGINATOR = LOWTHRUST-ATLAS"


def _segment(
    study: Study, dialect: _Dialect, phase: Phase, epochs: Epochs, states: Floats
) -> Iterator[str]:
    texts = dialect.texts(epochs)
    metadata = {
        "OBJECT_NAME": _plain(study.name).upper() or "SPACECRAFT",
        "OBJECT_ID": "UNKNOWN",
        "CENTER_NAME": str(phase.center).upper(),
        "REF_FRAME": dialect.frame,
        "TIME_SYSTEM": dialect.time_system,
        "START_TIME": texts[0],
        "STOP_TIME": texts[-1],
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": min(_DEGREE, len(texts) - 1),
    }
    yield from ("", "META_START")
    if dialect.titles_in_metadata:
        leg = " leg" * (phase.name in ("outbound", "return"))
        yield f"COMMENT {phase.name.capitalize().replace('_', ' ')}{leg}"
    yield from (f"{key} = {value}" for key, value in metadata.items())
    yield from ("META_STOP", "")
    for text, state in zip(texts, states.tolist(), strict=True):
        yield text + "".join(f" {value: .15E}" for value in state)  # The standard allows 16 digits.


def _even_epochs(first: int, last: int, count: int) -> Epochs:
    return first + np.unique(np.rint(np.linspace(0, last - first, count)).astype(np.int64))


def _steps_needed(states: Callable[[Epochs], Floats], first: int, last: int) -> int:
    """Even steps that interpolate within the tolerance, also where the engine switches."""
    steps = _FEWEST_STEPS
    while True:
        error = _interpolation_error(states(_even_epochs(first, last, _PROBES * steps + 1))[:, :3])
        if error <= _TOLERANCE_KM:
            return steps
        if steps == _MOST_STEPS:
            _log.warning("This OEM interpolates only to %.2g km; --samples gives more.", error)
            return steps
        steps *= 2


def _interpolation_error(positions: Floats) -> float:
    """Of Lagrange interpolation between every `_PROBES`-th position, at the others."""
    nodes, points = positions[::_PROBES], np.arange(_DEGREE + 1)
    places = np.arange(len(positions)) / _PROBES
    starts = np.clip(places.astype(int) - _DEGREE // 2, 0, len(nodes) - len(points))
    offsets = np.arange(_DEGREE * _PROBES + 1) / _PROBES
    weights = np.array(
        [np.prod([(offsets - j) / (i - j) for j in points if j != i], axis=0) for i in points]
    ).T[np.arange(len(positions)) - _PROBES * starts]
    windows = sliding_window_view(nodes, len(points), axis=0)[starts]
    return float(
        np.linalg.norm(np.einsum("nxk,nk->nx", windows, weights) - positions, axis=1).max()
    )


def _plain(text: str) -> str:
    """A user's text as letters, digits and spaces on one line, which no reader takes for syntax."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9.-]+", " ", bare).strip()[:_LONGEST_TEXT].strip()
