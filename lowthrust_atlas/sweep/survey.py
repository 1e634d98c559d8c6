"""Finds the families of transfers on a coarse grid, for the tiles to fill in from."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.breadth_first import Search
from lowthrust_atlas.search.grid import Node
from lowthrust_atlas.search.high_thrust import searched_from_high_thrust, starts_from_high_thrust
from lowthrust_atlas.search.multistart import MultistartSearch
from lowthrust_atlas.search.result import SearchResult, result_of
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.sweep.refusals import refuse_the_impossible
from lowthrust_atlas.sweep.walk import least_times, longest_flights

_LONE_TURNS = 100.0


def _outlasts_the_mass(problem: Problem, p: Parameters) -> bool:
    """Whether full thrust burns the whole ship in the flight time. No least time is so long."""
    phase = problem.model.phase
    _, flow, greatest = phase.rating(problem.functions, p)
    burnt = flow * greatest**2 * p.get("max_flight_time", p["flight_time"])
    return bool(not phase.power.varies and burnt >= p["mass"])


def _corners(problem: Problem, lines: Sequence[Floats]) -> list[Parameters]:
    """At the first values of some lines, at their least and at their greatest."""
    points = np.array([[pick(line) for line in lines] for pick in (itemgetter(0), np.min, np.max)])
    return list(map(problem.parameters(points).rows, range(len(points))))


def has_lone_cells(problem: Problem) -> bool:
    """Whether the counts of revolutions or eclipses change too often to follow a family."""
    if problem.model.phase.shadow or problem.model.centres:
        return True
    solver, region = problem.solver(), InfeasibleRegion(problem.model)
    corners = problem.corners([axis.values for axis in problem.study.axes])
    tasks = (Task(solver, p, region) for p in corners)
    return any(task.is_long_spiral and task.turns > _LONE_TURNS for task in tasks)


def is_from_high_thrust(problem: Problem) -> bool:
    lines = [axis.values for axis in problem.study.axes]
    return starts_from_high_thrust(problem.solver(), _corners(problem, lines)[1:])


def survey(
    problem: Problem, starts: Sequence[Extremal] = (), point: Floats | None = None
) -> SearchResult:
    """Search the study's grid, from its own first solutions and any `starts`. It is deterministic.

    Where some flight time may be too short, the least time is surveyed too. With a `point` of
    swept values, only that is searched.
    """
    quickest: SearchResult | None = None

    def too_short(search: Search) -> dict[Node, bool]:
        nonlocal quickest
        nodes = list(search.nodes())
        if not problem.model.has_least_time or all(
            _outlasts_the_mass(problem, search.parameters(node)) for node in nodes
        ):
            return dict.fromkeys(nodes, False)
        quickest = survey(problem.least_time, point=point)
        points = np.array([problem.point_of(search.parameters(node)) for node in nodes])
        least = least_times(problem, quickest, list(map(np.unique, points.T)))
        return dict(zip(nodes, longest_flights(problem, points) < least, strict=True))

    lines = [axis.values for axis in problem.study.axes] if point is None else list(np.c_[point])
    refuse_the_impossible(problem, lines)
    solver, (base, *extremes) = problem.solver(), _corners(problem, lines)
    wanted = {p.name: problem.scaled(p, v) for p, v in zip(problem.swept, lines, strict=True) if p}
    search: Search
    if point is None and wanted and has_lone_cells(problem):
        search = MultistartSearch(solver, base, wanted, too_short)
        return result_of(
            search, survey(problem.least_time) if problem.model.has_least_time else None, True
        )
    if starts_from_high_thrust(solver, extremes):
        search = searched_from_high_thrust(solver, base, wanted, starts)
    else:
        search = MultistartSearch(solver, base, wanted, too_short)
        search.run(starts)
    return result_of(search, quickest)
