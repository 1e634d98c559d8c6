"""Finds the families of transfers on a coarse lattice, for the tiles to fill in from.

At each acceleration the fastest transfer of all, with the angle free, is reached from the seed.
From there the family is followed in angle, round its folds and through its saddles and slowest
paths, which is how it leads to its competitors. Every local minimum is then offered along the
other axes, and whatever is new is followed in turn, until nothing changes.
"""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.chart import Chart, Seed
from lowthrust_atlas.continuation.extremal import Extremal, coordinate, crossings, moved
from lowthrust_atlas.continuation.families import number_families
from lowthrust_atlas.continuation.lattice import Node, Ruler
from lowthrust_atlas.continuation.seeding import fastest_seed, seed
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.workspace import workspace

ACCELERATION, ANGLE, FREE_ANGLE = (
    INDEX[name] for name in ("acceleration", "transfer_angle", "free_angle")
)
_TURN = 2 * np.pi
_ANGLE_MARGIN = 0.5 * np.pi  # how far past the study's angles a family may wander and still return
_HOPELESS = 1.5  # a family that costs this many times the best is followed no further
_LEAD_IN = 12  # rows above the highest acceleration, at most
_SIDE_ANGLE = 0.3 * np.pi  # of the seeds on either side of the departure


@dataclass(eq=False)
class _Find:
    node: Node
    extremal: Extremal
    followed: set[tuple[int, int]] = field(default_factory=set)  # as (dimension, sense)


