"""The search for any other problem: seeds sown over the lattice, and spread between its nodes."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.initial_guess.estimates import estimate
from lowthrust_atlas.search.breadth_first import Find, Search
from lowthrust_atlas.search.grid import GridAxis, Node
from lowthrust_atlas.search.strategies import sow
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.workspace import workspace

_SOWN = 2  # stations from one seed to the next
_SYNODIC = 1.1  # radians by which two bodies drift apart between seeds
_FAR = 1.5  # spacings, across which sowing again is cheaper than following
_MOST_FAILURES = 6  # in a row, after which each node gets only one try


class Scatter(Search):
    """`infeasible` says that a node needs no seeds. Without a sweep, a seed is tried first."""

    def __init__(self, problem: Problem, infeasible: Callable[[Node], bool]):
        super().__init__(problem)
        self._infeasible, self._doubting = infeasible, bool(self.wanted)
        self.wanted = self.wanted or {INDEX["boost"]: np.ones(1)}
        self.hopeless, self.rise = (1.25, np.inf) if problem.kind.trip else (1.05, 1.5)
        self._spacing = self._finest_spacing()
        self.grid_axes = [
            GridAxis.over(i, values, spacing=self._spacing) for i, values in self.wanted.items()
        ]
        self._strides = list(map(self._stride, self.grid_axes))

    def _finest_spacing(self) -> float:
        """With the angle free, each revolution is another family, and none may be stepped over."""
        if not self.base[INDEX["free_angle"]] or self.problem.kind.objective != "time":
            return np.inf
        parameters, turns = self.base.copy(), 1.0
        for corner in itertools.product(*((v.min(), v.max()) for v in self.wanted.values())):
            parameters[list(self.wanted)] = corner
            turns = max(turns, estimate(parameters).turns)
        return 1.0 / turns

    def _is_far(self, dimension: int, place: int, heading: int) -> bool:
        grid_axis = self.grid_axes[dimension]
        gap = abs(grid_axis.positions[place + heading] - grid_axis.positions[place])
        return gap > _FAR * min(self._spacing, PARAMETERS[grid_axis.index].spacing)

    def may_step(self, find: Find, dimension: int, heading: int) -> bool:
        wanted = super().may_step(find, dimension, heading)
        if not wanted or self._is_far(dimension, find.node[dimension], heading):
            return False
        ahead = list(find.node)
        ahead[dimension] += heading
        return not (self._doubting and self._infeasible(tuple(ahead)))

    def _stride(self, grid_axis: GridAxis) -> int:
        """The stations from one seed to the next.

        Over the dates, each winding is the best for about one synodic period. A round trip's seeds
        are dear, and its rivals change mostly with the dates and times.
        """
        if grid_axis.index == INDEX["departure_date"] and grid_axis.last > grid_axis.first:
            workspace(kind=self.problem.kind.leg)
            rough = estimate(self.base)
            workspace(kind=self.problem.kind)
            rate = max(abs(rough.first_rate - rough.last_rate), 0.5 * rough.first_rate)
            gap = np.diff(grid_axis.positions[grid_axis.first : grid_axis.last + 1]).max()
            return max(int(_SYNODIC / (rate * gap)), _SOWN)
        timely = (PARAMETERS[grid_axis.index].time, PARAMETERS[grid_axis.index].length) == (1, 0)
        return _SOWN if timely or not self.problem.kind.trip else len(grid_axis.positions)

    def _is_sown(self, node: Node) -> bool:
        return all(
            (place - grid_axis.first) % self._strides[dimension] == 0
            or place == grid_axis.last
            or any(self._is_far(dimension, place, heading) for heading in (1, -1))
            for dimension, (grid_axis, place) in enumerate(zip(self.grid_axes, node, strict=True))
        )

    def _sow(self, node: Node, first: bool, rest: bool) -> bool:
        if self._doubting and self._infeasible(node):
            return True
        found = sow(self.problem.kind, self.parameters(node), first, rest, self.infeasible_region)
        for extremal in found:
            self.record(node, extremal)
        self._doubting |= not found
        return bool(found) or self._infeasible(node)

    def run(self, starts: Sequence[Extremal]) -> None:
        for start in starts:
            self.enter(start)
        nodes = list(self.nodes())
        if self.problem.kind.trip:  # the easiest first, since an end settles all that are harder
            order = self.infeasible_region.difficulty(
                np.array(list(map(self.parameters, nodes)))
            ).argsort(kind="stable")
            nodes = [nodes[number] for number in order]
        for node in filter(self._is_sown, nodes):
            self._sow(node, first=True, rest=False)
        self.spread()
        failures = 0
        for node in nodes:
            if node not in self.best:
                failures = (
                    0
                    if self._sow(node, not self._is_sown(node), failures < _MOST_FAILURES)
                    else failures + 1
                )
                self.spread()
