"""The search for any problem: first solutions all over the grid, continued between its nodes."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Found
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.multi_phase import removed_load
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion, Mark
from lowthrust_atlas.initial_guess.strategies import STRATEGIES, Strategy, Task, first_solutions
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search import from_least_time, missions
from lowthrust_atlas.search.breadth_first import Find, Search
from lowthrust_atlas.search.dry_mass import with_dry_mass
from lowthrust_atlas.search.free_variables import with_free_variables
from lowthrust_atlas.search.grid import GridAxis, Node, beside
from lowthrust_atlas.search.high_thrust import searched_from_high_thrust, starts_from_high_thrust
from lowthrust_atlas.search.smoothed_shadow import through_a_smoothed_shadow
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.units.dimensions import Dimension

_STRIDE = 2  # places from one start to the next
_SYNODIC = 1.1  # radians by which two bodies drift apart between starts
_FAR = 1.5  # spacings, across which starting again is cheaper than continuation
_NEAR_THE_END = 0.02  # a multiplier of the cost
_MOST_FAILURES = 6  # in a row, after which each node gets only one try


def best_at(solver: Solver, parameters: Parameters, thorough: bool) -> Found:
    """The local minima at one point. Unless `thorough`, no fallback is tried."""
    if not starts_from_high_thrust(solver, [parameters]):
        task = Task(solver, parameters, InfeasibleRegion(solver.model))
        return first_solutions(task, strategies_for(task), fallbacks=thorough)
    search = searched_from_high_thrust(solver, parameters, {})
    return Found(search.minima_at(parameters), "no family from high thrust reached this point")


def _from_constant_power(task: Task) -> Iterator[Found]:
    """Where the engine cuts out for lack of power, no path beyond can be steered from a coast."""
    found = best_at(task.solver, task.parameters.changed(power_variation=0), False)
    yield found.then(lambda one: continued(task.solver, one, "power_variation", 1.0, True))


_FIRST_FALLBACK = next(place for place, one in enumerate(STRATEGIES) if one.fallback)
_DRY_MASS = Strategy(
    "dry mass",
    lambda task: task.solver.model.without_dry_mass != task.solver.model,
    functools.partial(with_dry_mass, best_at),
    fallback=False,
)
#: With those that solve related problems, and so need a search of their own.
_ALL_STRATEGIES = (
    _DRY_MASS,
    Strategy(
        "free variables",
        lambda task: (model := task.solver.model).without_dry_mass == model != model.held,
        functools.partial(with_free_variables, best_at),
        fallback=False,
    ),
    *STRATEGIES[:_FIRST_FALLBACK],
    Strategy(
        "the least time",
        from_least_time.applies,
        functools.partial(from_least_time.from_least_time, best_at),
        budget=6,
    ),
    Strategy(
        "constant power",
        lambda task: (
            task.solver.model.phase.limits_power and bool(task.parameters.get("power_variation"))
        ),
        _from_constant_power,
        fallback=False,
        budget=8,
    ),
    *STRATEGIES[_FIRST_FALLBACK:],
)


_SMOOTHED_SHADOW = Strategy(
    "a smoothed shadow",
    lambda _: True,
    functools.partial(through_a_smoothed_shadow, best_at),
    False,
)


_MATCHING = Strategy(
    "matching the spirals to the cruise",
    lambda task: bool(task.solver.model.centres),
    functools.partial(missions.by_matching, best_at),
    fallback=False,
)
_LENGTHENING = Strategy(
    "the quickest mission",
    lambda task: task.solver.model.has_least_time,
    functools.partial(missions.from_the_least_time, best_at),
)
_WITH_EXCESS = (
    Strategy(
        "a rendezvous",
        lambda task: not task.solver.model.flybys,
        functools.partial(missions.from_a_rendezvous, best_at),
        fallback=False,
    ),
    Strategy("ballistic tours", lambda _: True, missions.by_tours, fallback=False),
)


def strategies_for(task: Task) -> Sequence[Strategy]:
    model = task.solver.model
    if (model.centres or model.flybys or model.arrives_with_excess) and _DRY_MASS.applies(task):
        return [_DRY_MASS]
    if model.centres:
        if missions.begins_with_the_least_time(task):
            return [_LENGTHENING._replace(fallback=False), _MATCHING._replace(fallback=True)]
        return [_MATCHING, _LENGTHENING]
    if task.has_sharp_shadow:
        return [_SMOOTHED_SHADOW]
    return _WITH_EXCESS if model.flybys or model.arrives_with_excess else _ALL_STRATEGIES


class MultistartSearch(Search):
    """`too_short` says which nodes need no start. Without a sweep, one is tried first."""

    def __init__(
        self,
        solver: Solver,
        base: Parameters,
        wanted: dict[str, Floats],
        too_short: Callable[[Search], dict[Node, bool]],
    ):
        super().__init__(solver, base, wanted or {"mu": np.array([base["mu"]])})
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

    def lost(self, dimension: int, before: Find, last: Find, heading: int) -> None:
        """An end is slow to reach, so no other trip is led to a harder node. That gets a start."""
        ahead, report = beside(last.node, dimension, heading), self.solver.work.shots[0].report
        if self._multi_phase and self.matters(ahead) and abs(report.multiplier) < _NEAR_THE_END:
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

    def _start_at(self, node: Node, usual: bool, fallbacks: bool) -> bool:
        if self._doubting and self._is_infeasible(node):
            if not (usual and self._doubts_least_time(node)):
                return True
            fallbacks = False
        task = Task(self.solver, self.parameters(node), self.region)
        found = first_solutions(task, strategies_for(task), usual, fallbacks)
        for extremal in found:
            self.record(node, extremal)
        if usual and not found:
            self.reasons[node] = found.reason
        self._doubting |= not found
        return bool(found) or self._is_infeasible(node)

    def run(self, starts: Sequence[Extremal]) -> None:
        for start in starts:
            self.enter(start)
        nodes = list(self.nodes())
        if self._multi_phase:  # the easiest first, since an end settles all that are harder
            nodes.sort(key=lambda node: float(self.region.difficulty(self.parameters(node))))
        for node in filter(self._is_start, nodes):
            self._start_at(node, usual=True, fallbacks=False)
        self.spread()
        failures = 0
        for node in nodes:
            if node not in self.best:
                settled = self._start_at(node, not self._is_start(node), failures < _MOST_FAILURES)
                failures = 0 if settled else failures + 1
                self.spread()
