"""Cold starts: smooth curves between the junctions, which know nothing of any solution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.stats import qmc

from lowthrust_atlas.analysis.collocation import boundaries
from lowthrust_atlas.analysis.collocation.curves import CURVES, Curve, Shape
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.statement import Stated, Statement
from lowthrust_atlas.model.functions import Values
from lowthrust_atlas.model.junctions import Orbit
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.units.dimensions import Dimension

__all__ = ["PLAIN", "Shape", "cold_start", "cold_starts"]

_WIDEST_BULGE = math.log(3.0)
_MOST_SPENT = 0.9
_MORE_TURNS = (0, 1, 0, -1, 0, 2)  # in turn, so that half of the starts have the natural count
_FREE_GROWTH = 1.5  # of a radius that is to be the greatest

PLAIN = Shape()


def cold_starts(case: Stated, count: int, random: np.random.Generator) -> Iterator[Path]:
    """The plainest curve, then curves spread over many shapes by a scrambled Halton sequence.

    Local optima differ in when they fall inward, and in how far they run ahead with their orbit
    before they turn back, so the shapes favour running ahead. They also differ in their
    revolutions, their dates and their free angles.
    """
    statement = case.statement
    form, m, p = statement.form, statement.functions, statement.nominal
    length, (low, high) = statement.scaling.length, statement.limits["radius"]
    inward = min(_WIDEST_BULGE, math.log(length / low) if low > 0 else math.inf)
    room = inward + min(_WIDEST_BULGE, math.log(high / length))
    first = form.coordinates.outputs(m, statement.constants, form.model.first_state(m, p))
    ahead = math.copysign(math.pi, first["tangential_velocity"])
    if count:
        yield cold_start(case)
    points = qmc.Halton(4, seed=random).random(max(count - 1, 0))
    for number, (bulge, skew, lead, slack) in enumerate(points):
        shape = Shape(
            0.7 * (bulge * room - inward),
            0.6 * room * (skew - 0.5),
            ahead * (2 * lead - 0.5),
            _MORE_TURNS[number % len(_MORE_TURNS)],
            tuple(random.random(len(form.model.carried) + len(form.model.phases))),
        )
        yield cold_start(case, shape, 2**slack)


def cold_start(case: Stated, shape: Shape = PLAIN, stretch: float = 1.0) -> Path:
    """A curve of some shape for each phase, which meets the targets at both of its ends.

    Where the flight time has no upper bound, it is `stretch` times the natural one.
    """
    statement, choices = case.statement, chain(shape.choices, repeat(0.5))
    form, c = statement.form, statement.constants
    p = _free_variables(statement, choices)
    times = _times(statement, p, shape, stretch, choices)
    phases, spent = [], np.zeros(1)
    for number, (start, end) in enumerate(times.reshape(-1, 2)):
        time, states, thrust = _curve(statement, p, times, number, shape).samples(end - start)
        thrust /= np.maximum(np.linalg.norm(thrust, axis=0) / form.greatest_throttle(c), 1.0)
        if "mass" in form.states:
            flow = c["flow"] * form.flow(np.linalg.norm(thrust, axis=0)) / statement.mass
            spent = spent[-1] + cumulative_trapezoid(flow, time, initial=0.0)
            states = np.vstack([states, statement.mass * (1 - spent.clip(max=_MOST_SPENT))])
        phases.append((start + time, states, thrust))
    if form.model.arrival.mass == "given":
        for _, states, _ in phases:
            states[form.row("mass")] /= 1 - min(spent[-1], _MOST_SPENT)
    return statement.path(phases, p)


def _free_variables(statement: Statement, choices: Iterator[float]) -> Values:
    """A free shape or plane is like the other end's. Dates and other angles are chosen."""
    form, m, p = statement.form, statement.functions, dict(statement.nominal)
    targets = form.model.departure.target, form.model.arrival.target
    for target, other in (targets, targets[::-1]):
        if isinstance(target, Orbit):
            elements = other.state(m, p, form.model.departure.date(p))
            like = target.unknowns_like(elements, p["flipped"])
            p |= {name: value for name, value in like.items() if name in form.variables}
    for name, (low, high) in boundaries.variable_bounds(statement).items():
        _, state, dimension, *_ = form.variables[name]
        if dimension is Dimension.TIME:
            p[name] = low + next(choices) * (high - low)
        elif dimension is Dimension.ANGLE and not state and math.isinf(high):
            p[name] += math.tau * (next(choices) - 0.5)
        elif dimension is Dimension.LENGTH:
            p[name] *= _FREE_GROWTH
    return p


def _times(
    statement: Statement, p: Values, shape: Shape, stretch: float, choices: Iterator[float]
) -> Floats:
    """At each end of a phase. The stays are the shortest, and the phases share what is left."""
    form, m = statement.form, statement.functions
    stays = boundaries.least_stays(m, form, p)
    low, high = boundaries.flight_time_bounds(m, form, p)
    if math.isinf(high):
        at_once = np.zeros(2 * len(form.model.phases))
        total = stretch * _curve(statement, p, at_once, 0, shape).natural_duration()
    else:  # more time seldom costs more, so the first start takes all of it
        total = max(low, sum(stays) + (high - sum(stays)) / math.sqrt(stretch))
    shares = np.array([0.5 + next(choices) for _ in form.model.phases])
    durations = np.zeros(2 * len(shares))
    durations[1::2], durations[2::2] = (total - sum(stays)) * shares / shares.sum(), stays
    return durations.cumsum()


def _curve(statement: Statement, p: Values, times: Floats, phase: int, shape: Shape) -> Curve:
    form, m, ends = statement.form, statement.functions, slice(2 * phase, 2 * phase + 2)
    fast, dates = form.coordinates.FAST_ANGLE, form.model.departure.date(p) + times[ends]
    pairs = zip(boundaries.junctions_at_ends(form)[ends], dates, strict=True)
    first, last = (np.array(junction.target.state(m, p, date), float) for junction, date in pairs)
    curve = CURVES[form.coordinates](statement, first, last, shape)
    side, row = boundaries.sides(m, form, p, times)[ends][1], form.row(fast)
    angle = side.state[fast] - first[row]
    if side.wrapped:
        angle %= math.tau
        natural = np.rint((curve.natural_angle(dates[1] - dates[0]) - angle) / math.tau)
        angle += math.tau * max(natural + shape.turns, 0)
    last[row] = math.nan if p.get("free_angle") else first[row] + angle
    return curve
