"""What the survey found, and what it says about the cells between its nodes."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.search.breadth_first import Search
from lowthrust_atlas.search.families import number_families
from lowthrust_atlas.search.grid import GridAxis, Node

#: A family that costs this many times a cell's best is not followed there, unless the best jumps.
OUTCLASSED = 1.25
_SLACK = 1.02  # allows for the error of a cost that is read between nodes

#: Ascending coordinates for each grid axis's parameter; the cells are all their combinations.
Patch = dict[str, Floats]


class Seed(NamedTuple):
    node: Node
    family: int
    extremal: Extremal
    tried: frozenset[tuple[int, int]]  # the dimensions and senses in which it has been continued


@dataclass(frozen=True)
class SearchResult:
    """The local minima at the grid's nodes, cheapest first, and tables over those nodes.

    Results for a patch have one dimension for each axis.
    """

    grid_axes: list[GridAxis]
    seeds: list[Seed]
    cost: Floats  # the least found, or infinite
    contested: NDArray[np.bool_]  # the best does not simply continue to the neighbours' best
    lost_at_arc: NDArray[np.bool_]  # the best ended at a boundary arc, so `cost` is extrapolated
    winds: bool  # the last axis is the angle, and covers every winding that can win
    quickest: "SearchResult | None"  # of the minimum time, if that may rule out some cells
    region: InfeasibleRegion
    reason: str  # of the first failure to find a solution; empty if there was none
    alone: bool = False  # no cell continues into another, so each is to get its own start

    def seeds_around(self, patch: Patch) -> list[Seed]:
        """The local optima in and next to a patch, with the best of each node first."""
        spans = [
            grid_axis.covering(*patch[grid_axis.name][[0, -1]]) for grid_axis in self.grid_axes
        ]
        near = [s for s in self.seeds if all(i in r for i, r in zip(s.node, spans, strict=True))]
        ratios = {s.extremal: s.extremal.cost / max(self.cost[s.node], 1e-300) for s in near}
        near = [s for s in near if ratios[s.extremal] < OUTCLASSED or self.contested[s.node]]
        return sorted(near, key=lambda seed: ratios[seed.extremal])

    def _corners(self, table: NDArray[Any], patch: Patch) -> NDArray[Any]:
        """The table at each corner of each cell's box, along a new first dimension."""
        sides = [
            grid_axis.enclosing(patch[grid_axis.name]) for grid_axis in self.grid_axes[: len(patch)]
        ]
        return np.array([table[np.ix_(*corner)] for corner in itertools.product(*sides)])

    def contested_in(self, patch: Patch) -> NDArray[np.bool_]:
        return np.asarray(self._corners(self.contested, patch).any(axis=0))

    def ceiling_in(self, patch: Patch) -> Floats:
        """A cost that an unsolved boundary arc would beat; infinite where none is in sight."""
        if not self.lost_at_arc.any():
            return np.full([len(patch[grid_axis.name]) for grid_axis in self.grid_axes], np.inf)
        costs = self._corners(np.where(np.isfinite(self.cost), self.cost, 0.0), patch)
        lost_at_arc = self._corners(self.lost_at_arc, patch).any(axis=0)
        return np.where(lost_at_arc, _SLACK * costs.max(axis=0), np.inf)

    def windings(self, patch: Patch) -> Iterator[tuple[int, NDArray[np.bool_]]]:
        """Each number of extra turns, with the cells where it could give the fastest arrival."""
        *rows, grid_axis = self.grid_axes
        if not self.winds:
            return
        angles = patch["transfer_angle"]
        low = grid_axis.positions[grid_axis.first]
        high = grid_axis.positions[grid_axis.last]
        first, last = (low - angles[-1]) // (2 * np.pi), (high - angles[0]) // (2 * np.pi)
        least, most = {}, np.array(np.inf)
        for turns in range(int(first), int(last) + 1):
            turned = angles + 2 * np.pi * turns
            sides = np.array([self.cost[..., side] for side in grid_axis.enclosing(turned)])
            sides[..., (turned < low - 1e-9) | (turned > high + 1e-9)] = np.inf
            least[turns], most = sides.min(axis=0), np.minimum(most, sides.max(axis=0))
        across = {row.name: patch[row.name] for row in rows}
        for turns, cost in least.items():
            wins = self._corners(np.isfinite(cost) & (cost <= _SLACK * most), across).any(axis=0)
            if turns and wins.any():
                yield turns, np.asarray(wins)


def _contested(search: Search, cost: Floats) -> NDArray[np.bool_]:
    joined = np.zeros((cost.ndim, *cost.shape), bool)  # each node's best, to the next one's
    for dimension, a, b in search.links:
        if a.node != b.node and all(f.extremal.cost == cost[f.node] for f in (a, b)):
            joined[dimension, *min(a.node, b.node)] = True
    contested = np.zeros(cost.shape, bool)
    for dimension, grid_axis in enumerate(search.grid_axes):
        broken = ~np.moveaxis(joined[dimension], dimension, 0)[grid_axis.first : grid_axis.last]
        along = np.moveaxis(contested, dimension, 0)
        along[grid_axis.first : grid_axis.last] |= broken
        along[grid_axis.first + 1 : grid_axis.last + 1] |= broken
    return contested


def result_of(search: Search, quickest: SearchResult | None, alone: bool = False) -> SearchResult:
    minima = [find for finds in search.finds.values() for find in finds if find.extremal.is_minimum]
    minima.sort(key=lambda find: (find.extremal.cost, find.node))
    place = {find: number for number, find in enumerate(minima)}
    links = sorted(search.links, key=lambda link: -link[0])
    pairs = [(place[a], place[b]) for _, a, b in links if a in place and b in place]
    families = number_families([find.node for find in minima], pairs)
    seeds = [
        Seed(f.node, family, f.extremal, frozenset(f.tried))
        for f, family in zip(minima, families, strict=True)
    ]
    cost = np.full([len(grid_axis.positions) for grid_axis in search.grid_axes], np.inf)
    lost_at_arc = np.zeros(cost.shape, bool)
    for node, least in search.best.items():
        cost[node] = least
    for node, least in search.lost_at_arc.items():
        if least < cost[node]:
            cost[node], lost_at_arc[node] = least, True
    return SearchResult(
        search.grid_axes,
        seeds,
        cost,
        _contested(search, cost),
        lost_at_arc,
        search.winds,
        quickest,
        search.region,
        next(iter(search.reasons.values()), ""),
        alone,
    )