class _Search:
    """The acceleration is the first dimension, and the angle, unless it is free, the last."""

    def __init__(self, problem: Problem):
        axes = problem.study.axes
        self.base = problem.parameters(np.array([[axis.values[0] for axis in axes]]))[0]
        self.wanted = {ACCELERATION: self.base[[ACCELERATION]], ANGLE: self.base[[ANGLE]]}
        for index, axis in zip(problem.swept, axes, strict=True):
            if index < len(PARAMETERS):
                self.wanted[index] = problem.scaled(index, axis.values)
        self.angles = self.wanted.pop(ANGLE)
        self.rulers = [self._ruler(i, values, 0.0, 0.0) for i, values in self.wanted.items()]
        if not self.base[FREE_ANGLE]:
            self.rulers[0] = self._with_lead_in(self.rulers[0])
        self.finds: dict[Node, list[_Find]] = defaultdict(list)
        self.best: dict[Node, float] = {}
        self.links: list[tuple[int, _Find, _Find]] = []
        self.stranded: dict[Node, float] = {}
        self.fastest: dict[Node, float] = {}  # the free angle of each row
        self.windows: dict[Node, range] = {}
        self.along: deque[_Find] = deque()
        self.across: deque[_Find] = deque()

    @staticmethod
    def _ruler(index: int, values: Floats, below: float, above: float) -> Ruler:
        wanted, spacing = coordinate(index, values), PARAMETERS[index].spacing
        low, high = wanted.min() - max(below, spacing), wanted.max() + max(above, spacing)
        return Ruler.through(index, wanted, spacing, low, high, index in (ACCELERATION, ANGLE))

    def _with_lead_in(self, accelerations: Ruler) -> Ruler:
        """Where gravity matters, a family may close on itself and be reached only from above."""
        inner = min(self.base[INDEX[f"{end}_radius"]] for end in ("departure", "arrival"))
        top, spacing = accelerations.stations[accelerations.last], PARAMETERS[ACCELERATION].spacing
        rows = np.ceil((np.log(self.base[INDEX["mu"]] / inner**2) - top) / spacing)
        extra = [top + spacing * row for row in range(1, int(np.clip(rows, 0, _LEAD_IN)) + 2)]
        stations = accelerations.stations[: accelerations.last + 1] + extra
        return replace(accelerations, stations=stations, last=len(stations) - 2)

    def _rows(self, side: float) -> Iterator[tuple[Node, Extremal]]:
        """Seeds at every acceleration: with the angle free, or fixed on one side."""
        accelerations, *others = self.rulers[: len(self.wanted)]
        for rest in itertools.product(*(ruler.inside for ruler in others)):
            parameters = self.base.copy()
            for ruler, station in zip(others, rest, strict=True):
                parameters[ruler.index] = ruler.value(station)
            first = seed(parameters, side * _SIDE_ANGLE) if side else fastest_seed(parameters)
            top = first and moved(first, ACCELERATION, accelerations.value(accelerations.last))
            if top is None:
                continue
            yield (accelerations.last, *rest), top
            if accelerations.first < accelerations.last:
                for station, found, _ in list(
                    crossings(top, ACCELERATION, accelerations.stations, -1)
                ):
                    if station in accelerations.inside and found.is_minimum:
                        yield (station, *rest), found

    def _record(self, node: Node, extremal: Extremal) -> _Find:
        for known in self.finds[node]:
            if known.extremal.same_as(extremal):
                return known
        find = _Find(node, extremal)
        self.finds[node].append(find)
        if extremal.is_minimum:
            self.best[node] = min(self.best.get(node, np.inf), extremal.cost)
            self.along.append(find)
            self.across.append(find)
        return find

    def _window(self, row: Node, margin: float = 0.0) -> range:
        """The study's angles, and the windings that can win: within a turn of the fastest."""
        centre = self.fastest.get(row, 0.0)
        low = min(centre - _TURN, self.angles.min() - margin)
        return self.rulers[-1].covering(low, max(centre + _TURN, self.angles.max() + margin))

    def _matters(self, node: Node) -> bool:
        inside = all(i in ruler.inside for i, ruler in zip(node, self.rulers, strict=True))
        return inside and (self.rulers[-1].index != ANGLE or node[-1] in self.windows[node[:-1]])

    def _hopeless(self, find: _Find, dimension: int) -> bool:
        node, cost = find.node, find.extremal.cost
        if self.rulers[dimension].index != ANGLE:
            return cost > _HOPELESS * self.best.get(node, np.inf)
        line = (self.best.get((*node[:-1], i), np.inf) for i in self.windows[node[:-1]])
        return all(cost > _HOPELESS * best for best in line)

    def _follow(self, find: _Find, dimension: int, sense: int) -> None:
        ruler, before, last, last_folds = self.rulers[dimension], find, find, 0
        reach = self._window(find.node[:-1], _ANGLE_MARGIN) if ruler.index == ANGLE else None

        def at(station: int) -> Node:
            return (*find.node[:dimension], station, *find.node[dimension + 1 :])

        def goes_on(reached: _Find, heading: int) -> bool:
            fresh, station = (dimension, heading) not in reached.followed, reached.node[dimension]
            reached.followed.add((dimension, heading))
            wanted = station + heading in reach if reach else self._matters(at(station + heading))
            return fresh and wanted and not self._hopeless(reached, dimension)

        if not goes_on(find, sense):
            return
        trace = crossings(find.extremal, ruler.index, ruler.stations, sense)
        for station, extremal, folds in itertools.islice(trace, 8 * len(ruler.stations)):
            if not (reach or self._matters(at(station))):
                return
            reached, heading = self._record(at(station), extremal), sense * (-1) ** folds
            if folds == last_folds:
                self.links.append((dimension, last, reached))
            reached.followed.add((dimension, -heading))
            before, last, last_folds = last, reached, folds
            if not goes_on(reached, heading):
                return
        if ruler.index == ANGLE and workspace().arc_failed and last.extremal.is_minimum:
            self._strand(before, last)

    def _strand(self, before: _Find, last: _Find) -> None:
        """Extend the cost of a family lost at a boundary arc, along which it grows steadily."""
        stations, (*row, start) = self.rulers[-1].stations, last.node
        sense = start - before.node[-1]
        if not sense:
            return
        slope = (last.extremal.cost - before.extremal.cost) / abs(
            stations[start] - stations[start - sense]
        )
        for station in range(start + sense, len(stations) if sense > 0 else -1, sense):
            cost = last.extremal.cost + max(slope, 0.0) * abs(stations[station] - stations[start])
            self.stranded[*row, station] = min(cost, self.stranded.get((*row, station), np.inf))

    def _flood(self) -> None:
        last = len(self.rulers) - 1
        while self.along or self.across:
            if self.along:
                find, dimensions = self.along.popleft(), [last]
            else:
                find = self.across.popleft()
                dimensions = list(range(last)) if self._matters(find.node) else []
            for dimension, sense in itertools.product(dimensions, (1, -1)):
                self._follow(find, dimension, sense)

    def _fix_angle(self, row: Node, extremal: Extremal) -> None:
        """Enter a row's seed into the lattice, at the next station of the angle."""
        fixed = extremal.with_parameter(FREE_ANGLE, 0.0).with_parameter(ANGLE, extremal.final_angle)
        sense = 1 if extremal.final_angle > 0 else -1
        for station, found, _ in crossings(fixed, ANGLE, self.rulers[-1].stations, sense):
            self._record((*row, station), found)
            return

    def _enter(self, start: Extremal) -> None:
        """Take a solution that the user supplies to the nearest node, one parameter at a time."""
        goal, node = self.base.copy(), []
        for ruler in self.rulers:
            here = coordinate(ruler.index, start.parameters[ruler.index])
            node.append(ruler.nearest(float(here)))
            goal[ruler.index] = ruler.value(node[-1])
        for index, value in enumerate(goal):
            closer = moved(start, index, value) if value != start.parameters[index] else start
            if closer is None:
                return
            start = closer
        self._record(tuple(node), start)

    def run(self, starts: Sequence[Extremal]) -> None:
        fastest = list(self._rows(0.0))
        if self.base[FREE_ANGLE]:
            for node, extremal in fastest:
                self._record(node, extremal)
            for start in starts:
                self._enter(start)
            self._flood()
            return
        rows = list(itertools.product(*(ruler.inside for ruler in self.rulers)))
        self.fastest = {row: extremal.final_angle for row, extremal in fastest}
        angles = [self.fastest.get(row, 0.0) for row in rows]
        low, high = min(angles) - _TURN, max(angles) + _TURN
        below, above = self.angles.min() - low, high - self.angles.max()
        ruler = self._ruler(
            ANGLE, self.angles, max(below, _ANGLE_MARGIN), max(above, _ANGLE_MARGIN)
        )
        window = ruler.covering(min(low, self.angles.min()), max(high, self.angles.max()))
        self.rulers.append(replace(ruler, first=window[0], last=window[-1]))
        self.windows = {row: self._window(row) for row in rows}
        for start in starts:
            self._enter(start)
        for side in (0.0, 1.0, -1.0):
            nodes = ((*row, station) for row in rows for station in self.windows[row])
            if side and all(node in self.best or node in self.stranded for node in nodes):
                break
            for row, extremal in list(self._rows(side)) if side else fastest:
                self._fix_angle(row, extremal)
            self._flood()


