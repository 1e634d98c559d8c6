"""The cells that a new build can take from an atlas of the same problem over another sweep."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lowthrust_atlas.builder.rescaling import rescaled
from lowthrust_atlas.builder.stored import problem_of
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.axes import parking_axes, study_axes
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.solutions import Floats, Solutions, twin_columns
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import points_of
from lowthrust_atlas.store.tiling import Box, Integers
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.study.targets import FIELDS, TARGET

_SAME = 1e-12  # of a value; it allows for the rounding of a range that is cut in other steps
_SAME_DATE_S = 1e-4
_SAME_FAMILY = 1.0  # radians, between the angles of two transfers close by
_ABSENT = -1


def _values(study: Study) -> dict[str, Floats]:
    """Of each numeric field, in the order of its axis if it has one."""
    given = {path: span.values for path, span in study.given.items()}
    for axis in study.axes:
        given[axis.field] = axis.values + study.given.datums.get(axis.field, 0.0)
    return {path: v for path, v in given.items() if not (study.targets and path in FIELDS)}


def _places(values: Floats, among: Floats, is_date: bool) -> Integers:
    order, slack = np.argsort(among), _SAME_DATE_S if is_date else _SAME * np.abs(among).max()
    slack = slack if is_date else np.minimum(slack, 1e3 * _SAME * np.abs(values) + 1e-15)
    found = order[among[order].searchsorted(values - slack).clip(max=len(among) - 1)]
    return np.where(np.abs(among[found] - values) <= slack, found, _ABSENT)


def _settings(problem: Problem) -> dict[str, object]:
    """What must be equal, other than numbers, by the keys or in the words of the message."""
    study, given = problem.study, problem.study.given
    planes = (
        [study_axes(given), *(parking_axes(given, end) for end in given.parked)]
        if study.bodies
        else []
    )
    return {
        "units": study.canonical,
        "maximize" if study.minimize == "radius" else "minimize": study.minimize,
        **study.words,
        "ephemeris": study.recorded_kernel and study.recorded_kernel.sha256,
        "first departure_date, which fixes the equator": np.round(planes, 14).tolist(),
        "inclination, whose range decides which way up the paths are stored": problem.flipped,
        "choice of free elements that make a difference": problem.node_columns,
    }


class Reused:
    """For each axis of the new study, `_old` has its values' places in the old atlas."""

    def __init__(self, file: AtlasFile, problem: Problem) -> None:
        self.file, self._problem, study = file, problem, problem.study
        if not file.finished.all():
            raise InputError(f"{file.path} is a shard; merge the shards, and reuse their atlas")
        self._theirs = problem_of(file.header)
        ours, theirs = _values(study), _values(file.study)
        settings = _settings(problem), _settings(self._theirs)
        dates = {p.field for p in problem.layout.parameters if p.dimension is Dimension.DATE}
        self._matches = {
            path: _places(values, theirs[path], path in dates)
            for path, values in ours.items()
            if path in theirs
        }
        if study.targets and (old := file.study.targets):
            known = {
                (n, e.tobytes()): i
                for i, (n, e) in enumerate(zip(old.names, old.elements, strict=True))
            }
            pairs = zip(study.targets.names, study.targets.elements, strict=True)
            self._matches[TARGET] = np.array(
                [known.get((n, e.tobytes()), _ABSENT) for n, e in pairs]
            )
        swept = {axis.field for axis in study.axes}
        unlike = [path for path in ours | theirs if path not in self._matches]
        unlike += [
            p for p, found in self._matches.items() if p not in swept and found[0] == _ABSENT
        ]
        unlike += [k for k in settings[0] | settings[1] if settings[0].get(k) != settings[1].get(k)]
        if unlike:
            first = min(unlike, key=lambda key: key not in ("units", "minimize", "maximize"))
            raise InputError(
                f"{file.path} is of another problem: it differs in {first}. Make the two agree in"
                " all but the sweep, or leave out --reuse"
            )
        self._keep_whole_envelopes(theirs)
        self._old = [self._matches[axis.field] for axis in study.axes]

    def _keep_whole_envelopes(self, theirs: dict[str, Floats]) -> None:
        """A cell does not store a winding that is another cell, so it goes only with that one."""
        if (found := self._matches.get("transfer_angle")) is not None and self._problem.study.axes:
            angles = theirs["transfer_angle"]
            most = int(np.ptp(angles) // math.tau)
            for turns in range(-most, most + 1) if len(found) > 1 else ():
                twins = twin_columns(angles, angles, turns)[found]
                found[(twins >= 0) & ~np.isin(twins, found)] = _ABSENT

    @property
    def count(self) -> int:
        """Of the cells that are taken."""
        return math.prod(int(np.count_nonzero(old != _ABSENT)) for old in self._old)

    @property
    def is_whole(self) -> bool:
        """Whether every old cell is."""
        return self.count == self.file.tiling.cell_count

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.file.study.fingerprint.encode()).hexdigest()

    def new_lines(self) -> list[Floats]:
        """The values on each axis that any new cell has."""
        fresh, axes = [old == _ABSENT for old in self._old], self._problem.study.axes
        widened = sum(new.any() for new in fresh)
        return [
            axis.values[new | (widened > new.any())] for axis, new in zip(axes, fresh, strict=True)
        ]

    def _indices(self, box: Box) -> list[tuple[Integers, Integers]]:
        """On each axis, those of the box that are taken and those that are new."""
        spans = [
            (np.arange(len(old))[part], old[part]) for old, part in zip(self._old, box, strict=True)
        ]
        return [(own[old != _ABSENT], own[old == _ABSENT]) for own, old in spans]

    def new_blocks(self, box: Box) -> Iterator[Sequence[slice | Integers]]:
        """The new cells of a box, as blocks that do not overlap."""
        indices = self._indices(box)
        for n, (_, new) in enumerate(indices):
            if len(new) and all(len(taken) for taken, _ in indices[:n]):
                yield [*(taken for taken, _ in indices[:n]), new, *box[n + 1 :]]

    def _old_cells(self, places: dict[str, Integers]) -> Integers:
        """From places in the old atlas, on the axes of the new study."""
        own = [places.get(a.field, self._matches[a.field][0]) for a in self.file.study.axes]
        return np.asarray(np.ravel_multi_index(own, self.file.study.shape) if own else 0).ravel()

    def taken(self, box: Box) -> Iterator[Solutions]:
        """The old cells of a box, if it has any, as the new study would hold them."""
        study = self._problem.study
        grid = [i.ravel() for i in np.meshgrid(*(i for i, _ in self._indices(box)), indexing="ij")]
        cells = np.ravel_multi_index(grid, study.shape) if grid else np.zeros(1, np.int64)
        if len(cells):
            places = zip(study.axes, self._old, grid, strict=True)
            old = self._old_cells({axis.field: old[index] for axis, old, index in places})
            found, counts = self.file.read_cells(old).of_cells(old)
            found = rescaled(found, self._theirs, self._problem)
            found.rows["cell"] = cells.repeat(counts)
            found.rows["status"][found.rows["status"] == Status.FILTERED] = Status.OPTIMAL
            yield replace(found, points=points_of(study, found.rows))

    def with_old_families(self, searched: SearchResult) -> SearchResult:
        """Each family takes the number of the old one that its best seeds lie nearest to."""
        problem, votes = self._problem, Counter[tuple[int, int]]()
        best = [seed for seed in searched.seeds if seed.extremal.cost == searched.cost[seed.node]]
        if problem.study.targets or not (best and self.count):
            return searched
        points = np.array([problem.point_of(seed.extremal.parameters) for seed in best])
        places, distances = {}, np.zeros(len(best))
        for axis, old, values in zip(problem.study.axes, self._old, points.T, strict=True):
            apart = np.abs(values[:, np.newaxis] - axis.values[old != _ABSENT])
            places[axis.field] = old[old != _ABSENT][apart.argmin(axis=1)]
            distances += apart.min(axis=1) * len(old) / (np.ptp(axis.values) or 1.0)
        cells = self._old_cells(places)
        rows = self.file.read_cells(cells).best().of_cells(cells)[0].rows
        for seed, row, distance in zip(best, rows, distances, strict=False):
            if abs(seed.extremal.final_angle - row["swept_angle"]) < _SAME_FAMILY:
                votes[seed.family, int(row["family"])] += round(1e6 / (1 + distance) ** 3)
        numbers: dict[int, int] = {}
        for (family, number), _ in votes.most_common():
            if number not in numbers.values():
                numbers.setdefault(family, number)
        unused = int(self.file.read_field("family").max()) + 1
        seeds = [
            s._replace(family=numbers.get(s.family, unused + s.family)) for s in searched.seeds
        ]
        return replace(searched, seeds=seeds)
