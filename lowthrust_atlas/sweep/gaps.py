"""The cells of a tile that no family has reached: new seeds, or the reason why there are none."""

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, coordinate
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.search.strategies import sow
from lowthrust_atlas.solver.parameters import PARAMETERS
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.front import Walk, plant
from lowthrust_atlas.sweep.tile import NONE, Pool

_MOST_FAILURES = 3  # of sowing in one tile
_UNCHARTED = 1000  # the first number of the families that the survey did not find


def _nearest(searched: SearchResult, parameters: Floats) -> list[Extremal]:
    """The survey's solutions at the closest node that has any."""

    def distance(node: tuple[int, ...]) -> float:
        return sum(
            abs(r.positions[i] - coordinate(r.index, parameters[[r.index]])[0])
            / PARAMETERS[r.index].spacing
            for r, i in zip(searched.grid_axes, node, strict=True)
        )

    node = min(sorted({seed.node for seed in searched.seeds}), key=distance, default=None)
    return [seed.extremal for seed in searched.seeds if seed.node == node]


def fill_gaps(
    problem: Problem, searched: SearchResult, walk: Walk, pool: Pool, points: Floats
) -> None:
    """Sow afresh while that keeps working. A round trip is first led in from the survey."""
    tried, failures = np.zeros(len(pool.first), bool), 0
    infeasible_region = InfeasibleRegion(problem.kind, searched.infeasible_region.marks)
    while failures < _MOST_FAILURES and not walk.grid.full:
        gaps = np.flatnonzero((pool.first == NONE) & (pool.reason != Status.INFEASIBLE) & ~tried)
        if not len(gaps):
            return
        table, marks, found = problem.parameters(points[gaps]), len(infeasible_region.marks), []
        chosen = (
            int(infeasible_region.difficulty(table).argmin())
            if problem.kind.trip
            else len(gaps) // 2
        )
        cell, parameters = int(gaps[chosen]), table[chosen]
        if problem.kind.trip:
            found = infeasible_region.reach(_nearest(searched, parameters), parameters)
        if not found and len(infeasible_region.marks) == marks:
            found = sow(problem.kind, parameters, infeasible_region=infeasible_region)
        work = workspace(problem.swept)
        for extremal in found:
            extremal.load(work)
            plant(work, walk, pool, cell, _UNCHARTED, False)
        if len(infeasible_region.marks) > marks:
            pool.reason[gaps[infeasible_region.covers(table)]] = Status.INFEASIBLE
        tried[cell] = True
        failures += pool.first[cell] == NONE and pool.reason[cell] != Status.INFEASIBLE