def _contested(search: _Search, cost: Floats) -> NDArray[np.bool_]:
    joined = np.zeros((cost.ndim, *cost.shape), bool)  # each node's best, to the next one's
    for dimension, a, b in search.links:
        if a.node != b.node and all(f.extremal.cost == cost[f.node] for f in (a, b)):
            joined[dimension, *min(a.node, b.node)] = True
    contested = np.zeros(cost.shape, bool)
    for dimension, ruler in enumerate(search.rulers):
        broken = ~np.moveaxis(joined[dimension], dimension, 0)[ruler.first : ruler.last]
        along = np.moveaxis(contested, dimension, 0)
        along[ruler.first : ruler.last] |= broken
        along[ruler.first + 1 : ruler.last + 1] |= broken
    return contested


def survey(problem: Problem, starts: Sequence[Extremal] = ()) -> Chart:
    """Search the study's lattice, from its own seeds and any `starts`. This is deterministic."""
    workspace(kind=problem.kind)
    search = _Search(problem)
    search.run(starts)
    minima = [find for finds in search.finds.values() for find in finds if find.extremal.is_minimum]
    minima.sort(key=lambda find: find.extremal.cost)
    place = {find: number for number, find in enumerate(minima)}
    links = sorted(search.links, key=lambda link: -link[0])
    pairs = [(place[a], place[b]) for _, a, b in links if a in place and b in place]
    families = number_families([find.node for find in minima], pairs)
    seeds = [Seed(f.node, family, f.extremal) for f, family in zip(minima, families, strict=True)]
    cost = np.full([len(ruler.stations) for ruler in search.rulers], np.inf)
    stranded = np.zeros(cost.shape, bool)
    for node, least in search.best.items():
        cost[node] = least
    for node, least in search.stranded.items():
        if least < cost[node]:
            cost[node], stranded[node] = least, True
    return Chart(search.rulers, seeds, cost, _contested(search, cost), stranded)
