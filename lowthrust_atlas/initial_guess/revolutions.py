"""The search over the transfer angle, and so over the number of revolutions.

With the angle fixed, a problem has few local minima and its cost is smooth. Followed along the
angle, it passes every count of revolutions, and every local minimum of the free angle.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Found, Outcome, converged
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.solver.solver import Solver

TURN = 2 * np.pi
_IDLE_TURNS = 1.25  # without a better cost; the local minima lie about one turn apart
_IDLE_TURNS_TO_GOAL = 3.0  # the same, for a family that may yet come round to the goal
_MOST_FOLDS = 2  # between two angles; a smoothed family that has more is wandering among saddles
_PATIENCE = 0.2  # an eighth of a turn is a short way, and a family that is slow on it is ending
_RISE = 2.0  # a cost that grows by this factor between two angles is taken to diverge


class Goal(NamedTuple):
    """An angle to reach; NaN for none. If it is `wrapped`, any winding will do, or only one on
    which the path makes so many whole `turns`."""

    angle: float = np.nan
    wrapped: bool = False
    turns: float = np.nan


_NO_GOAL = Goal()


class Scan:
    """Solutions at even angles both ways from a start whose angle is fixed.

    The goal is one of the angles, and the local minima there are the `arrivals`. A direction is
    given up at `cost_ratio_limit` times the best cost, or once its cost is above `costliest`.
    """

    def __init__(
        self,
        solver: Solver,
        start: Extremal,
        goal: Goal = _NO_GOAL,
        cost_ratio_limit: float = 1.3,
        costliest: float = np.inf,
    ):
        self._solver, here = solver, start.parameters["transfer_angle"]
        self._per_turn = 8 * min(8, math.ceil(TURN / max(abs(here), 0.1)))
        self._goal, self._wrapped, self._turns = goal
        self._cost_ratio_limit, self._costliest = cost_ratio_limit, costliest
        origin, step = np.nan_to_num(goal.angle), TURN / self._per_turn
        aim = here + math.remainder(origin - here, TURN) if goal.wrapped else goal.angle
        span = [here, np.nan_to_num(aim, nan=here)]
        more = 0.6 * abs(here) + (_IDLE_TURNS_TO_GOAL + np.nan_to_num(goal.turns)) * TURN
        first, last = (min(span) - more - origin) // step, (max(span) + more - origin) // step
        self._numbers = range(int(first), int(last) + 2)
        self._angles = [origin + number * step for number in self._numbers]
        self.best, self.arrivals = start, list[Extremal]()
        if abs(math.remainder(here - origin, step)) < 1e-9:
            self._note(start, round((here - origin) / step))
        self._runs = [self._run(start, sense) for sense in ((1, -1) if aim > here else (-1, 1))]

    def _note(self, found: Extremal, number: int) -> None:
        at_goal = (number % self._per_turn if self._wrapped else number) == 0
        at_goal &= np.isnan(self._turns) or found.final_angle // TURN == self._turns
        if at_goal and found.is_minimum and not np.isnan(self._goal):
            self.arrivals.append(found)

    def _run(self, start: Extremal, sense: int) -> list[Extremal]:
        rise = self._cost_ratio_limit + 0.05 if self.arrivals or np.isnan(self._goal) else _RISE
        run = [start]
        idle = 0.0
        ranking = np.isnan(self._goal) and start.parameters.get("smoothing", 0) > 0
        most = _MOST_FOLDS if ranking else np.inf
        family = crossings(
            self._solver, start, "transfer_angle", self._angles, sense, rise, most, _PATIENCE
        )
        for place, found, folds in itertools.islice(family, 2 * len(self._angles)):
            run.append(found)
            self._note(found, self._numbers[place])
            better = found.is_minimum and (found.cost < self.best.cost or not self.best.is_minimum)
            self.best, idle = (found, 0.0) if better else (self.best, idle + 1 / self._per_turn)
            if not better and self._should_stop(found, idle, sense * (-1) ** folds):
                break
        return run

    def _should_stop(self, found: Extremal, idle: float, heading: int) -> bool:
        if np.isnan(self._goal):
            return idle > _IDLE_TURNS or found.cost > self._cost_ratio_limit * self.best.cost
        behind = (found.parameters["transfer_angle"] - self._goal - 1e-9) % TURN
        # A prograde path cannot have a negative angle, so no winding of the goal is left this way.
        out_of_reach = self._wrapped and heading < 0 and found.final_angle < behind
        if out_of_reach or found.cost > self._costliest:
            return True
        if not self.arrivals:
            aim = (self._turns + 0.5 + 0.5 * heading) * TURN if self._wrapped else self._goal
            nearing = heading * (aim - found.final_angle) > 0
            return idle > _IDLE_TURNS_TO_GOAL and not nearing
        bound = self._cost_ratio_limit * min(arrival.cost for arrival in self.arrivals)
        return found.cost > bound or idle > (2 if self._wrapped else 0.5) * _IDLE_TURNS

    def freed(self, margin: float, most: int) -> Found:
        """The local minima of the free angle that cost within a margin of the best, best first."""
        line, minima = self._runs[0][:0:-1] + self._runs[1], {self.best}
        costate = f"costate_{self._solver.model.phase.coordinates.FAST_ANGLE}"
        for before, after in itertools.pairwise(line):
            costates = [found.last(costate) for found in (before, after)]
            turning = (costates[0] - costates[1]) * (after.final_angle - before.final_angle)
            cheaper = min(before, after, key=lambda found: found.cost)
            if costates[0] * costates[1] < 0 <= turning and cheaper.cost < margin * self.best.cost:
                minima.add(cheaper)
        for before, found, after in zip(line, line[1:], line[2:], strict=False):  # as before a fold
            if found.is_minimum and found.cost < min(
                before.cost, after.cost, margin * self.best.cost
            ):
                minima.add(found)
        chosen = sorted((found for found in line if found in minima), key=lambda found: found.cost)
        return Found([with_angle_free(self._solver, found) for found in chosen[:most]])


def with_angle_free(solver: Solver, held: Extremal) -> Outcome:
    """The nearest local minimum with the angle free."""
    direct = converged(solver, held.changed(free_angle=1))
    if direct and direct.is_minimum and direct.cost <= held.cost * (1 + 1e-9):
        return direct
    return continued(solver, held, "free_angle", 1.0, minimum=True)


def at_best_angle(solver: Solver, held: Outcome) -> Outcome:
    """The same from further off, by way of a scan downhill."""
    return held and with_angle_free(solver, Scan(solver, held, cost_ratio_limit=1.0).best)


def with_angle_held(free: Extremal) -> Extremal:
    return free.changed(free_angle=0, transfer_angle=free.final_angle)
