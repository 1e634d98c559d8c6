"""The cells of a tile that no family has reached: new seeds, or the reason why there are none."""

import numpy as np

from lowthrust_atlas.continuation.chart import Chart
from lowthrust_atlas.continuation.extremal import Extremal, coordinate
from lowthrust_atlas.continuation.front import Walk, plant
from lowthrust_atlas.continuation.frontier import Frontier
from lowthrust_atlas.continuation.sowing import sow
from lowthrust_atlas.continuation.tile import NONE, Pool
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.parameters import PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.status import Status

_MOST_FAILURES = 3  # of sowing in one tile
_UNCHARTED = 1000  # the first number of the families that the survey did not find


def _nearest(chart: Chart, parameters: Floats) -> list[Extremal]:
    """The survey's solutions at the closest node that has any."""

    def distance(node: tuple[int, ...]) -> float:
        return sum(
            abs(r.stations[i] - coordinate(r.index, parameters[[r.index]])[0])
            / PARAMETERS[r.index].spacing
            for r, i in zip(chart.rulers, node, strict=True)
        )

    node = min(sorted({seed.node for seed in chart.seeds}), key=distance, default=None)
    return [seed.extremal for seed in chart.seeds if seed.node == node]


def fill_gaps(problem: Problem, chart: Chart, walk: Walk, pool: Pool, points: Floats) -> None:
    """Sow afresh while that keeps working. A round trip is first led in from the survey."""
    tried, failures = np.zeros(len(pool.first), bool), 0
    frontier = Frontier(problem.kind, chart.frontier.marks)
    while failures < _MOST_FAILURES and not walk.grid.full:
        gaps = np.flatnonzero((pool.first == NONE) & (pool.reason != Status.INFEASIBLE) & ~tried)
        if not len(gaps):
            return
        table, marks, found = problem.parameters(points[gaps]), len(frontier.marks), []
        chosen = int(frontier.difficulty(table).argmin()) if problem.kind.trip else len(gaps) // 2
        cell, parameters = int(gaps[chosen]), table[chosen]
        if problem.kind.trip:
            found = frontier.reach(_nearest(chart, parameters), parameters)
        if not found and len(frontier.marks) == marks:
            found = sow(problem.kind, parameters, frontier=frontier)
        work = workspace(problem.swept)
        for extremal in found:
            extremal.load(work)
            plant(work, walk, pool, cell, _UNCHARTED, False)
        if len(frontier.marks) > marks:
            pool.reason[gaps[frontier.covers(table)]] = Status.INFEASIBLE
        tried[cell] = True
        failures += pool.first[cell] == NONE and pool.reason[cell] != Status.INFEASIBLE
