"""The search for any problem: first solutions all over the grid, continued between its nodes."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Found
from lowthrust_atlas.initial_guess.multi_phase import removed_load
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion, Mark
from lowthrust_atlas.initial_guess.strategies import Task, first_solutions
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.breadth_first import Ending, Find, Search
from lowthrust_atlas.search.grid import GridAxis, Node, beside
from lowthrust_atlas.search.point import strategies_for
from lowthrust_atlas.search.tasks import Tasks, packed, unpacked
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

_STRIDE = 2  # places from one start to the next
_SYNODIC = 1.1  # radians by which two bodies drift apart between starts
_FAR = 1.5  # spacings, across which starting again is cheaper than continuation
_NEAR_THE_END = 0.02  # a multiplier of the cost
_GAPS_AT_ONCE = 8
_MOST_FAILURES = 6  # in a row, after which each node gets only one try


class _Start(NamedTuple):
    """A node, and which strategies to try there."""

    node: Node
    usual: bool
    fallbacks: bool


class MultistartSearch(Search):
    """`too_short` says which nodes need no start. Without a sweep, one is tried first."""

    def __init__(
        self,
        solver: Solver,
        base: Parameters,
        wanted: dict[str, Floats],
        tasks: Tasks,
        too_short: Callable[[Search], dict[Node, bool]],
    ):
        # Where a failure rules out all harder points, each part needs those before it.
        self._in_turn = solver.model.is_round_trip or solver.model.without_dry_mass != solver.model
        tasks = tasks.in_turn if self._in_turn else tasks
        super().__init__(solver, base, wanted or {"mu": np.array([base["mu"]])}, tasks)
        self._find_too_short, self._doubting = too_short, bool(wanted)
        self._multi_phase = solver.model.is_round_trip
        self._beyond_ends = InfeasibleRegion(solver.model)
        self.cost_ratio_limit, self.rise = (1.25, np.inf) if self._multi_phase else (1.05, 1.5)
        self._spacing = self._finest_spacing()
        self.grid_axes = [
            GridAxis.over(solver.layout.parameter(name), values, spacing=self._spacing)
            for name, values in self.wanted.items()
        ]
        self._strides = list(map(self._stride, self.grid_axes))

    @functools.cached_property
    def _too_short(self) -> dict[Node, bool]:
        return self._find_too_short(self)

    def _finest_spacing(self) -> float:
        """With the angle free, each revolution is another family, and none may be stepped over."""
        model, turns = self.solver.model, 1.0
        if not self.base.get("free_angle") or model.arrival.duration is not Duration.FREE:
            return np.inf
        for corner in itertools.product(*((v.min(), v.max()) for v in self.wanted.values())):
            parameters = self.base.changed(**dict(zip(self.wanted, corner, strict=True)))
            turns = max(turns, estimate(model, self.solver.functions, parameters).turns)
        return 1.0 / turns

    def _is_far(self, dimension: int, place: int, heading: int) -> bool:
        axis = self.grid_axes[dimension]
        gap = abs(axis.positions[place + heading] - axis.positions[place])
        return gap > _FAR * min(self._spacing, axis.parameter.spacing)

    def _is_infeasible(self, node: Node) -> bool:
        marked = self.region.marks and self.region.covers(self.parameters(node))
        return bool(marked) or self._too_short[node]

    def _doubts_least_time(self, node: Node) -> bool:
        """Whether a node gets the start of a lone solve, though it seems to have too little time.

        The least time may have missed a family if no neighbour could lead to it, or if the power
        rises towards the Sun and nothing stops a dive that burns nearly the whole ship.
        """
        model = self.solver.model
        dives = model.phase.power.varies and not model.checks_dry_mass
        return model.has_least_time and (dives or self._is_apart(node))

    def _is_apart(self, node: Node) -> bool:
        return all(
            self._is_far(dimension, place, heading)
            for dimension, (axis, place) in enumerate(zip(self.grid_axes, node, strict=True))
            for heading in (1, -1)
            if place + heading in axis.inside
        )

    def may_step(self, find: Find, dimension: int, heading: int) -> bool:
        wanted = super().may_step(find, dimension, heading)
        if not wanted or self._is_far(dimension, find.node[dimension], heading):
            return False
        ahead = beside(find.node, dimension, heading)
        if self._beyond_ends.marks and self._beyond_ends.covers(self.parameters(ahead)):
            return False
        return not (
            self._doubting and self._is_infeasible(ahead) and not self._too_short[find.node]
        )

    def lost(self, dimension: int, before: Find, last: Find, heading: int, end: Ending) -> None:
        """An end is slow to reach, so no other trip is led to a harder node. That gets a start."""
        ahead = beside(last.node, dimension, heading)
        if self._multi_phase and self.matters(ahead) and abs(end.multiplier) < _NEAR_THE_END:
            mark = Mark(self.parameters(ahead).array, self.region.harder(False))
            self._beyond_ends.marks.append(mark)

    def _stride(self, axis: GridAxis) -> int:
        """The places from one start to the next.

        Over the dates, each winding is the best for about one synodic period. A round trip's starts
        are costly, and its local optima change mostly with the dates and times.
        """
        if axis.name == "departure_date" and axis.last > axis.first:
            rough = estimate(self.solver.model, self.solver.functions, self.base)
            rate = max(abs(rough.first_rate - rough.last_rate), 0.5 * rough.first_rate)
            gap = np.diff(axis.positions[axis.first : axis.last + 1]).max()
            return max(int(_SYNODIC / (rate * gap)), _STRIDE)
        timely = axis.parameter.dimension in (Dimension.TIME, Dimension.DATE)
        return _STRIDE if timely or not self._multi_phase else len(axis.positions)

    def _is_start(self, node: Node) -> bool:
        """At every value of the removed load, a round trip would start on the same families."""
        return all(
            (place - axis.first) % self._strides[dimension] == 0
            or (place == axis.last and axis.name != removed_load(self.solver))
            or any(self._is_far(dimension, place, heading) for heading in (1, -1))
            for dimension, (axis, place) in enumerate(zip(self.grid_axes, node, strict=True))
        )

    def _first_solutions(self, solver: Solver, start: _Start) -> Found | None:
        """None where there can be none."""
        node, usual, fallbacks = start
        if self._doubting and self._is_infeasible(node):
            if not (usual and self._doubts_least_time(node)):
                return None
            fallbacks = False
        task, marks = Task(solver, self.parameters(node), self.region), self.region.marks
        with self.tasks.note(solver, task.parameters.array, usual, fallbacks) as note:
            if note.known:
                reason, added, *arrays = note.known
                marks += [Mark(*pair) for pair in added]
                return Found(unpacked(solver.layout, arrays), str(reason))
            count, found = len(marks), first_solutions(task, strategies_for(task), usual, fallbacks)
            note.made = [np.array(found.reason), np.array(marks[count:]), *packed(found)]
        return found

    def _start_at(self, starts: list[_Start]) -> list[bool]:
        """Whether each node is then solved or infeasible."""
        if self._doubting:
            self._too_short  # noqa: B018 (it is found once, and not in every thread)
        settled = []
        results = self.tasks.map(self.solver, self._first_solutions, starts)
        for (node, usual, _), found in zip(starts, results, strict=True):
            for extremal in found or ():
                self.record(node, extremal)
            if usual and found is not None and not found:
                self.reasons[node] = found.reason
            self._doubting |= not found
            settled.append(bool(found) or self._is_infeasible(node))
        return settled

    def _next_gaps(self, gaps: list[Node]) -> list[Node]:
        """Some that are too far apart for one's solution to be likely to reach another."""
        chosen: list[Node] = []
        for node in gaps:
            if all(np.abs(np.subtract(node, other)).max() > _STRIDE for other in chosen):
                chosen.append(node)
            if len(chosen) == _GAPS_AT_ONCE or self._in_turn:
                break
        return chosen

    def run(self, starts: Sequence[Extremal]) -> None:
        for start in starts:
            self.enter(start)
        gaps, failures = list(self.nodes()), 0
        if self._multi_phase:  # the easiest first, since an end settles all that are harder
            gaps.sort(key=lambda node: float(self.region.difficulty(self.parameters(node))))
        self._start_at([_Start(node, True, False) for node in filter(self._is_start, gaps)])
        self.spread()
        while gaps := [node for node in gaps if node not in self.best]:
            nodes, thorough = self._next_gaps(gaps), failures < _MOST_FAILURES
            gaps = [node for node in gaps if node not in nodes]
            for settled in self._start_at(
                [_Start(n, not self._is_start(n), thorough) for n in nodes]
            ):
                failures = 0 if settled else failures + 1
            self.spread()
