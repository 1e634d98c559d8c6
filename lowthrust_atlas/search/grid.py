"""The coarse grid of the survey."""

from dataclasses import dataclass

import numpy as np

from lowthrust_atlas.continuation.extremal import value_at
from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.solver.parameters import PARAMETERS

Node = tuple[int, ...]  # a station on each ruler


@dataclass(frozen=True)
class GridAxis:
    """The stations along one parameter. Those from `first` to `last` span the study's values."""

    index: int
    positions: list[float]
    first: int
    last: int

    @staticmethod
    def through(
        index: int, wanted: Floats, spacing: float, low: float, high: float, fill: bool
    ) -> "GridAxis":
        """Stations at wanted coordinates where they can be, and on outwards to `low` and `high`.

        With `fill`, wider gaps between wanted coordinates get stations too.
        """
        wanted = np.unique(wanted)
        inside = [float(wanted[0])]
        while inside[-1] < wanted[-1]:
            within = np.searchsorted(wanted, inside[-1] + spacing, side="right") - 1
            if wanted[within] > inside[-1]:
                inside.append(float(wanted[within]))
            elif not fill:
                inside.append(float(wanted[within + 1]))
            else:
                gap = wanted[within + 1] - inside[-1]
                inside.append(float(inside[-1] + gap / np.ceil(gap / spacing)))
        below = inside[0] - spacing * np.arange(np.ceil((inside[0] - low) / spacing), 0, -1)
        above = inside[-1] + spacing * np.arange(1, np.ceil((high - inside[-1]) / spacing) + 1)
        positions = [*below.tolist(), *inside, *above.tolist()]
        return GridAxis(index, positions, len(below), len(below) + len(inside) - 1)

    @staticmethod
    def over(
        index: int,
        values: Floats,
        fill: bool = False,
        beyond: tuple[float, float] = (0, 0),
        spacing: float = np.inf,
    ) -> "GridAxis":
        """The same for values of the parameter, and some way beyond their two ends."""
        wanted = np.log(values) if PARAMETERS[index].logarithmic else values
        spacing = min(spacing, PARAMETERS[index].spacing)
        low, high = wanted.min() - max(beyond[0], spacing), wanted.max() + max(beyond[1], spacing)
        return GridAxis.through(index, wanted, spacing, low, high, fill)

    @property
    def inside(self) -> range:
        return range(self.first, self.last + 1)

    def value(self, place: int) -> float:
        """The parameter at a station."""
        return value_at(self.index, self.positions[place])

    def nearest(self, position: float) -> int:
        return min(self.inside, key=lambda place: abs(self.positions[place] - position))

    def enclosing(self, values: Floats) -> tuple[Ints, Ints]:
        """The stations at or below and at or above each value."""
        below = np.searchsorted(self.positions, values + 1e-10, side="right") - 1
        above = np.searchsorted(self.positions, values - 1e-10, side="left")
        return below.clip(0, len(self.positions) - 1), above.clip(0, len(self.positions) - 1)

    def covering(self, low: float, high: float) -> range:
        """The fewest stations that enclose an interval."""
        below, above = self.enclosing(np.array([low, high]))
        return range(below[0], above[1] + 1)
