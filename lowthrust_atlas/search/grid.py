"""The coarse grid of the search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lowthrust_atlas.continuation.homotopy import coordinate, value_at
from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.model.component import Parameter

Node = tuple[int, ...]  # a place on each axis of the grid


def beside(node: Node, dimension: int, heading: int) -> Node:
    return (*node[:dimension], node[dimension] + heading, *node[dimension + 1 :])


@dataclass(frozen=True)
class GridAxis:
    """Coordinates of one parameter. Those from `first` to `last` span the study's values."""

    parameter: Parameter
    positions: list[float]
    first: int
    last: int

    @staticmethod
    def over(
        parameter: Parameter,
        values: Floats,
        fill: bool = False,
        beyond: tuple[float, float] = (0, 0),
        spacing: float = np.inf,
    ) -> GridAxis:
        """Positions at the values where they can be, and some way beyond their two ends.

        With `fill`, wider gaps between the values get positions too.
        """
        wanted, spacing = np.unique(coordinate(parameter, values)), min(spacing, parameter.spacing)
        low, high = wanted[0] - max(beyond[0], spacing), wanted[-1] + max(beyond[1], spacing)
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
        return GridAxis(parameter, positions, len(below), len(below) + len(inside) - 1)

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def inside(self) -> range:
        return range(self.first, self.last + 1)

    def value(self, place: int) -> float:
        return value_at(self.parameter, self.positions[place])

    def nearest(self, value: float) -> int:
        position = coordinate(self.parameter, np.array(value))
        return min(self.inside, key=lambda place: abs(self.positions[place] - position))

    def enclosing(self, positions: Floats) -> tuple[Ints, Ints]:
        """The places at or below and at or above each position."""
        below = np.searchsorted(self.positions, positions + 1e-10, side="right") - 1
        above = np.searchsorted(self.positions, positions - 1e-10, side="left")
        return below.clip(0, len(self.positions) - 1), above.clip(0, len(self.positions) - 1)

    def covering(self, low: float, high: float) -> range:
        """The fewest places that enclose an interval."""
        below, above = self.enclosing(np.array([low, high]))
        return range(below[0], above[1] + 1)
