"""The search from high thrust, for the minimum time in a plane.

At each acceleration the fastest transfer of all, with the angle free, is continued from the
gravity-free solution. From there the family is followed in angle, round its folds and through its
saddles and slowest paths, which is how it leads to the other local optima.
"""

import itertools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.initial_guess.gravity_free import (
    WEAK,
    first_transfer,
    has_gravity_free_start,
    strength_of,
    thrust_over_gravity,
)
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.revolutions import TURN, with_angle_held
from lowthrust_atlas.initial_guess.strategies import Task, first_solutions
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.breadth_first import Ending, Find, Search
from lowthrust_atlas.search.grid import GridAxis, Node
from lowthrust_atlas.search.tasks import Tasks
from lowthrust_atlas.solver.solver import Solver

_ANGLE_MARGIN = 0.5 * np.pi  # how far past the study's angles a family may wander and still return
_RADII = ("departure_radius", "arrival_radius")
_INNER = 0  # the number of the limit
_PROVISIONAL = 0.3  # an inner limit, over the lesser of those
_WORTH_LOWERING = 1.5  # the cost of a path on it, over the greatest of the study's best costs
_MOST_EXTRA_ROWS = 12  # above the highest acceleration; each costs a continuation in the angle


def starts_from_high_thrust(solver: Solver, extremes: Sequence[Parameters]) -> bool:
    """Whether this search serves. With no smoothing parameter there is no other."""
    if not has_gravity_free_start(solver.model):
        return False
    region = InfeasibleRegion(solver.model)
    if any(p["free_angle"] and Task(solver, p, region).is_long_spiral for p in extremes):
        return False
    smoothed = solver.model.phase.throttle.SMOOTHED
    return not smoothed or all(thrust_over_gravity(solver, p) > WEAK for p in extremes)


def searched_from_high_thrust(
    solver: Solver,
    base: Parameters,
    wanted: dict[str, Floats],
    tasks: Tasks,
    starts: Sequence[Extremal] = (),
) -> "HighThrustSearch":
    """Paths that graze a small body are slow to follow, and most are only a way to others.

    So the search first keeps further off, and only the paths that then touch that provisional
    limit and could be answers are taken to the true one.
    """
    inner = min(wanted.get(name, np.array(base[name])).min() for name in _RADII)
    if base["min_radius"] < 0.5 * _PROVISIONAL * inner and "min_radius" not in wanted:
        search = HighThrustSearch(
            solver, base.changed(min_radius=_PROVISIONAL * inner), wanted, tasks
        )
        if search.winds and not starts:
            search.run(())
            if search.lower_the_limit(base["min_radius"]):
                return search
    search = HighThrustSearch(solver, base, wanted, tasks)
    search.run(starts)
    return search


