"""Breadth-first continuation over a grid: whatever is new is followed along every axis in turn.

The lines of the grid along one axis share no node, so they are followed side by side.
"""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Outcome
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.grid import GridAxis, Node, beside
from lowthrust_atlas.search.tasks import Note, Tasks, packed, unpacked
from lowthrust_atlas.solutions import IGNITION
from lowthrust_atlas.solver.solver import Solver


@dataclass(eq=False)
class Find:
    """An extremal at a node of the grid."""

    node: Node
    extremal: Extremal
    followed: set[tuple[int, int]] = field(default_factory=set)  # as (dimension, sense)
    tried: set[tuple[int, int]] = field(default_factory=set)  # those that were not passed over


class Ending(NamedTuple):
    """The solver's state where a family was lost."""

    multiplier: float
    arc_failed: bool


@dataclass
class _Line:
    """What is to be followed along one line of the grid, and what that turns up."""

    dimension: int
    queue: deque[Find] = field(default_factory=deque)
    finds: list[Find] = field(default_factory=list)
    links: list[tuple[int, Find, Find]] = field(default_factory=list)


class Search:
    """Subclasses lay out the `grid_axes` and supply first solutions. The last axis comes first."""

    cost_ratio_limit = 1.5  # a family that costs this many times the best is followed no further
    rise = np.inf  # nor one whose cost grows this much between two nodes
    winds = False  # the last axis is the angle, and covers every winding that can win

    def __init__(self, solver: Solver, base: Parameters, wanted: dict[str, Floats], tasks: Tasks):
        """`wanted` has the values of the parameters that are swept, and `base` all the others."""
        self.solver, self.base, self.wanted = solver, base, dict(wanted)
        self.tasks = tasks
        self.grid_axes: list[GridAxis] = []
        self.region = InfeasibleRegion(solver.model)
        self.reasons: dict[Node, str] = {}  # why no first solution was found
        self.finds: dict[Node, list[Find]] = defaultdict(list)
        self.best: dict[Node, float] = {}
        self.links: list[tuple[int, Find, Find]] = []
        self.lost_at_arc: dict[Node, float] = {}  # costs extrapolated along unsolved boundary arcs
        self._unfollowed: list[Find] = []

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

    def record(self, node: Node, extremal: Extremal, line: _Line | None = None) -> Find:
        for known in self.finds[node]:
            if known.extremal.same_as(extremal):
                return known
        find = Find(node, extremal)
        self.finds[node].append(find)
        if extremal.is_minimum:
            self.best[node] = min(self.best.get(node, np.inf), extremal.cost)
        if extremal.is_minimum and extremal.limit.min() > IGNITION:  # held burns suit one node
            (line.finds if line else self._unfollowed).append(find)
            if line:
                line.queue.append(find)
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

    def lost(self, dimension: int, before: Find, last: Find, heading: int, end: Ending) -> None:
        """Told when a family cannot be followed beyond its last two finds."""

    def _follow(self, solver: Solver, line: _Line, find: Find, sense: int) -> None:
        dimension, before, last, last_folds = line.dimension, find, find, 0
        along_angle = self.winds and dimension == len(self.grid_axes) - 1

        def goes_on(reached: Find, heading: int) -> bool:
            fresh = (dimension, heading) not in reached.followed
            reached.followed.add((dimension, heading))
            if wanted := fresh and self.may_step(reached, dimension, heading):
                reached.tried.add((dimension, heading))
            return wanted

        if not goes_on(find, sense):
            return
        axis, start = self.grid_axes[dimension], find.extremal
        terms = start.parameters.array, start.nodes, axis.name, np.array(axis.positions), sense
        with self.tasks.note(solver, *terms) as note:
            family = _Family(solver, start, axis, sense, self.rise, note)
            for place, extremal, folds in family:
                node = (*find.node[:dimension], place, *find.node[dimension + 1 :])
                if not (along_angle or self.matters(node)):
                    return
                reached, heading = self.record(node, extremal, line), sense * (-1) ** folds
                if folds == last_folds:
                    line.links.append((dimension, last, reached))
                reached.followed.add((dimension, -heading))
                reached.tried.add((dimension, -heading))
                before, last, last_folds = last, reached, folds
                if not goes_on(reached, heading):
                    return
        self.lost(dimension, before, last, sense * (-1) ** last_folds, family.ending)

    def _follow_line(self, solver: Solver, line: _Line) -> None:
        while line.queue:
            find = line.queue.popleft()
            if line.dimension == len(self.grid_axes) - 1 or self.matters(find.node):
                self._follow(solver, line, find, 1)
                self._follow(solver, line, find, -1)

    def spread(self) -> None:
        waiting = [list(self._unfollowed) for _ in self.grid_axes]
        self._unfollowed.clear()
        while any(waiting):
            dimension = max(n for n, finds in enumerate(waiting) if finds)
            lines: dict[Node, _Line] = {}
            for find in waiting[dimension]:
                rest = find.node[:dimension] + find.node[dimension + 1 :]
                lines.setdefault(rest, _Line(dimension)).queue.append(find)
            self.tasks.map(self.solver, self._follow_line, list(lines.values()))
            for line in lines.values():
                self.links += line.links
                for finds in waiting:
                    finds += line.finds
            waiting[dimension] = []


class _Family:
    """The `crossings` of a family: from a note as far as that goes, and otherwise by the solver."""

    def __init__(
        self, solver: Solver, start: Extremal, axis: GridAxis, sense: int, rise: float, note: Note
    ) -> None:
        family = crossings(solver, start, axis.name, axis.positions, sense, rise)
        self._family = itertools.islice(family, 8 * len(axis.positions))
        self._solver, self._note, self.ending = solver, note, Ending(np.nan, False)

    def __iter__(self) -> Iterator[tuple[int, Extremal, int]]:
        marks: list[tuple[int, int]] = []
        if self._note.known:
            known, ending, *arrays = self._note.known
            pairs = zip(known.tolist(), unpacked(self._solver.layout, arrays), strict=True)
            yield from ((place, extremal, folds) for (place, folds), extremal in pairs)
            if len(ending):
                self.ending = Ending(float(ending[0]), bool(ending[1]))
                return
        seen = len(self._note.known[0]) if self._note.known else 0
        made = self._note.made = [np.zeros((0, 2), int), np.zeros(0)]
        for place, extremal, folds in self._family:
            marks.append((place, folds))
            made[0] = np.array(marks)
            made += packed([extremal])
            if len(marks) > seen:
                yield place, extremal, folds
        work = self._solver.work
        self.ending = Ending(work.shots[0].report.multiplier, bool(work.arc_failed))
        made[1] = np.array(self.ending, float)
