"""The likeliest dates and revolutions of a transfer with flybys, by its ballistic arcs.

Lambert arcs join the bodies on a grid of dates. A tour costs the impulses that its ends need, and
those that its flybys cannot give. Dynamic programming finds the cheapest tour through every arc.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.initial_guess.missions.lambert import lambert_arcs
from lowthrust_atlas.kernels.records import Floats, Ints
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate
from lowthrust_atlas.model.junctions import Body, Duration, Flyby, Junction
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.solver import Solver

_STRIDE = 0.3  # radians of a body from one of its dates to the next
_FEWEST_DATES, _MOST_DATES, _LONGITUDES = 24, 90, 12
_MOST_TURNS, _MOST_ARCS = 6, 12_000  # of one leg
_TIME_PRICE = 0.6  # of the acceleration, where the time is the cost
_APART = 0.07  # of the flight time, by which the dates of two tours with the same turns differ


class Meetings(NamedTuple):
    """Where a junction may be met: at times since the earliest date, in the solver's axes."""

    time: Floats
    position: Floats
    velocity: Floats


class Arc(NamedTuple):
    """One ballistic leg or, with arrays, many. `first` and `last` are numbers of meetings."""

    first: Ints
    last: Ints
    turns: Ints
    leaving: Floats
    arriving: Floats

    def take(self, which: Ints) -> "Arc":
        return Arc._make(part[which] for part in self)


class Tour(NamedTuple):
    cost: float
    meetings: list[Meetings]
    arcs: list[Arc]

    @property
    def times(self) -> Floats:
        return np.array([one.time for one in self.meetings])


def _meetings(
    solver: Solver, p: Parameters, junction: Junction, low: float, high: float
) -> Meetings:
    m, date = solver.functions, solver.model.departure.date(p)
    size = junction.target.state(m, p, date)[0]
    count = np.clip((high - low) * np.sqrt(p["mu"] / size**3) / _STRIDE, _FEWEST_DATES, _MOST_DATES)
    points = 1 if junction.target.has_point else _LONGITUDES
    times = np.unique(np.linspace(low, high, int(count) if points == 1 else _FEWEST_DATES))
    times = times.repeat(points)
    state = [part + 0 * times for part in junction.target.state(m, p, date + times)]
    state[1] += 2 * np.pi * np.arange(len(times)) / points * (points > 1)
    frame = Equinoctial().frame(m, {"mu": p["mu"], "flipped": 0.0}, state)
    return Meetings(times, np.transpose(frame.position), np.transpose(frame.velocity))


def _arcs(mu: float, origin: Meetings, goal: Meetings, least: float, most: float) -> Arc:
    """Those whose durations are within bounds. Of very many, those with less excess speed."""
    durations = goal.time - origin.time[:, np.newaxis]
    first, last = np.nonzero((durations > least) & (durations < most))
    ends, found = (origin.position[first], goal.position[last], durations[first, last]), []
    for turns in range(_MOST_TURNS + 1):
        for leaving, arriving in lambert_arcs(mu, *ends, turns):
            one = Arc(first, last, np.full(len(first), turns), leaving, arriving)
            found.append(one.take(np.flatnonzero(np.isfinite(leaving + arriving).all(axis=1))))
        if not len(found[-1].first):
            break
    arcs = Arc(*map(np.concatenate, zip(*found, strict=True)))
    excess = sum(
        np.linalg.norm(velocity - at.velocity[which], axis=1)
        for velocity, at, which in (
            (arcs.leaving, origin, arcs.first),
            (arcs.arriving, goal, arcs.last),
        )
    )
    return arcs.take(np.argsort(excess)[:_MOST_ARCS])


def _impulses(flyby: Flyby, p: Parameters, early: Floats, late: Floats) -> Floats:
    """From each excess velocity on the way in to each on the way out, beyond the greatest turn."""
    a, b = np.linalg.norm(early, axis=1)[:, None] + 1e-12, np.linalg.norm(late, axis=1) + 1e-12
    slower = np.minimum(a, b)
    most = 2 * np.arcsin(flyby.greatest_change(p, slower) / (2 * slower))
    lacking = np.maximum(np.arccos(np.clip(early @ late.T / (a * b), -1, 1)) - most, 0.0)
    return np.asarray(np.sqrt((a - b) ** 2 + 4 * a * b * np.sin(lacking / 2) ** 2))


def allowed_excess(end: Junction, p: Parameters) -> float:
    target = end.target
    return float(p[target.bound]) if isinstance(target, Body) and target.has_excess else 0.0


def _at_an_end(end: Junction, p: Parameters, excess: Floats) -> Floats:
    return np.asarray(np.maximum(np.linalg.norm(excess, axis=1) - allowed_excess(end, p), 0.0))


def _time_spans(solver: Solver, p: Parameters, rough: Estimate) -> list[tuple[float, float]]:
    """For each junction."""
    model = solver.model
    window, legs = model.departure.longest_delay(p), len(model.phases)
    if model.arrival.duration is Duration.FREE:
        least, most = 0.0, 1.5 * rough.duration + (2 + 3 * legs) / rough.rate
    else:
        least, most = (p.get(f"{b}_flight_time", p.get("flight_time")) for b in ("min", "max"))
    return [(0.0, window), *[(0.0, window + most)] * (legs - 1), (least, window + most)]


