"""What an atlas holds, counted tile by tile."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.builder.legs import has_stay
from lowthrust_atlas.status import Conjugate, Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import BOUNDS, known_where, residuals


@dataclass(frozen=True)
class Summary:
    """Coverage and extremes. All but `statuses` concern optimal cells, and are NaN without any.

    `ranges` has the least and greatest of each result of the study's layout. Those of the `BOUNDS`
    are over the infeasible cells, and `bounded` counts the cells that have each.
    """

    statuses: dict[Status, int]
    conjugate_tests: dict[Conjugate, int]
    shortest_flight: float
    longest_flight: float
    worst: dict[str, float]
    families: int
    cells_on_a_limit: int
    other_solutions: int
    ranges: dict[str, tuple[float, float]]
    canonical: bool  # the units of those figures
    round_trip: bool = False
    bounded: dict[str, int] = field(default_factory=dict)

    @property
    def cells(self) -> int:
        return sum(self.statuses.values())

    @property
    def solved(self) -> int:
        return self.statuses.get(Status.OPTIMAL, 0)

    @property
    def failures(self) -> dict[Status, int]:
        return {status: n for status, n in self.statuses.items() if status != Status.OPTIMAL}


def summarize(file: AtlasFile) -> Summary:
    statuses: Counter[int] = Counter()
    tests: Counter[int] = Counter()
    families: Counter[int] = Counter()
    checks = residuals(file.study)
    highest = dict.fromkeys(("flight_time", *checks), np.nan)
    shortest, on_a_limit = np.nan, 0
    ranges = {name: (np.nan, np.nan) for name in file.study.layout.results if name not in checks}
    bounded = {name: 0 for name in BOUNDS if name in ranges}
    if pending := int(file.tiling.sizes()[~file.finished].sum()):
        statuses[Status.PENDING] = pending
    for box in map(file.tiling.box, np.flatnonzero(file.finished).tolist()):
        status = file.read_field("status", box)
        statuses.update(_count(status))
        fields = (*highest, "conjugate", "family", "touches", "boundary_arcs")
        solved = {name: file.read_field(name, box)[status == Status.OPTIMAL] for name in fields}
        tests.update(_count(solved["conjugate"]))
        families.update(_count(solved["family"]))
        on_a_limit += int(np.count_nonzero(solved["touches"] | solved["boundary_arcs"]))
        shortest = float(np.fmin.reduce(solved["flight_time"], initial=shortest))
        for name, value in highest.items():
            highest[name] = float(np.fmax.reduce(solved[name], initial=value))
        for name, (low, high) in ranges.items():
            values = file.read_field(name, box)[known_where(name, status)].astype(float)
            if name in bounded:
                bounded[name] += int(np.isfinite(values).sum())
            ranges[name] = (
                float(np.fmin.reduce(values, initial=low)),
                float(np.fmax.reduce(values, initial=high)),
            )
    return Summary(
        statuses={Status(code): n for code, n in sorted(statuses.items())},
        conjugate_tests={Conjugate(code): n for code, n in sorted(tests.items())},
        shortest_flight=shortest,
        longest_flight=highest["flight_time"],
        worst={name: highest[name] for name in checks},
        families=len(families),
        cells_on_a_limit=on_a_limit,
        other_solutions=int(file.other_counts.sum()),
        ranges=ranges,
        canonical=file.study.canonical,
        round_trip=has_stay(file.study),
        bounded=bounded,
    )


def _count(codes: NDArray[Any]) -> dict[int, int]:
    values, counts = np.unique(codes, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
