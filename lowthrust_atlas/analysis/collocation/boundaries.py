"""What the junctions require at the two ends of each phase, for numbers or for symbols.

Here `p` has the parameters and the free variables, and `times` the time at each end, in order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.statement import Scaling, Statement
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.junctions import Duration, Junction
from lowthrust_atlas.model.junctions.base import ENDS, Ball, Interval, Side
from lowthrust_atlas.solutions import Floats

Times = Sequence[Value] | Floats


class Inequality(NamedTuple):
    value: Value
    low: Value
    high: Value


class Reading(NamedTuple):
    """A path in the units of the parameters, with the free variables that it implies.

    `turns` has, for each end, the whole turns by which its fast angle exceeds the required one.
    """

    time: Floats
    states: Floats
    times: Floats
    p: Values
    turns: Floats


def junctions_at_ends(form: Form) -> list[Junction]:
    return [junction for pair in pairwise(form.model.junctions) for junction in pair]


def sides(m: Functions, form: Form, p: Values, times: Times) -> list[Side]:
    model = form.model
    p, date = {**p, "origin": model.origin(m, p)}, model.departure.date(p)
    return [
        (junction.before if end % 2 else junction.after)(m, p, date + time, form.coordinates)
        for end, (junction, time) in enumerate(zip(junctions_at_ends(form), times, strict=True))
    ]


def cost(form: Form, p: Values, times: Times) -> Value:
    return sum(form.model.objective.cost({**p, "flight_time": times[-1]}))


def flight_time_bounds(m: Functions, form: Form, p: Values) -> tuple[Value, Value]:
    if form.model.arrival.duration is Duration.FIXED:
        return p["flight_time"], p["flight_time"]
    return _closed(form.model.arrival.bounds(m, p)["flight_time"])


def least_stays(m: Functions, form: Form, p: Values) -> list[Value]:
    return [_closed(junction.bounds(m, p)["duration"])[0] for junction in form.model.interior]


def variable_bounds(statement: Statement) -> dict[str, tuple[float, float]]:
    """A variable that is not released is held at its parameter."""
    p, found = statement.nominal, {}
    bounds = _bounds(statement.functions, statement.form, p)
    for name, variable in statement.form.variables.items():
        held = variable.release and not p[variable.release]
        found[name] = (p[name], p[name]) if held else _closed(bounds.get(name, Interval()))
    return found


def inequalities(
    m: Functions,
    form: Form,
    p: Values,
    times: Times,
    scaling: Scaling,
    held_dates: Mapping[int, float],
) -> Iterator[Inequality]:
    """The scaled bounds on more than one unknown: the flight time, dates and lengths of vectors."""
    if form.model.arrival.duration is not Duration.FREE:
        yield Inequality(*(t / scaling.time for t in (times[-1], *flight_time_bounds(m, form, p))))
    for end, junction in enumerate(junctions_at_ends(form)):
        if table := form.tables[ENDS.index(junction.target.end)]:
            span = (held_dates[end],) * 2 if end in held_dates else table.span
            dates = form.model.departure.date(p) + times[end], *span
            yield Inequality(*((date - table.span[0]) / scaling.time for date in dates))
    for name, bound in _bounds(m, form, p).items():
        if isinstance(bound, Ball) and name == bound.names[0]:
            unit = scaling.factor(form.variables[name].dimension)
            # With no radius the variables are held at zero, and this bound must not be active too.
            most = (bound.radius / unit) ** 2 + 1 - m.step(bound.radius)
            yield Inequality(sum((p[each] / unit) ** 2 for each in bound.names), -math.inf, most)


def read(statement: Statement, path: Path) -> Reading:
    form, m, c = statement.form, statement.functions, statement.constants
    if len(path.states) != len(form.states) or len(path.phases) != len(form.model.phases):
        raise InputError(
            f"the path has {len(path.states)} states in {len(path.phases)} phases, but the problem "
            f"has {len(form.states)} in {len(form.model.phases)}; start from a path of the same "
            "problem, whose `breaks` give the first sample of each later phase"
        )
    time, states = path.time / statement.units.time, statement.states_of(path)
    columns = [column for phase in path.phases for column in (phase.start, phase.stop - 1)]
    times, p = time[columns], dict(statement.nominal)
    for name, _, dimension, *_ in form.model.carried:
        p[name] = path.initial.get(name, 0.0) / statement.units.of(dimension)

    fast, junctions = form.coordinates.FAST_ANGLE, junctions_at_ends(form)
    row, dates = form.row(fast), form.model.departure.date(p) + times
    for phase, junction, date in zip(path.phases, junctions[::2], dates[::2], strict=True):
        ahead = junction.target.state(m, p, date)[row] - states[row, phase.start]
        states[row, phase] += math.tau * np.rint(ahead / math.tau)

    reached = [form.outputs(m, c, list(states[:, column])) for column in columns]
    for end, junction in enumerate(junctions):
        required = sides(m, form, p, times)[end].state
        for own in junction.variables:
            if own.name in form.variables and (state := form.variables[own.name].state):
                p[own.name] += reached[end][state] - required[state]
    turns = [
        np.rint((there[fast] - side.state[fast]) / math.tau) if side.wrapped else 0.0
        for there, side in zip(reached, sides(m, form, p, times), strict=True)
    ]
    return Reading(time, states, times, p, np.array(turns))


def path_cost(statement: Statement, path: Path) -> float:
    found = read(statement, path)
    return float(cost(statement.form, found.p, found.times)) * statement.cost_unit


def _bounds(m: Functions, form: Form, p: Values) -> dict[str, Interval | Ball]:
    return {k: v for junction in form.model.junctions for k, v in junction.bounds(m, p).items()}


def _closed(bound: Interval | Ball) -> tuple[Value, Value]:
    if isinstance(bound, Ball):
        return -bound.radius, bound.radius
    low, high = bound
    return -math.inf if low is None else low, math.inf if high is None else high
