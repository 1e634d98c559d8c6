"""The cells of a tile that no family has reached: new starts, or the reason why there are none."""

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Found
from lowthrust_atlas.continuation.homotopy import coordinate
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.strategies import Task, first_solutions
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.point import best_at, strategies_for
from lowthrust_atlas.search.result import SearchResult
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.status import Status
from lowthrust_atlas.sweep.front import continue_seed
from lowthrust_atlas.sweep.pools import Pools

_MOST_FAILURES = 3  # of new starts in one tile; each is a whole search, and the next seldom helps
_FIRST_NEW_FAMILY = 1000  # the first number of the families that the survey did not find


def _nearest(searched: SearchResult, parameters: Parameters) -> Found:
    """The survey's solutions at the closest node that has any."""

    def distance(node: tuple[int, ...]) -> float:
        return sum(
            abs(axis.positions[i] - float(coordinate(axis.parameter, parameters[axis.name])))
            / axis.parameter.spacing
            for axis, i in zip(searched.grid_axes, node, strict=True)
        )

    node = min(sorted({seed.node for seed in searched.seeds}), key=distance, default=None)
    return Found(seed.extremal for seed in searched.seeds if seed.node == node)


def fill_gaps(
    solver: Solver,
    searched: SearchResult,
    pools: Pools,
    table: Parameters,
    region: InfeasibleRegion,
    needed: NDArray[np.bool_] | bool,
) -> None:
    """Start afresh while that keeps working. A round trip is first continued from the survey."""
    tried, failures, multi_phase = np.zeros(len(pools.reason), bool), 0, solver.model.is_round_trip
    while (searched.alone or failures < _MOST_FAILURES) and not pools.full:
        gaps = np.flatnonzero(pools.gaps & needed & ~tried)
        if not len(gaps):
            return
        left, marks, found = table.rows(gaps), len(region.marks), Found()
        cell = int(gaps[region.difficulty(left).argmin() if multi_phase else len(gaps) // 2])
        parameters = table.rows(cell)
        if multi_phase:
            found = region.reach(solver, _nearest(searched, parameters), parameters)
        if not found and len(region.marks) == marks:
            task = Task(solver, parameters, region)
            found = (
                first_solutions(task, strategies_for(task))
                if solver.model.phase.throttle.SMOOTHED
                else best_at(solver, parameters, True)
            )
        for extremal in found:
            part = pools.part(extremal.cartesian)
            extremal.load(part.work)
            continue_seed(*part, cell, _FIRST_NEW_FAMILY, False)
        if len(region.marks) > marks:
            pools.reason[gaps[region.covers(left)]] = Status.INFEASIBLE
        tried[cell] = True
        failures += pools.gaps[cell]
