"""Minimum fuel from the least time, where no coast is a start: near that time, or from rest.

The quickest transfer is also the cheapest in its own time. With more time a coast opens where the
primer vector is weakest, and grows.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import (
    Extremal,
    Failure,
    Found,
    Outcome,
    column,
    normalised,
)
from lowthrust_atlas.continuation.homotopy import continued
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.initial_guess.switching_times import agreeing, finished, with_first_coast
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.search.dry_mass import PointSearch
from lowthrust_atlas.solver.sampling import outputs_of, points_at
from lowthrust_atlas.solver.solver import Solver

_FIRST_STRETCH, _STAGE = 1.001, 1.15  # of the flight time


def applies(task: Task) -> bool:
    """At constant power and specific impulse, the mass costate of a least time steers nothing."""
    model = task.solver.model
    simple = model.phase.engine.constant_isp and not model.phase.power.varies
    return task.is_direct and model.has_least_time and simple


def _about_to_coast(solver: Solver, quickest: Extremal, p: Parameters) -> Extremal:
    """The same path, with propellant as costly as it can be without a coast."""
    p, place = p.changed(flight_time=quickest.flight_time), p.layout.place("costate_mass")
    nodes = quickest.nodes.copy()
    nodes[:, column(p.layout, "costate_mass")] -= nodes[0, column(p.layout, "costate_mass")] + 1e-9
    _, points = points_at(solver, p.changed(smoothing=0), nodes, quickest.mode, 512)
    switching = outputs_of(solver, p, points)["switching_function"]
    nodes[:, column(p.layout, "costate_mass")] += np.max(points[:, place] * (switching - 1))
    return replace(quickest, parameters=p, nodes=normalised(p.layout, nodes))


def _lengthened(solver: Solver, quickest: Extremal, p: Parameters) -> Outcome:
    solver, duration = solver.in_coordinates(quickest.cartesian), p["flight_time"]
    if quickest.flight_time >= duration:
        return Failure("the flight time is below the least that was found")
    time = min(duration, _FIRST_STRETCH * quickest.flight_time)
    found = with_first_coast(solver, _about_to_coast(solver, quickest, p), time)
    while (found := found and agreeing(solver, found)) and time < duration:
        time = min(duration, _STAGE * time)
        found = continued(solver, found, "flight_time", time)
    return finished(solver, found)


def from_least_time(search: PointSearch, task: Task) -> Iterator[Found]:
    solver, p = task.solver, task.parameters
    quickest = solver.related(solver.model.least_time)
    found = search(quickest, p.in_layout(quickest.layout), False)
    yield found.then(lambda one: _lengthened(solver, one, p), 1)