def best_tours(solver: Solver, p: Parameters, rough: Estimate, count: int) -> list[Tour]:
    """The cheapest that are unlike each other. A window is scanned one date at a time."""
    model, spans = solver.model, _time_spans(solver, p, rough)
    first, *later = (
        _meetings(solver, p, j, *s) for j, s in zip(model.junctions, spans, strict=True)
    )
    delays = np.linspace(
        0, spans[0][1], int(np.ceil(spans[0][1] * rough.first_rate / (2 * _STRIDE))) + 1
    )
    least, most = spans[-1][0], spans[-1][1] - spans[0][1]
    inner = [_arcs(p["mu"], a, b, 0.02 * most, most) for a, b in pairwise(later[:-1])]
    tours = []
    for delay in delays:
        first = _meetings(solver, p, model.departure, delay, delay)
        last = _meetings(solver, p, model.arrival, delay + least, delay + most)
        meetings = [first, *later[:-1], last]
        legs = [_arcs(p["mu"], first, meetings[1], 0.02 * most, 1.001 * most), *inner]
        if model.flybys:
            legs.append(_arcs(p["mu"], meetings[-2], last, 0.02 * most, most))
        tours += _cheapest(solver, p, rough, meetings, legs, count)
    return _unlike(sorted(tours, key=lambda tour: tour.cost), count)


def _unlike(tours: list[Tour], count: int) -> list[Tour]:
    chosen: list[Tour] = []
    for tour in tours:
        if len(chosen) < count and not any(
            np.abs(tour.times - other.times).max() < _APART * np.ptp(tour.times)
            and all(
                np.linalg.norm(a.leaving - b.leaving) < 0.2 * np.linalg.norm(a.leaving)
                and a.turns == b.turns
                for a, b in zip(tour.arcs, other.arcs, strict=True)
            )
            for other in chosen
        ):
            chosen.append(tour)
    return chosen


def _cheapest(
    solver: Solver,
    p: Parameters,
    rough: Estimate,
    meetings: list[Meetings],
    legs: list[Arc],
    count: int,
) -> list[Tour]:
    model, flybys = solver.model, solver.model.flybys
    leaving = [
        arcs.leaving - at.velocity[arcs.first] for arcs, at in zip(legs, meetings, strict=False)
    ]
    arriving = [
        arcs.arriving - at.velocity[arcs.last] for arcs, at in zip(legs, meetings[1:], strict=True)
    ]
    before, after = ([np.full(len(arcs.first), np.inf) for arcs in legs] for _ in range(2))
    previous, following = ([np.zeros(len(arcs.first), int) for arcs in legs] for _ in range(2))
    before[0], after[-1] = (
        _at_an_end(model.departure, p, leaving[0]),
        _at_an_end(model.arrival, p, arriving[-1]),
    )
    if model.arrival.duration is Duration.FREE:
        durations = meetings[-1].time[legs[-1].last] - meetings[0].time[0]
        after[-1] += _TIME_PRICE * rough.acceleration * durations
    joints = []
    for n, flyby in enumerate(flybys):
        for meeting in np.intersect1d(legs[n].last[before[n] < np.inf], legs[n + 1].first):
            ins = np.flatnonzero((legs[n].last == meeting) & (before[n] < np.inf))
            outs = np.flatnonzero(legs[n + 1].first == meeting)
            impulses = _impulses(flyby, p, arriving[n][ins], leaving[n + 1][outs])
            totals = before[n][ins, np.newaxis] + impulses
            before[n + 1][outs], previous[n + 1][outs] = (
                totals.min(axis=0),
                ins[totals.argmin(axis=0)],
            )
            joints.append((n, ins, outs, impulses))
    for n, ins, outs, impulses in reversed(joints):
        totals = impulses + after[n + 1][outs]
        after[n][ins], following[n][ins] = totals.min(axis=1), outs[totals.argmin(axis=1)]

    def through(leg: int, arc: int) -> Tour:
        chosen = {leg: arc}
        for n in range(leg, 0, -1):
            chosen[n - 1] = previous[n][chosen[n]]
        for n in range(leg, len(legs) - 1):
            chosen[n + 1] = following[n][chosen[n]]
        arcs = [one.take(np.asarray(chosen[n])) for n, one in enumerate(legs)]
        places = [arcs[0].first, *(one.last for one in arcs)]
        met = [Meetings(*(part[i] for part in at)) for at, i in zip(meetings, places, strict=True)]
        return Tour(before[leg][arc] + after[leg][arc], met, arcs)

    tours = [
        through(leg, arc)
        for leg, costs in enumerate(map(np.add, before, after))
        for arc in np.argsort(costs)[: 6 * count]
        if costs[arc] < np.inf
    ]
    return _unlike(sorted(tours, key=lambda tour: tour.cost), count)