class HighThrustSearch(Search):
    """The engine's strength is the first dimension, and the angle, unless it is free, the last."""

    def __init__(self, solver: Solver, base: Parameters, wanted: dict[str, Floats], tasks: Tasks):
        super().__init__(solver, base, wanted, tasks)
        strength = next((name for name in ("thrust", "power") if name in wanted), strength_of(base))
        self.angles = self.wanted.pop("transfer_angle", np.array([base["transfer_angle"]]))
        self.wanted = {strength: np.array([base[strength]])} | self.wanted
        self.grid_axes = [
            GridAxis.over(solver.layout.parameter(name), values, name == strength)
            for name, values in self.wanted.items()
        ]
        self.winds = not base["free_angle"]
        self._strongest = self.grid_axes[0].last  # of the study's own
        if self.winds:
            self.grid_axes[0] = self._with_higher_thrusts(self.grid_axes[0])
        self.fastest: dict[Node, float] = {}  # the free angle of each row
        self.windows: dict[Node, range] = {}

    def _with_higher_thrusts(self, grid_axis: GridAxis) -> GridAxis:
        """Where gravity matters, a family may close on itself and be reached only from above."""
        top, spacing = grid_axis.positions[grid_axis.last], grid_axis.parameter.spacing
        strength = thrust_over_gravity(self.solver, self.parameters((grid_axis.last,)))
        rows = np.ceil(-np.log(strength) / spacing)
        extra = [
            top + spacing * row for row in range(1, int(np.clip(rows, 0, _MOST_EXTRA_ROWS)) + 2)
        ]
        positions = grid_axis.positions[: grid_axis.last + 1] + extra
        return replace(grid_axis, positions=positions, last=len(positions) - 2)

    def _rows(self, side: float) -> Iterator[tuple[Node, Extremal]]:
        """First solutions at every acceleration: with the angle free, or fixed on one side."""
        strengths, *others = self.grid_axes[: len(self.wanted)]
        for rest in itertools.product(*(grid_axis.inside for grid_axis in others)):
            parameters = self.parameters((strengths.last, *rest))
            top = first_transfer(self.solver, parameters, side)
            if not (top or side):
                self.reasons[strengths.last, *rest] = f"gravity-free solution: {top.reason}"
            if not (top or side) and self.solver.model.has_newton_homotopy:
                task = Task(self.solver, parameters.changed(free_angle=1), self.region)
                top = next(iter(first_solutions(task)), top)
            if not top:
                continue
            yield (strengths.last, *rest), top
            if strengths.first < strengths.last:
                for place, found, _ in list(
                    crossings(self.solver, top, strengths.name, strengths.positions, -1)
                ):
                    if place in strengths.inside and found.is_minimum:
                        yield (place, *rest), found

    def _window(self, row: Node, margin: float = 0.0) -> range:
        """The study's angles, and the windings that can win: within a turn of the fastest."""
        centre = self.fastest.get(row, 0.0)
        low = min(centre - TURN, self.angles.min() - margin)
        return self.grid_axes[-1].covering(low, max(centre + TURN, self.angles.max() + margin))

    def matters(self, node: Node) -> bool:
        return super().matters(node) and (not self.winds or node[-1] in self.windows[node[:-1]])

    def may_step(self, find: Find, dimension: int, heading: int) -> bool:
        if not self.winds or dimension + 1 < len(self.grid_axes):
            return super().may_step(find, dimension, heading)
        row, cost = find.node[:-1], find.extremal.cost
        line = (self.best.get((*row, i), np.inf) for i in self.windows[row])
        near = find.node[-1] + heading in self._window(row, _ANGLE_MARGIN)
        return near and any(cost <= self.cost_ratio_limit * best for best in line)

    def lost(self, dimension: int, before: Find, last: Find, heading: int, end: Ending) -> None:
        """Extend the cost of a family lost at a boundary arc, along which it grows steadily."""
        positions, (*row, start) = self.grid_axes[-1].positions, last.node
        sense = start - before.node[-1] if self.winds else 0
        if not (sense and end.arc_failed and last.extremal.is_minimum):
            return
        cost_rate = (last.extremal.cost - before.extremal.cost) / abs(
            positions[start] - positions[start - sense]
        )
        for place in range(start + sense, len(positions) if sense > 0 else -1, sense):
            cost = last.extremal.cost + max(cost_rate, 0.0) * abs(
                positions[place] - positions[start]
            )
            self.lost_at_arc[*row, place] = min(cost, self.lost_at_arc.get((*row, place), np.inf))

    def _fix_angle(self, row: Node, extremal: Extremal) -> None:
        """Enter a row's first solution into the grid, at the next position of the angle."""
        held = with_angle_held(extremal)
        sense = 1 if extremal.final_angle > 0 else -1
        for place, found, _ in crossings(
            self.solver, held, "transfer_angle", self.grid_axes[-1].positions, sense
        ):
            self.record((*row, place), found)
            return

    def lower_the_limit(self, radius: float) -> bool:
        """Restate the finds for a lower inner limit. False if the study's own angles lack any."""
        axis, low, high = self.grid_axes[-1], self.angles.min(), self.angles.max()
        spans = {k: axis.covering(low + k * TURN, high + k * TURN) for k in range(-2, 3)}
        rows = [row for row in self.windows if row[0] <= self._strongest]
        own = [(*row, place) for row in rows for place in spans[0]]
        if any(self.best.get(n, np.inf) >= self.lost_at_arc.get(n, np.inf) for n in own):
            return False
        worth = {row: _WORTH_LOWERING * max(self.best[*row, i] for i in spans[0]) for row in rows}
        self.base, self.best, self.lost_at_arc = self.base.changed(min_radius=radius), {}, {}
        for node, finds in self.finds.items():
            wanted = any(node[-1] in span for span in spans.values())
            for find in finds[:]:
                found: Outcome = find.extremal
                if _INNER not in find.extremal.limit:
                    found = find.extremal.changed(min_radius=radius)
                elif (
                    wanted
                    and find.extremal.is_minimum
                    and find.extremal.cost < worth.get(node[:-1], 0)
                ):
                    found = continued(self.solver, found, "min_radius", radius, minimum=True)
                    if not found and node in own:
                        return False
                else:
                    found = Failure("it is no answer")
                if not found:
                    finds.remove(find)
                    continue
                find.extremal = found
                if found.is_minimum:
                    self.best[node] = min(self.best.get(node, np.inf), found.cost)
        return True

    def run(self, starts: Sequence[Extremal]) -> None:
        logging.getLogger(__name__).debug("Continuing the gravity-free solution from high thrust")
        fastest = list(self._rows(0.0))
        if not self.winds:
            for node, extremal in fastest:
                self.record(node, extremal)
            for start in starts:
                self.enter(start)
            self.spread()
            return
        rows = list(self.nodes())
        self.fastest = {row: extremal.final_angle for row, extremal in fastest}
        angles = [self.fastest.get(row, 0.0) for row in rows]
        low, high = min(angles) - TURN, max(angles) + TURN
        below, above = self.angles.min() - low, high - self.angles.max()
        grid_axis = GridAxis.over(
            self.solver.layout.parameter("transfer_angle"),
            self.angles,
            True,
            (max(below, _ANGLE_MARGIN), max(above, _ANGLE_MARGIN)),
        )
        window = grid_axis.covering(min(low, self.angles.min()), max(high, self.angles.max()))
        self.grid_axes.append(replace(grid_axis, first=window[0], last=window[-1]))
        self.windows = {row: self._window(row) for row in rows}
        for start in starts:
            self.enter(start)
        for side in (0.0, 1.0, -1.0):
            nodes = ((*row, place) for row in rows for place in self.windows[row])
            if side and all(node in self.best or node in self.lost_at_arc for node in nodes):
                break
            for row, extremal in list(self._rows(side)) if side else fastest:
                self._fix_angle(row, extremal)
            self.spread()
