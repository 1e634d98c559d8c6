"""Finds the families of transfers on a coarse lattice, for the tiles to fill in from."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.initial_guess.estimates import estimate
from lowthrust_atlas.initial_guess.gravity_free import WEAK, acceleration_of
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.search.breadth_first import Search
from lowthrust_atlas.search.families import number_families
from lowthrust_atlas.search.grid import Node
from lowthrust_atlas.search.high_thrust import Descent
from lowthrust_atlas.search.multistart import Scatter
from lowthrust_atlas.search.result import SearchResult, Seed
from lowthrust_atlas.solver.parameters import ENDS, INDEX
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.workspace import workspace
from lowthrust_atlas.sweep.walk import least_times


def _descends(problem: Problem) -> bool:
    """Whether the search can begin with the gravity-free solution."""
    kind, axes = problem.kind, problem.study.axes
    if kind.simple or (kind.coordinates, kind.objective) != ("polar", "time"):
        return kind.simple
    ends = problem.parameters(np.array([[axis.ends[side] for axis in axes] for side in (0, 1)]))
    inner = ends[:, [INDEX[f"{end}_radius"] for end in ENDS]].min(axis=1)
    return bool((list(map(acceleration_of, ends)) > WEAK * ends[:, INDEX["mu"]] / inner**2).all())


def _outlasts_the_mass(problem: Problem, parameters: Floats) -> bool:
    """Whether full thrust burns the whole ship in the flight time. No least time is so long."""
    flow = estimate(parameters).mass_flow
    if problem.kind.engine == "variable":
        flow *= (parameters[INDEX["isp_max"]] / parameters[INDEX["isp_min"]]) ** 2
    return problem.kind.power_model == "constant" and flow * parameters[INDEX["flight_time"]] >= 1


def _contested(search: Search, cost: Floats) -> NDArray[np.bool_]:
    joined = np.zeros((cost.ndim, *cost.shape), bool)  # each node's best, to the next one's
    for dimension, a, b in search.links:
        if a.node != b.node and all(f.extremal.cost == cost[f.node] for f in (a, b)):
            joined[dimension, *min(a.node, b.node)] = True
    contested = np.zeros(cost.shape, bool)
    for dimension, grid_axis in enumerate(search.grid_axes):
        broken = ~np.moveaxis(joined[dimension], dimension, 0)[grid_axis.first : grid_axis.last]
        along = np.moveaxis(contested, dimension, 0)
        along[grid_axis.first : grid_axis.last] |= broken
        along[grid_axis.first + 1 : grid_axis.last + 1] |= broken
    return contested


def survey(problem: Problem, starts: Sequence[Extremal] = ()) -> SearchResult:
    """Search the study's lattice, from its own seeds and any `starts`. This is deterministic.

    Where some flight time may be too short, the least time is surveyed too.
    """
    quickest: SearchResult | None = None

    def infeasible(node: Node) -> bool:
        if problem.kind.trip:
            return bool(search.infeasible_region.covers(search.parameters(node)[np.newaxis])[0])
        bounded = problem.kind.objective == "propellant" and problem.kind.engine != "unbounded"
        return bounded and too_short()[node]

    @functools.cache
    def too_short() -> dict[Node, bool]:
        """For all nodes at once, since the solver is not free while a family is being followed."""
        nonlocal quickest
        nodes = list(search.nodes())
        if all(_outlasts_the_mass(problem, search.parameters(node)) for node in nodes):
            return dict.fromkeys(nodes, False)
        quickest = survey(problem.quickest)
        points = np.array([problem.point_of(search.parameters(node)) for node in nodes])
        least = least_times(problem, quickest, list(map(np.unique, points.T)))
        workspace(kind=problem.kind)
        return dict(zip(nodes, problem.field("flight_time", points) < least, strict=True))

    workspace(kind=problem.kind)
    search = Descent(problem) if _descends(problem) else Scatter(problem, infeasible)
    search.run(starts)
    minima = [find for finds in search.finds.values() for find in finds if find.extremal.is_minimum]
    minima.sort(key=lambda find: find.extremal.cost)
    place = {find: number for number, find in enumerate(minima)}
    links = sorted(search.links, key=lambda link: -link[0])
    pairs = [(place[a], place[b]) for _, a, b in links if a in place and b in place]
    families = number_families([find.node for find in minima], pairs)
    seeds = [Seed(f.node, family, f.extremal) for f, family in zip(minima, families, strict=True)]
    cost = np.full([len(grid_axis.positions) for grid_axis in search.grid_axes], np.inf)
    stranded = np.zeros(cost.shape, bool)
    for node, least in search.best.items():
        cost[node] = least
    for node, least in search.stranded.items():
        if least < cost[node]:
            cost[node], stranded[node] = least, True
    return SearchResult(
        search.grid_axes,
        seeds,
        cost,
        _contested(search, cost),
        stranded,
        search.winds,
        quickest,
        search.infeasible_region,
    )
