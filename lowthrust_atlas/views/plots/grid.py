"""The part of an atlas that a picture shows: stored cells, at some values of each axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowthrust_atlas.analysis.envelope import (
    angle_axis,
    envelope_rows,
    positions,
    require_envelope,
    stores_windings,
)
from lowthrust_atlas.analysis.points import points_from, require_inside
from lowthrust_atlas.analysis.trades import best_cells
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import blank_rows, is_best
from lowthrust_atlas.store.tiling import Integers
from lowthrust_atlas.study import Study
from lowthrust_atlas.views.criteria import axis_numbers, criterion
from lowthrust_atlas.views.plots.scales import Scale, angle_scale, axis_scale, point_text

#: Values by the names of axes. The word `best` reduces an axis to the best cell along it.
At = Mapping[str, ArrayLike]
BEST = np.inf


@dataclass(frozen=True)
class Grid:
    """`rows` has a dimension for each axis, along which `values` ascend.

    On the envelope the angle's values are arrival positions. `sizes` are those before thinning.
    """

    study: Study
    envelope: bool
    values: list[Floats]
    sizes: list[int]
    rows: NDArray[Any]
    reduced: tuple[int, ...] = ()  # the axes along which each row is the best

    @property
    def flight_time(self) -> Floats:
        return np.where(self.rows["status"] == Status.OPTIMAL, self.rows["flight_time"], np.nan)

    def scale(self, axis: int) -> Scale:
        if self.envelope and axis == angle_axis(self.study):
            return angle_scale("arrival position")
        return axis_scale(self.study, self.study.axes[axis])

    def plane(self, array: NDArray[Any], x: int, y: int | None) -> NDArray[Any]:
        """An array of the grid's shape as (y, x), when every other axis has one value."""
        return np.moveaxis(array, x, -1).reshape(1 if y is None else len(self.values[y]), -1)

    def central_index(self) -> tuple[int, ...]:
        """Of the optimal cell nearest the middle; of the middle itself if none is optimal."""
        shape = self.rows.shape
        distance = sum(np.ix_(*(((np.arange(size) - size // 2) / size) ** 2 for size in shape)))
        cost = distance + len(shape) * (self.rows["status"] != Status.OPTIMAL)
        return tuple(int(index) for index in np.unravel_index(np.argmin(cost), shape))

    @property
    def caption(self) -> str:
        """The values held fixed, and how far the other axes were thinned."""
        held = {n: values[0] for n, values in enumerate(self.values) if len(values) == 1}
        held = {n: value for n, value in held.items() if n not in self.reduced}
        return "; ".join(
            filter(None, [point_text(self.study, held), self.reduction, self.thinning])
        )

    @property
    def reduction(self) -> str:
        names = " and ".join(self.scale(n).name for n in self.reduced)
        return (
            names
            and f"each at its best {names} for the {criterion(self.study).name.replace('_', ' ')}"
        )

    @property
    def windings(self) -> str:
        """The end of a heading, which says what the envelope compares."""
        which = "all" if stores_windings(self.study) else "the swept"
        return f" over {which} windings" * self.envelope

    @property
    def thinning(self) -> str:
        return ", ".join(
            f"{len(values):,} of {size:,} values of the {self.scale(n).name}"
            for n, (values, size) in enumerate(zip(self.values, self.sizes, strict=True))
            if len(values) < size
        )


def given_values(study: Study, at: At) -> dict[int, float]:
    """What `at` says, by the number of the axis. It need not name every axis."""
    best = [name for name, value in at.items() if str(value).strip().lower() == "best"]
    held = {name: value for name, value in at.items() if name not in best}
    point = points_from(study, held, [axis.path for axis in study.axes])
    if point.ndim > 1:
        raise InputError("a picture takes one value for each axis, not an array")
    given = {n: float(value) for n, value in enumerate(point) if not np.isnan(value)}
    return given | dict.fromkeys(axis_numbers(study, best), BEST)


def nearest_index(study: Study, number: int, value: float) -> int:
    """Where on an axis the nearest value lies. A value outside the sweep is an error."""
    point = [value if n == number else axis.ends[0] for n, axis in enumerate(study.axes)]
    require_inside(study, np.array([point]))
    return int(np.abs(study.axes[number].values - value).argmin())


def free_axes(study: Study, given: Mapping[int, float]) -> list[int]:
    """The axes left to draw along, in the order in which a picture takes them."""
    first = {"departure_date": -1, "round_trip.drop_off": -1}
    first |= {
        "transfer_angle": 0,
        "flight_time": 0,
        "flight_time.max": 0,
        "spacecraft.acceleration": 1,
    }
    free = [n for n, size in enumerate(study.shape) if size > 1 and n not in given]
    return sorted(free, key=lambda n: first.get(study.axes[n].path, 2))


def read_grid(
    file: AtlasFile, given: Mapping[int, float], most: Mapping[int, int], envelope: bool
) -> Grid:
    """At most `most[n]` values of axis n. Others are held nearest to `given`, or at the middle."""
    study, angle = file.study, angle_axis(file.study)
    lines = [axis.values for axis in study.axes]
    if envelope:
        require_envelope(study)
    if envelope and angle is not None:
        if angle in given:
            raise InputError("the envelope spans every winding; leave out the transfer angle")
        lines[angle] = positions(lines[angle])[0]
    picks = [_pick(line, most.get(n, 1)) for n, line in enumerate(lines)]
    reduced = tuple(n for n, value in given.items() if value == BEST)
    for n, value in given.items():
        picks[n] = np.array([0 if n in reduced else nearest_index(study, n, value)])
    shape = [len(line) for line in lines]
    cells = _numbers(picks, shape)
    if reduced and envelope:
        raise InputError("the envelope cannot be reduced to its best; leave out one of the two")
    if reduced:
        cells = best_cells(file, reduced, criterion(study))[np.ix_(*picks)]
    return Grid(
        study,
        envelope,
        [line[pick] for line, pick in zip(lines, picks, strict=True)],
        [size if n in most else 1 for n, size in enumerate(shape)],
        _winners(file, picks, shape) if envelope else _cells(file, cells),
        reduced,
    )


def solutions_of(file: AtlasFile, rows: NDArray[Any]) -> Solutions:
    """The stored solutions of these rows, with their nodes, in the same order."""
    stored = file.read_cells(rows["cell"])

    def key(rows: NDArray[Any]) -> Integers:
        return (rows["cell"] * 256 + rows["turns"]) * 256 + rows["rank"]

    return stored.take(key(stored.rows).searchsorted(key(rows)))


def edges(values: Floats, log: bool = False) -> Floats:
    """The borders of cells centred on ascending values."""
    if log:
        return np.exp(edges(np.log(values)))
    gaps = np.diff(values) if len(values) > 1 else np.array([0.1 * abs(values[0]) or 0.1])
    return np.concatenate(
        [[values[0] - gaps[0] / 2], (values[1:] + values[:-1]) / 2, [values[-1] + gaps[-1] / 2]]
    )


def _pick(line: Floats, most: int) -> Integers:
    order = np.argsort(line)
    if most == 1:
        return order[[len(line) // 2]]
    return order[np.linspace(0, len(line) - 1, min(most, len(line))).round().astype(int)]


def _numbers(picks: Sequence[Integers], shape: Sequence[int]) -> Integers:
    numbers = np.zeros((), np.int64)
    for pick, size in zip(picks, shape, strict=True):
        numbers = np.add.outer(numbers * size, pick)
    return numbers


def _cells(file: AtlasFile, cells: Integers) -> NDArray[Any]:
    wanted, rows = cells.ravel(), blank_rows(file.study, cells.size)
    tiles = file.tiling.tiles_of(wanted)
    for tile in np.unique(tiles).tolist():
        stored = file.read_rows(tile)
        best, here = stored[is_best(stored)], np.flatnonzero(tiles == tile)
        rows[here] = best[best["cell"].searchsorted(wanted[here])]
    return rows.reshape(cells.shape)


def _winners(file: AtlasFile, picks: list[Integers], shape: list[int]) -> NDArray[Any]:
    """The envelope streams by with its positions as the last dimension."""
    order = sorted(range(len(shape)), key=lambda n: n == angle_axis(file.study))
    numbers = _numbers([picks[n] for n in order], [shape[n] for n in order])
    wanted, rows, passed = numbers.ravel(), blank_rows(file.study, numbers.size), 0
    for part in envelope_rows(file):
        here = (wanted >= passed) & (wanted < passed + len(part))
        rows[here] = part[wanted[here] - passed]
        passed += len(part)
        if passed > wanted.max():
            break
    return rows.reshape(numbers.shape).transpose(np.argsort(order))
