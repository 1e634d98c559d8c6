"""A kernel: which segments lead from a centre to a body on each date, and their sum."""

import hashlib
import os
from collections.abc import Iterable
from functools import cached_property, lru_cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.bodies import barycenter_of, body_name
from lowthrust_atlas.ephemeris.dates import date_text
from lowthrust_atlas.ephemeris.frames import Floats
from lowthrust_atlas.ephemeris.segments import (
    Segment,
    read_segments,
    require_readable,
    segment_state,
)
from lowthrust_atlas.errors import InputError

_MOST_LISTED = 30


class _Piece(NamedTuple):
    """A span of dates over which the same segments, each with its sign, make up a state."""

    first: float
    last: float
    terms: list[tuple[int, Segment]]


class Kernel:
    """SPK files, each later one over those before. Bodies are NAIF codes. Threads may share it.

    DE421 gives the bodies that none of them does. A body is never taken from both, so that its path
    has no step where their dates end.
    """

    def __init__(self, *paths: Path) -> None:
        self.paths, self.path = paths, paths[-1]
        self.name = " and ".join(path.name for path in paths)
        self._own = _by_target(segment for path in paths for segment in read_segments(path))
        self._segments = _by_target(read_segments(_default_path())) | self._own
        for code in {s.center for segments in self._segments.values() for s in segments}:
            self._segments.setdefault(code, [])
        self._known_pieces: dict[tuple[int, int], list[_Piece]] = {}

    @cached_property
    def sha256(self) -> str:
        """That of each file, with spaces between."""
        return " ".join(map(digest_of, self.paths))

    @property
    def holdings(self) -> str:
        """A sentence that lists them, the least familiar first."""
        held = sorted(self._own, key=lambda code: (not body_name(code).strip("-").isdigit(), code))
        listed = ", ".join(map(body_name, held[:_MOST_LISTED])) + ", ..." * bool(
            held[_MOST_LISTED:]
        )
        return f"The kernel {self.name} holds: {listed or 'nothing'}"

    def resolve(self, body: int) -> int:
        """The body itself or, for a planet that the kernel lacks, its system's barycentre."""
        for held in (self._own, self._segments):
            for code in (body, barycenter_of(body)):
                if code in held:
                    return code
        raise InputError(
            f"The kernel {self.name} does not hold {body_name(body)}. Name one that does under"
            f" 'ephemeris'. {self.holdings}."
        )

    def coverage(self, body: int, centre: int) -> tuple[float, float]:
        """The first and the last date that have a state."""
        pieces = self._pieces(body, centre)
        return pieces[0].first, pieces[-1].last

    def require(self, body: int, centre: int, first: float, last: float, what: str) -> None:
        """That every date from `first` to `last` has a state. `what` names them in the error."""
        spans: list[list[float]] = []
        for piece in self._pieces(body, centre):
            if spans and spans[-1][1] == piece.first:
                spans[-1][1] = piece.last
            else:
                spans.append([piece.first, piece.last])
        if any(start <= first and last <= end for start, end in spans):
            return
        covered = " and ".join(f"from {date_text(a)} to {date_text(b)}" for a, b in spans[:5])
        asked = date_text(first) + (f" to {date_text(last)}" if last > first else "")
        raise InputError(
            f"{what}, {asked}, is not within the kernel {self.name}, which covers"
            f" {body_name(body)} {covered}. Keep to those dates, or name a longer kernel under"
            " 'ephemeris'."
        )

    def state(self, body: int, centre: int, dates: ArrayLike) -> tuple[Floats, Floats]:
        """Position and velocity about the centre, each (dates, 3), in the ecliptic of J2000."""
        dates = np.asarray(dates, dtype=float).reshape(-1)
        state = np.zeros((2, dates.size, 3))
        left = np.ones(dates.size, dtype=bool)
        pieces, span = (
            self._pieces(body, centre),
            (dates.min(initial=np.inf), dates.max(initial=-np.inf)),
        )
        for piece in reversed([p for p in pieces if not (p.last < span[0] or p.first > span[1])]):
            inside = left & (dates >= piece.first) & (dates <= piece.last)
            if inside.any():
                left &= ~inside
                for sign, segment in piece.terms:
                    state[:, inside] += sign * segment_state(segment, dates[inside])
        if left.any():
            self.require(body, centre, dates[left][0], dates[left][0], "The date")
        return state[0], state[1]

    def _pieces(self, body: int, centre: int) -> list[_Piece]:
        if (body, centre) not in self._known_pieces:
            pieces = self._find_pieces(self.resolve(body), self.resolve(centre))
            if not pieces:
                raise InputError(
                    f"The kernel {self.name} has no segments that lead from {body_name(centre)} to"
                    f" {body_name(body)}. Add one that does to the list under 'ephemeris'."
                )
            self._known_pieces[body, centre] = pieces
        return self._known_pieces[body, centre]

    def _find_pieces(self, body: int, centre: int) -> list[_Piece]:
        codes = [body, centre]
        for code in codes:
            codes += {segment.center for segment in self._segments[code]} - set(codes)
        segments = [segment for code in codes for segment in self._segments[code]]
        edges = {date for s in segments for date in (s.start_second, s.end_second)}
        pieces = []
        for first, last in pairwise(sorted(edges)):
            up, down = (self._chain(code, (first + last) / 2) for code in (body, centre))
            shared = next((code for code in up if code in down), None)
            if shared is not None:
                terms = [(1, s) for s in up[shared]] + [(-1, s) for s in down[shared]]
                for _, segment in terms:
                    require_readable(segment, self.name)
                pieces.append(_Piece(first, last, terms))
        return pieces

    def _chain(self, body: int, date: float) -> dict[int, list[Segment]]:
        """The body and each centre above it, with the segments that lead from there to the body."""
        chain: dict[int, list[Segment]] = {body: []}
        while True:
            covering = (s for s in self._segments[body] if s.start_second <= date <= s.end_second)
            segment = next(covering, None)
            if segment is None or segment.center in chain:
                return chain
            chain[segment.center] = [*chain[body], segment]
            body = segment.center


def _by_target(segments: Iterable[Segment]) -> dict[int, list[Segment]]:
    """The later of two comes first, and so counts where they overlap."""
    found: dict[int, list[Segment]] = {}
    for segment in reversed(list(segments)):
        found.setdefault(segment.target, []).append(segment)
    return found


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def open_kernel(*names: str) -> Kernel:
    """The kernel in those files, or with no name the DE421 that is installed with the package."""
    paths = [Path(os.path.abspath(name)) for name in names if name] or [_default_path()]
    for path in (path for path in paths if not os.path.isfile(path)):
        cause = "is not a file" if os.path.exists(path) else "does not exist"
        raise InputError(
            f"The kernel {path} {cause}. Give 'ephemeris' the path of an SPK file, relative to the"
            " study's file, or remove the key to use DE421. Nothing is downloaded."
        )
    return _opened(*((path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths))


@lru_cache(maxsize=8)
def _opened(*files: tuple[Path, int, int]) -> Kernel:
    return Kernel(*(path for path, _, _ in files))


@lru_cache(maxsize=1)
def _default_path() -> Path:
    # The package's own function for this warns when its unrelated Earth rotation table expires.
    package = find_spec("skyfield_data")
    path = (
        Path(package.origin).parent / "data" / "de421.bsp" if package and package.origin else None
    )
    if path is None or not path.is_file():
        raise InputError(
            "The default kernel, DE421, is not installed. Run 'pip install skyfield-data', or name"
            " an SPK file under 'ephemeris'."
        )
    return path
