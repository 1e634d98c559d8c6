"""The best values of free elements, of a date in a window and of a flight time within bounds.

With those held, the problem is an ordinary one. It is solved at samples all over their ranges, and
the best solutions go downhill in all of them. The cost is then scanned along each for further
dips. Only at the bottom are the variables set free, and their transversality conditions solved.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.descent import downhill
from lowthrust_atlas.continuation.extremal import Extremal, Found, Outcome, converged, minimum
from lowthrust_atlas.continuation.homotopy import continued, coordinate, crossings
from lowthrust_atlas.initial_guess.revolutions import TURN, with_angle_free, with_angle_held
from lowthrust_atlas.initial_guess.strategies import Task
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.junctions import Body, Duration, Orbit
from lowthrust_atlas.model.layout import Layout, Parameters
from lowthrust_atlas.search.dry_mass import PointSearch
from lowthrust_atlas.solver.solver import Solver

_ANGLE_SAMPLES = 6  # of a turn
_SAMPLE_ANGLE = 0.9  # radians of the faster orbit between two samples of a date or a time
_MOST_SAMPLES = 24  # beyond those that the longest range needs by itself
_SCAN_STEPS = 48  # to a turn
_DESCENTS, _MARGIN = 8, 1.5  # the most starts that go downhill, and their cost over the best
_SCAN_MARGIN = 1.1  # of the cost, beyond which a scan ends
_MOST_ROUNDS, _KEPT = 3, 3
_LARGEST_ECCENTRICITY = 0.99
_IMPROVEMENT = 1e-7  # of the cost


class _Range(NamedTuple):
    """A free variable: the first of its `samples` is the likeliest, and a scan takes `step`."""

    name: str
    release: str
    samples: list[float]
    step: float
    low: float = -np.inf
    high: float = np.inf


def with_free_variables(search: PointSearch, task: Task) -> Iterator[Found]:
    solver, parameters = task.solver, task.parameters
    held = solver.related(solver.model.held)
    p = parameters.changed_if_present(
        flight_time=parameters.get("max_flight_time", parameters.get("flight_time"))
    )
    p = p.in_layout(held.layout)
    ranges = [*_element_ranges(solver, p), *_time_ranges(solver, held, parameters, p)]
    samples = [p.changed(**values) for values in _samples(ranges)]

    found = Found(one for sample in samples for one in search(held, sample, False))
    found = (
        found or _from_least_time(search, task, held, samples[0]) or search(held, samples[0], True)
    )
    starts = [one for one in found if one.cost < _MARGIN * found[0].cost][:_DESCENTS]
    found = Found([_descended(held, one, ranges) for one in starts], found.reason)
    for _ in range(_MOST_ROUNDS if found else 0):
        best = found[0]
        starts = [dip for one in ranges for dip in _dips(held, best, one)]
        starts += search(held, best.parameters, False)
        starts = [one for one in Found(starts) if not one.same_as(best)][:_DESCENTS]
        found = Found([*found, *(_descended(held, one, ranges) for one in starts)])
        if found[0].cost > best.cost * (1 - _IMPROVEMENT):
            break
    yield found.then(lambda one: _released(solver, held.layout, one, parameters, ranges), _KEPT)


def _element_ranges(solver: Solver, p: Parameters) -> Iterator[_Range]:
    """The likeliest shape and plane of an orbit are those of the other end."""
    model, m = solver.model, solver.functions
    targets = model.departure.target, model.arrival.target
    for target, other in (targets, targets[::-1]):
        if not isinstance(target, Orbit):
            continue
        likeliest = target.unknowns_like(other.state(m, p, model.departure.date(p)), p["flipped"])
        bounds = target.bounds(m, p)
        for variable in target.variables:
            name, value = variable.name, likeliest[variable.name]
            low, high = bounds.get(name, (None, None))
            if variable.state:
                yield _Range(name, variable.release, [value], 0.0)
            elif low is None:
                turn = [value + TURN * i / _ANGLE_SAMPLES for i in range(_ANGLE_SAMPLES)]
                yield _Range(name, variable.release, turn, TURN / _SCAN_STEPS)
            else:
                high = _LARGEST_ECCENTRICITY if high is None else high
                yield _Range(name, variable.release, [value, 0.5 * value], 0.02, low, high)


def _time_ranges(
    solver: Solver, held: Solver, parameters: Parameters, p: Parameters
) -> Iterator[_Range]:
    """A spacecraft can wait at a body, so a longer flight to one is nearly always as good."""
    departure, arrival = solver.model.departure, solver.model.arrival
    rough = estimate(held.model, held.functions, p)

    def spread(low: float, high: float, rate: float) -> list[float]:
        return list(np.linspace(low, high, 1 + math.ceil((high - low) * rate / _SAMPLE_ANGLE)))

    if departure.delay_release:
        window, step = departure.longest_delay(parameters), TURN / _SCAN_STEPS / rough.top_rate
        yield _Range(
            "delay", departure.delay_release, spread(0, window, rough.top_rate), step / 2, 0, window
        )
    if arrival.duration is Duration.BOUNDED:
        high = parameters["max_flight_time"]
        low = max(parameters["min_flight_time"], 1e-3 * high)
        times = [high] if isinstance(arrival.target, Body) else spread(low, high, rough.rate)[::-1]
        step = min(TURN / _SCAN_STEPS / rough.top_rate / high, 0.05) / 2  # in the logarithm
        yield _Range("flight_time", arrival.time_release, times, step, low, high)


def _samples(ranges: list[_Range]) -> list[dict[str, float]]:
    """All combinations, or if those are too many a seeded Latin hypercube after the likeliest."""
    names, lists = (
        [one.name for one in ranges],
        [list(dict.fromkeys(one.samples)) for one in ranges],
    )
    count = max(_MOST_SAMPLES, *map(len, lists))
    rows = list(itertools.product(*lists)) if math.prod(map(len, lists)) <= count else []
    if not rows:
        random = np.random.default_rng(0)
        columns = [[values[0], *random.permutation(np.resize(values, count))] for values in lists]
        rows = list(dict.fromkeys(zip(*columns, strict=True)))
    return [dict(zip(names, row, strict=True)) for row in rows]


def _from_least_time(search: PointSearch, task: Task, held: Solver, p: Parameters) -> Found:
    """If time is so short that no sample is feasible, the quickest transfer's values are."""
    model = task.solver.model
    if model.arrival.duration is Duration.FREE or model.least_time == model.least_time.held:
        return Found()
    quickest = task.solver.related(model.least_time)
    for found in search(quickest, task.parameters.in_layout(quickest.layout), True)[:1]:
        if found.flight_time < p["flight_time"]:
            ends = (model.departure, found.first), (model.arrival, found.last)
            chosen = {
                v.name: at(v.state or v.name)
                for end, at in ends
                for v in end.variables
                if v.release and v.name != "transfer_angle"
            }
            return search(held, p.changed(**chosen), True)
    return Found()


