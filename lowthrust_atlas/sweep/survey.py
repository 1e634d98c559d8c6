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
from lowthrust_atlas.search.tasks import Tasks
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.solver import Solver
from lowthrust_atlas.sweep.walk import least_times, longest_flights

_LONE_TURNS = 100.0
_STRIP = 12  # values of an axis
_IN_TURN = Tasks()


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


def _least_times(
    problem: Problem, quickest: SearchResult, lines: list[Floats], tasks: Tasks
) -> Floats:
    """As `least_times`, in strips across the longest line that the least time depends on."""
    sizes = [len(v) * bool(p) for v, p in zip(lines, problem.least_time.swept, strict=True)]
    if max(sizes, default=0) <= _STRIP:
        return least_times(problem, quickest, lines)
    axis = int(np.argmax(sizes))

    def strip(solver: Solver, values: Floats) -> Floats:
        part = [*lines[:axis], values, *lines[axis + 1 :]]
        with tasks.note(solver, "least times", *part) as note:
            if not note.known:
                note.made = [least_times(problem, quickest, part).reshape(list(map(len, part)))]
            return (note.known or note.made or [])[0]

    strips = np.array_split(lines[axis], -(-sizes[axis] // _STRIP))
    return np.concatenate(tasks.map(problem.least_time.solver(), strip, strips), axis).ravel()


def survey(
    problem: Problem,
    starts: Sequence[Extremal] = (),
    lines: Sequence[Floats] | None = None,
    tasks: Tasks = _IN_TURN,
) -> SearchResult:
    """Search a grid, from its own first solutions and any `starts`. It is deterministic.

    The grid has some `lines` of values on each axis, by default the study's; of targets, only one.
    Where some flight time may be too short, the least time is surveyed too.
    """
    quickest: SearchResult | None = None
    values = [axis.values for axis in problem.study.axes] if lines is None else list(lines)

    def too_short(search: Search) -> dict[Node, bool]:
        nonlocal quickest
        nodes = list(search.nodes())
        if not problem.model.has_least_time or all(
            _outlasts_the_mass(problem, search.parameters(node)) for node in nodes
        ):
            return dict.fromkeys(nodes, False)
        quickest = survey(problem.least_time, (), values, tasks)
        points = np.array([problem.point_of(search.parameters(node)) for node in nodes])
        for number in (n for n, parameter in enumerate(problem.swept) if not parameter):
            points[:, number] = values[number][0]
        least = _least_times(problem, quickest, list(map(np.unique, points.T)), tasks)
        return dict(zip(nodes, longest_flights(problem, points) < least, strict=True))

    solver, (base, *extremes) = problem.solver(), _corners(problem, values)
    wanted = {p.name: problem.scaled(p, v) for p, v in zip(problem.swept, values, strict=True) if p}
    search: Search
    if any(len(line) > 1 for line in wanted.values()) and has_lone_cells(problem):
        if problem.model.has_least_time:
            quickest = survey(problem.least_time, (), values, tasks)
        return result_of(MultistartSearch(solver, base, wanted, tasks, too_short), quickest, True)
    if starts_from_high_thrust(solver, extremes):
        search = searched_from_high_thrust(solver, base, wanted, tasks, starts)
    else:
        search = MultistartSearch(solver, base, wanted, tasks, too_short)
        search.run(starts)
    return result_of(search, quickest)
