"""Finds the families of transfers on a coarse grid, for the tiles to fill in from."""

import functools
from collections.abc import Sequence

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.breadth_first import Search
from lowthrust_atlas.search.grid import Node
from lowthrust_atlas.search.high_thrust import HighThrustSearch, starts_from_high_thrust
from lowthrust_atlas.search.multistart import MultistartSearch
from lowthrust_atlas.search.result import SearchResult, result_of
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.sweep.walk import least_times, longest_flights


def _outlasts_the_mass(problem: Problem, p: Parameters) -> bool:
    """Whether full thrust burns the whole ship in the flight time. No least time is so long."""
    phase = problem.model.phase
    _, flow, greatest = phase.engine.rating(problem.functions, p)
    burnt = flow * greatest**2 * p.get("max_flight_time", p["flight_time"])
    return bool(not phase.power.varies and burnt >= p["mass"])


def survey(problem: Problem, starts: Sequence[Extremal] = ()) -> SearchResult:
    """Search the study's grid, from its own first solutions and any `starts`. It is deterministic.

    Where some flight time may be too short, the least time is surveyed too.
    """
    quickest: SearchResult | None = None

    @functools.cache
    def too_short() -> dict[Node, bool]:
        nonlocal quickest
        nodes = list(search.nodes())
        if not problem.model.has_least_time or all(
            _outlasts_the_mass(problem, search.parameters(node)) for node in nodes
        ):
            return dict.fromkeys(nodes, False)
        quickest = survey(problem.least_time)
        points = np.array([problem.point_of(search.parameters(node)) for node in nodes])
        least = least_times(problem, quickest, list(map(np.unique, points.T)))
        return dict(zip(nodes, longest_flights(problem, points) < least, strict=True))

    axes, solver = problem.study.axes, problem.solver()
    corners = problem.parameters(
        np.array([[(a.values[0], *a.ends)[i] for a in axes] for i in range(3)])
    )
    base, *extremes = map(corners.rows, range(3))
    wanted = {
        p.name: problem.scaled(p, axis.values)
        for p, axis in zip(problem.swept, axes, strict=True)
        if p
    }
    search: Search
    if starts_from_high_thrust(solver, extremes):
        search = HighThrustSearch(solver, base, wanted)
    else:
        search = MultistartSearch(solver, base, wanted, lambda node: too_short()[node])
    search.run(starts)
    return result_of(search, quickest)
