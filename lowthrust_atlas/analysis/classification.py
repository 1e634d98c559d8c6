"""An atlas's branching points and class boundaries: finding, storing and reading them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.analysis.branching import Fit, Switch, fit_crossings
from lowthrust_atlas.analysis.changes import CHANGE, SIDES, Kind, find_changes
from lowthrust_atlas.analysis.classes import CLASSES, NO_CLASS, labels_of
from lowthrust_atlas.analysis.envelope import TURN, angle_axis
from lowthrust_atlas.analysis.probes import probes_of, solved_envelope, stored_envelope
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.builder.workers import progress_bar, run_tasks, worker_count
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.schema import is_best, points_of
from lowthrust_atlas.store.writer import AtlasWriter, revising
from lowthrust_atlas.study import Study

__all__ = [
    "CLASSES",
    "NO_CLASS",
    "Boundary",
    "Classification",
    "Fit",
    "Switch",
    "classification_of",
    "classify_atlas",
    "labels_of",
]


class Boundary(NamedTuple):
    """Where the envelope passes from class `before` to `after` as the arrival position rises.

    `point`, `angle` and `flight_time` are as in a `Switch`. `kind` is smooth or the switch's.
    """

    point: tuple[float, ...]
    angle: float
    flight_time: float
    scheme: str
    before: str
    after: str
    kind: str


@dataclass(frozen=True, eq=False)
class Classification:
    """The lists run by line of the other axes, and along each by arrival position.

    `counts` has, for each scheme, the number of optimal cells in each class.
    """

    study: Study
    changes: NDArray[Any]
    counts: dict[str, list[int]]

    @cached_property
    def branching_points(self) -> list[Switch]:
        """Where the winding of the fastest transfer changes."""
        return [s for s in self._switches if abs(s.angle - s.other_angle) > TURN / 2]

    @cached_property
    def family_switches(self) -> list[Switch]:
        """Where its family changes on one winding."""
        return [s for s in self._switches if abs(s.angle - s.other_angle) < TURN / 2]

    @cached_property
    def boundaries(self) -> list[Boundary]:
        found = []
        for change, place in self._resolved:
            for scheme, names in CLASSES.items():
                before, after = (names[change[f"{scheme}_class_{side}"]] for side in SIDES)
                if before != after:
                    found.append(Boundary(*place[:3], scheme, before, after, place.kind))
        return found

    @cached_property
    def fits(self) -> list[Fit]:
        """Eq. 3.3 over all the crossings: one fit for each point of any further axes."""
        return fit_crossings(self.study, self.branching_points)

    @property
    def unresolved(self) -> int:
        """How many changes lie somewhere among unsolved points, and so are in none of the lists."""
        return int(np.count_nonzero(self.changes["kind"] == Kind.UNRESOLVED))

    @property
    def _switches(self) -> list[Switch]:
        return [place for change, place in self._resolved if change["kind"] != Kind.SMOOTH]

    @cached_property
    def _resolved(self) -> list[tuple[Any, Switch]]:
        changes, found = self.changes[self.changes["kind"] != Kind.UNRESOLVED], []
        for change, point in zip(changes, points_of(self.study, changes).tolist(), strict=True):
            first, second = (
                (float(change[f"angle_{side}"]), float(change[f"flight_time_{side}"]))
                for side in SIDES
            )
            if second[0] > first[0] + TURN / 2:
                first, second = second, first
            point[angle_axis(self.study)] = first[0]
            found.append(
                (change, Switch(tuple(point), *first, *second, Kind(change["kind"]).label))
            )
        return found


def classification_of(
    queries: Queries, workers: int | None = None, progress: bool = False
) -> Classification:
    """The classification that the atlas stores, or else a new one, which is not written."""
    stored = queries.file.read_classification(CHANGE, list(CLASSES))
    if stored is None:
        return _classify(queries, None, worker_count(workers), progress)
    return Classification(queries.study, *stored)


def classify_atlas(queries: Queries, output: Path, workers: int, progress: bool) -> Classification:
    """Write a copy of the atlas with its labels and classification, and close its file."""
    with revising(queries.file, output) as writer:
        writer.add_labels(CLASSES)
        result = _classify(queries, writer, workers, progress)
        flags = {"kind": [kind.label for kind in Kind]}
        writer.write_classification(result.changes, flags, result.counts)
    return result


def _classify(
    queries: Queries, writer: AtlasWriter | None, workers: int, progress: bool
) -> Classification:
    """Works on one band at a time: the tiles that together hold whole lines along the angle."""
    file, problem, axis = queries.file, queries.problem, queries.angle_axis
    grouped = defaultdict(list)
    for tile in range(len(file.tiling)):
        corner = tuple(span.start for n, span in enumerate(file.tiling.box(tile)) if n != axis)
        grouped[corner].append(tile)
    bands, width = list(grouped.values()), max(map(len, CLASSES.values()))

    with progress_bar(len(file.tiling) + len(bands), "classifying", "step", progress) as bar:

        def advance() -> None:
            with bar.get_lock():
                bar.update()

        def label(tile: int) -> NDArray[Any]:
            solutions = file.read_tile(tile)
            labels = labels_of(problem, solutions)
            if writer is not None and file.finished[tile]:
                writer.write_labels(tile, solutions.rows, labels)
            advance()
            return probes_of(problem, solutions, labels)

        def classify_band(band: int) -> tuple[NDArray[Any], NDArray[Any]]:
            probes = np.concatenate([label(tile) for tile in bands[band]])
            cells = probes["labels"][is_best(probes) & (probes["status"] == Status.OPTIMAL)]
            changes = np.zeros(0, CHANGE)
            if axis is not None:
                envelope = stored_envelope(file.study, axis, probes)
                changes = find_changes(envelope, partial(solved_envelope, queries, axis))
            advance()
            return changes, (cells[:, :, None] == np.arange(width)).sum(axis=0)

        parts, tallies = zip(*run_tasks(classify_band, range(len(bands)), workers), strict=True)
    changes = np.concatenate(parts)
    counts = {
        scheme: tally[: len(names)].tolist()
        for (scheme, names), tally in zip(CLASSES.items(), np.sum(tallies, axis=0), strict=True)
    }
    return Classification(file.study, changes[changes["cell"].argsort(kind="stable")], counts)
