"""The least time or the greatest radius, with a bound on the propellant.

Where the bound is active the path coasts, and is also one of minimum fuel in its own time. So it
is found among those, whose search compares the numbers of revolutions and of burns.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Found, Outcome, converged
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.initial_guess.missions.cruises import PointSearch
from lowthrust_atlas.initial_guess.reachability import Mark
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.model.junctions import Duration
from lowthrust_atlas.solver.solver import Solver

_LONGER = (1.1, 1.3, 1.6, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0)  # times the least time
_BEYOND_REACH = 3.0  # times what the last doubling of the time saved
_HALF = 0.55  # or near enough, of one of those
_TIME_STEP = 0.01  # in its logarithm
_MOST_FAMILIES = 5
_SHORTER_BURN = 0.95  # of the longest that the propellant allows


def with_dry_mass(search: PointSearch, task: Task) -> Iterator[Found]:
    solver, p = task.solver, task.parameters
    unbounded = solver.related(solver.model.without_dry_mass)
    found = search(unbounded, p.in_layout(unbounded.layout), True)
    if not found or found[0].last("mass") >= p["dry_mass"]:
        yield Found(
            [one for one in found if one.last("mass") >= p["dry_mass"]], found.reason
        ).restated(p)
    elif solver.model.arrival.duration is Duration.FREE:
        yield Found([_least_time(search, task, found[0].flight_time)])
    else:
        yield _greatest_radius(search, task, unbounded, found[0])


def _on_the_bound(task: Task, minimum_fuel: Extremal) -> Outcome:
    """A path of minimum fuel solves the problem whose dry mass is its own final mass."""
    guess = minimum_fuel.restated(task.parameters.changed(dry_mass=minimum_fuel.last("mass")))
    return continued(task.solver, guess, "dry_mass", task.parameters["dry_mass"], minimum=True)


def _least_time(search: PointSearch, task: Task, least: float) -> Outcome:
    solver, p, region = task.solver, task.parameters, task.region
    fuel, dry = solver.related(solver.model.least_propellant), p["dry_mass"]

    def best_in(time: float, thorough: bool) -> Found:
        return search(fuel, p.in_layout(fuel.layout).changed(flight_time=time), thorough)

    masses: dict[float, float] = {}
    for factor in _LONGER:
        found = best_in(factor * least, False)
        if found and found[0].last("mass") >= dry:
            break
        if found:
            masses[factor] = found[0].last("mass")
        most, longest = max(masses.values(), default=0.0), max(masses, default=0.0)
        in_half = [mass for shorter, mass in masses.items() if shorter <= _HALF * longest]
        saved = most - max(in_half, default=0.0)
        if factor >= 4 and longest >= 3 and dry - most > _BEYOND_REACH * saved:
            region.marks.append(Mark(p.changed(dry_mass=most).array, region.directions(dry_mass=1)))
            return Failure("even a much longer flight burns more than the propellant")
    else:
        return Failure(
            f"no flight of up to {_LONGER[-1]:g} times the least time leaves the dry mass"
        )

    best: Outcome = Failure("no path of minimum fuel could be shortened to the dry mass")
    for _ in range(_MOST_FAMILIES):  # another family may do better still in the time found
        shortened = Found(
            [
                _on_the_bound(task, _shortened(fuel, one, least, dry))
                for one in found
                if one.last("mass") >= dry
            ]
        )
        if not shortened or (best and shortened[0].cost > best.cost * (1 - 1e-9)):
            break
        best = shortened[0]
        found = Found(
            one for one in best_in(best.cost, False) if one.last("mass") > dry * (1 + 1e-8)
        )
    return best


def _shortened(fuel: Solver, start: Extremal, least: float, dry: float) -> Extremal:
    """Its family's first path with too little mass left, or else its shortest.

    With time to spare, a path says nothing about what more time is worth.
    """
    times = np.arange(np.log(least), np.log(start.flight_time) + _TIME_STEP, _TIME_STEP).tolist()
    trace = crossings(fuel, start, "flight_time", times, -1)
    for _, found, folds in itertools.islice(trace, len(times)):
        if folds:
            break
        start = found
        if found.last("mass") < dry:
            break
    return start


def _greatest_radius(
    search: PointSearch, task: Task, unbounded: Solver, too_far: Extremal
) -> Found:
    """From the radius that a burn without a break reaches on nearly all the propellant."""
    solver, p = task.solver, task.parameters
    share = (p["mass"] - p["dry_mass"]) / (p["mass"] - too_far.last("mass"))
    near = continued(unbounded, too_far, "flight_time", _SHORTER_BURN * share * p["flight_time"])
    if not near:
        return Found([near])
    fuel = solver.related(solver.model.least_propellant)

    def reached_by_way_of(radius: float) -> Found:
        found = search(fuel, p.in_layout(fuel.layout).changed(arrival_radius=radius), True)
        return found.then(lambda one: converged(solver, _on_the_bound(task, one)))

    found = reached_by_way_of(near.last("radius"))
    return Found([*found, *reached_by_way_of(found[0].last("radius"))]) if found else found
