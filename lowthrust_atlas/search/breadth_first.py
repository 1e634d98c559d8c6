"""Breadth-first continuation over a grid: whatever is new is followed along every axis in turn."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Outcome
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.grid import GridAxis, Node, beside
from lowthrust_atlas.solutions import IGNITION
from lowthrust_atlas.solver.solver import Solver


@dataclass(eq=False)
class Find:
    """An extremal at a node of the grid."""

    node: Node
    extremal: Extremal
    followed: set[tuple[int, int]] = field(default_factory=set)  # as (dimension, sense)


class Search:
    """Subclasses lay out the `grid_axes` and supply first solutions. The last axis comes first."""

    cost_ratio_limit = 1.5  # a family that costs this many times the best is followed no further
    rise = np.inf  # nor one whose cost grows this much between two nodes
    winds = False  # the last axis is the angle, and covers every winding that can win

    def __init__(self, solver: Solver, base: Parameters, wanted: dict[str, Floats]):
        """`wanted` has the values of the parameters that are swept, and `base` all the others."""
        self.solver, self.base, self.wanted = solver, base, dict(wanted)
        self.grid_axes: list[GridAxis] = []
        self.region = InfeasibleRegion(solver.model)
        self.reasons: dict[Node, str] = {}  # why no first solution was found
        self.finds: dict[Node, list[Find]] = defaultdict(list)
        self.best: dict[Node, float] = {}
        self.links: list[tuple[int, Find, Find]] = []
        self.lost_at_arc: dict[Node, float] = {}  # costs extrapolated along unsolved boundary arcs
        self._along: deque[Find] = deque()
        self._across: deque[Find] = deque()

    def run(self, starts: Sequence[Extremal]) -> None:
        raise NotImplementedError

    def nodes(self) -> Iterator[Node]:
        return itertools.product(*(grid_axis.inside for grid_axis in self.grid_axes))

    def parameters(self, node: Node) -> Parameters:
        pairs = zip(self.grid_axes, node, strict=False)
        return self.base.changed(**{axis.name: axis.value(place) for axis, place in pairs})

    def minima_at(self, parameters: Parameters) -> list[Outcome]:
        """Those at the node that has these parameters."""
        node = tuple(axis.nearest(parameters[axis.name]) for axis in self.grid_axes)
        return [find.extremal for find in self.finds[node] if find.extremal.is_minimum]

    def record(self, node: Node, extremal: Extremal) -> Find:
        for known in self.finds[node]:
            if known.extremal.same_as(extremal):
                return known
        find = Find(node, extremal)
        self.finds[node].append(find)
        if extremal.is_minimum:
            self.best[node] = min(self.best.get(node, np.inf), extremal.cost)
        if extremal.is_minimum and extremal.limit.min() > IGNITION:  # held burns suit one node
            self._along.append(find)
            self._across.append(find)
        return find

    def enter(self, start: Extremal) -> None:
        """Take a solution that the user supplies to the nearest node, one parameter at a time."""
        node = tuple(axis.nearest(start.parameters[axis.name]) for axis in self.grid_axes)
        found: Outcome = start
        for name, value in self.parameters(node).items():
            if value != start.parameters[name]:
                found = continued(self.solver, found, name, value, minimum=True)
        if found:
            self.record(node, found)

    def matters(self, node: Node) -> bool:
        return all(i in grid_axis.inside for i, grid_axis in zip(node, self.grid_axes, strict=True))

    def may_step(self, find: Find, dimension: int, heading: int) -> bool:
        """Whether a family is worth following from a node to the next."""
        bound = self.cost_ratio_limit * self.best.get(find.node, np.inf)
        return self.matters(beside(find.node, dimension, heading)) and find.extremal.cost <= bound

    def lost(self, dimension: int, before: Find, last: Find, heading: int) -> None:
        """Told when a family cannot be followed beyond its last two finds."""

    def _follow(self, find: Find, dimension: int, sense: int) -> None:
        grid_axis, before, last, last_folds = self.grid_axes[dimension], find, find, 0
        along_angle = self.winds and dimension == len(self.grid_axes) - 1

        def goes_on(reached: Find, heading: int) -> bool:
            fresh = (dimension, heading) not in reached.followed
            reached.followed.add((dimension, heading))
            return fresh and self.may_step(reached, dimension, heading)

        if not goes_on(find, sense):
            return
        family = crossings(
            self.solver, find.extremal, grid_axis.name, grid_axis.positions, sense, self.rise
        )
        for place, extremal, folds in itertools.islice(family, 8 * len(grid_axis.positions)):
            node = (*find.node[:dimension], place, *find.node[dimension + 1 :])
            if not (along_angle or self.matters(node)):
                return
            reached, heading = self.record(node, extremal), sense * (-1) ** folds
            if folds == last_folds:
                self.links.append((dimension, last, reached))
            reached.followed.add((dimension, -heading))
            before, last, last_folds = last, reached, folds
            if not goes_on(reached, heading):
                return
        self.lost(dimension, before, last, sense * (-1) ** last_folds)

    def spread(self) -> None:
        last = len(self.grid_axes) - 1
        while self._along or self._across:
            if self._along:
                find, dimensions = self._along.popleft(), [last]
            else:
                find = self._across.popleft()
                dimensions = list(range(last)) if self.matters(find.node) else []
            for dimension, sense in itertools.product(dimensions, (1, -1)):
                self._follow(find, dimension, sense)