def _descended(held: Solver, start: Extremal, ranges: list[_Range]) -> Outcome:
    """A free transfer angle is one more variable: held, it cannot lead to a fold."""
    names = [one.name for one in ranges]
    low, high = [one.low for one in ranges], [one.high for one in ranges]
    if not start.parameters.get("free_angle"):
        return downhill(held, start, names, np.array(low), np.array(high), _DESCENTS) or start
    bounds = np.array([*low, -np.inf]), np.array([*high, np.inf])
    found = downhill(held, with_angle_held(start), [*names, "transfer_angle"], *bounds, _DESCENTS)
    freed = found and with_angle_free(held, found)
    return freed if freed and freed.cost < start.cost else start


def _dips(held: Solver, start: Extremal, along: _Range) -> Iterator[Extremal]:
    """The local minima of the cost both ways along one variable, for up to a turn of an angle."""
    if not along.step:
        return
    parameter = held.layout.parameter(along.name)
    here = float(coordinate(parameter, start.parameters[along.name]))
    bounded = np.isfinite(along.low)
    low, high = (
        coordinate(parameter, np.array([along.low, along.high]))
        if bounded
        else (here - TURN, here + TURN)
    )
    positions = np.linspace(low, high, 2 + int((high - low) / along.step)).tolist()
    for sense in (1, -1):
        line, trace = [start], crossings(held, start, along.name, positions, sense)
        for _, found, _ in itertools.islice(trace, 2 * len(positions)):
            line.append(found)
            if found.cost > _SCAN_MARGIN * start.cost:
                break
        for before, one, after in zip(line, line[1:], [*line[2:], None], strict=False):
            if (
                one.is_minimum
                and one.cost < before.cost
                and (after is None or one.cost <= after.cost)
            ):
                yield one


def _released(
    solver: Solver, layout: Layout, held: Extremal, parameters: Parameters, ranges: list[_Range]
) -> Outcome:
    """The same path with its variables free, and those that are carried among its states."""
    columns = dict(zip(layout.variables, held.nodes[:, STATE:].T, strict=True))
    ones, values = np.ones(len(held.nodes)), {one.name: held.parameters[one.name] for one in ranges}
    states = (columns.get(name, values.get(name, 0.0) * ones) for name in solver.layout.variables)
    p = parameters.changed(**values, **{one.release: 0.0 for one in ranges})
    guess = replace(held, parameters=p, nodes=np.column_stack([held.nodes[:, :STATE], *states]))
    found = converged(solver, guess)
    direct = found and minimum(
        converged(solver, found.changed(**{one.release: 1.0 for one in ranges}))
    )
    if not (direct and direct.cost <= held.cost * (1 + _IMPROVEMENT)):
        for one in ranges:
            found = continued(solver, found, one.release, 1.0)
    else:
        found = direct
    return found and found.restated(parameters)
