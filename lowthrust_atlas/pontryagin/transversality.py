"""The boundary conditions of a model, derived from what its junctions require of the state.

A junction requires x = X(q, t) on each side, for free variables q and a date t. The costates are
the multipliers of those equations, so the cost changes with a variable at the rate

    G = costates . dX/dq after the junction, less the same before it.

The condition on q is that a step against G, projected on its bounds, leaves it where it is. That
one equation holds whether a bound is active or not. A date is a variable whose G also has the
Hamiltonian: lengthening a phase at one end saves costates . dX/dt - H.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy

from lowthrust_atlas.kernels.calculus import Formulas, Operator, along, gradient, substitution
from lowthrust_atlas.kernels.program import Angle, JacobianOnly, Ramp, Step
from lowthrust_atlas.model.coordinates import Frame
from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN
from lowthrust_atlas.model.functions import Value, Values, dot
from lowthrust_atlas.model.junctions import Duration, Junction, Passage, Variable
from lowthrust_atlas.model.junctions.base import Ball, Interval, Side
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.pontryagin.hamiltonian import JUMP, TIME, System
from lowthrust_atlas.pontryagin.symbolic import SYMBOLIC, ParameterSymbols, real

_DATE = real("date")
_HELD_MULTIPLIER = 1e-3  # any positive one keeps a held duration on its bound
_LONG_SPIRAL = 100.0  # radians; its cost is so flat in the angle that an anchor would stall Newton


class End(NamedTuple):
    """The conditions at one end of the path, and its parts of the cost and of its multiplier."""

    conditions: Formulas
    cost: sympy.Expr
    multiplier: sympy.Expr
    angle: Value = 0  # the transfer angle but for whole turns, where no state counts it


class Interior(NamedTuple):
    """A junction between two phases has a node on each side, and nothing is propagated between.

    The first node has two conditions of its own. The second has one for each of its entries, which
    may also depend on the first node's symbols as `previous` renames them.
    """

    first: Formulas
    second: Formulas
    previous: Mapping[sympy.Symbol, sympy.Symbol]


class _Boundary:
    """One side of a junction: `sign` is 1 after it and -1 before it."""

    def __init__(
        self, problem: "Conditions", side: Side, sign: int, elapsed: Value, rename: Operator
    ) -> None:
        self._problem, self.side, self._sign, self._rename = problem, side, sign, rename
        system, names = problem.system, list(problem.model.layout.states)
        values, costates = system.states, system.costates
        ends, self._frame = problem.model.end_coordinates, None
        self._state = dict(side.state)  # what is required, in terms that have costates
        if not side.state.keys() <= {*names, *CARTESIAN}:
            stated = [self._state.pop(name) for name in ends.STATES]
            self._frame = frame = ends.frame(SYMBOLIC, problem.p, stated)
            self._state |= zip(CARTESIAN, (*frame.position, *frame.velocity), strict=True)
        if self._state.keys() - set(names):
            names, values = (
                [*names, *CARTESIAN],
                (*values, *system.frame.position, *system.frame.velocity),
            )
            costates = (*costates, *system.cartesian_costates)
        self.values = dict(zip(names, map(rename, values), strict=True))
        self.costates = dict(zip(names, map(rename, costates), strict=True))
        self._dated = substitution({_DATE: rename(problem.date + elapsed)})
        self.required = {name: self._dated(value) for name, value in self._state.items()}
        if self._frame:
            self._add_longitude(ends.FAST_ANGLE, self._frame)

    def _add_longitude(self, name: str, frame: Frame) -> None:
        """The true longitude of a Cartesian position, within half a turn of the one held."""
        p, given = self._problem.p, self._problem.given
        held = substitution({p["transfer_angle"]: given["transfer_angle"]})
        position = [self.values[axis] for axis in "xyz"]
        x, y = (dot(position, map(held, map(self._dated, axis))) for axis in frame.axes[:2])
        self.required[name] = self._dated(self.side.state[name])
        self.values[name] = held(self.required[name]) + Angle(y, x)

    def change(self, symbol: sympy.Symbol) -> sympy.Expr:
        """costates . dX/dq."""
        by = along((symbol,), (1,))
        rates = (self._dated(by(sympy.sympify(value))) for value in self._state.values())
        return dot((self.costates[name] for name in self._state), rates)

    def gradient(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self._sign * self.change(symbol)

    def carried_gradient(self, name: str) -> sympy.Expr:
        """The costate of a carried variable is what a unit of it saves, not what it costs."""
        return self.gradient(self._problem.p[name]) - self._sign * self.costates[name]

    def defects(self) -> dict[str, sympy.Expr]:
        """Where a path ends they are the coordinates' own, along which a Newton homotopy runs."""
        found = {name: self.values[name] - value for name, value in self.required.items()}
        coordinates = self._problem.model.end_coordinates
        if "x" in self.side.state:
            length = self.side.length or self._problem.cruise_length
            return found | {axis: found[axis] / length for axis in "xyz"}
        if self._frame:  # in the target's local axes, where the angle moves only one of them
            apart, axes = [found.pop(name) for name in CARTESIAN], self._frame.axes
            parts = (
                dot(v, map(self._dated, axis)) for v in (apart[:3], apart[3:]) for axis in axes
            )
            return found | dict(zip(coordinates.STATES, parts, strict=True))
        if self._sign < 0 and self._problem.model.phase.throttle.SMOOTHED:
            x, goal = (
                [part[n] for n in coordinates.STATES] for part in (self.values, self.required)
            )
            found |= zip(coordinates.STATES, coordinates.defects(SYMBOLIC, x, goal), strict=True)
        if (wrapped := self.side.wrapped) != 0:
            apart = found[coordinates.FAST_ANGLE]
            found[coordinates.FAST_ANGLE] = _blend(wrapped, 2 * sympy.sin(apart / 2), apart)
        return found

    def time_condition(self, multiplier: Value, release: Value = 1) -> sympy.Expr:
        """By how much more time in the phase saves more than the multiplier of a bound on it.

        Next to a target that coasts as the spacecraft does, that is zero all along a coast. Where
        a coast is barred, the phase therefore ends as its burn stops paying. A homotopy from held
        dates then brings in the small part that is due to the target's own motion.
        """
        system = self._problem.system
        drift = self.change(_DATE) - self._rename(system.natural)
        exact = drift - self._rename(system.steered(system.powered)) - multiplier
        if self.side.barred == 0:
            return exact
        burn, drift = self._rename(system.burn_value), release * drift
        return _blend(
            self.side.barred, burn - Ramp(multiplier - drift), Ramp(burn) + drift - multiplier
        )


class Conditions:
    """Formulas in the time, the jump and the variables of a node, the constants and parameters."""

    def __init__(self, model: Model, system: System) -> None:
        self.model, self.system = model, system
        self.given = {name: ParameterSymbols()[name] for name in model.layout.index}
        states = dict(zip(model.layout.states, system.states, strict=True))
        self.p: dict[str, Value] = self.given | {v.name: states[v.name] for v in model.carried}
        self.date = model.departure.date(self.p)
        self.p["origin"] = model.origin(SYMBOLIC, self.p)
        own = (v for junction in model.junctions for v in junction.variables if v.state)
        self.p |= {v.name: real(f"variable_{v.name}") for v in own}
        #: Beside a parking orbit's units, a cruise's distances and times are huge. These are not.
        self.cruise_length = self.cruise_time = sympy.S.One
        for centre in model.centres.values():
            self.cruise_length = sphere = self.p[f"{centre.end}_sphere"]
            self.cruise_time = sympy.sqrt(sphere**3 / self.p[centre.mu])
        self._costs = model.objective.cost(self.p | {"flight_time": TIME})

    def constants(self, phase: Phase) -> dict[sympy.Symbol, sympy.Expr]:
        """The system's, in terms of the parameters."""
        stated = phase.constants(SYMBOLIC, ParameterSymbols())
        own = {self.system.c[name]: sympy.sympify(value) for name, value in stated.items()}
        return self.system.constants | own

    def _boundary(
        self,
        statement: Callable[..., Side],
        sign: int,
        elapsed: Value,
        rename: Operator = sympy.sympify,
    ) -> _Boundary:
        side = statement(SYMBOLIC, self.p, _DATE, self.model.end_coordinates)
        return _Boundary(self, side, sign, elapsed, rename)

    def _state_of(self, variable: Variable) -> str:
        angle = self.model.end_coordinates.FAST_ANGLE
        return angle if variable.state == "angle" else variable.state or variable.name

    def _reading(self, junction: Junction, boundary: _Boundary, late: bool = False) -> Operator:
        """Puts in the junction's variables, as the state on one side gives them."""
        variables = (v for v in junction.variables if v.state and v.late == late)
        own = {self.p[v.name]: self._state_of(v) for v in variables}
        without = substitution(dict.fromkeys(own, sympy.S.Zero))
        return substitution(
            {q: boundary.values[n] - without(boundary.required[n]) for q, n in own.items()}
        )

    def _stationary(
        self, junction: Junction, gradients: Values, late: bool = False
    ) -> dict[str, sympy.Expr]:
        """The condition on each variable that one side gives, by the state that holds it."""
        p, steps, bounds = self.p, {}, junction.bounds(SYMBOLIC, self.p)
        units = {"delay": self.cruise_time}
        for name, _, _, release, anchor, _ in junction.variables:
            step = gradients[name] * units.get(name, 1) ** 2
            step += anchor * JacobianOnly(p[name]) / (1 + (p[name] / _LONG_SPIRAL) ** 4)
            steps[name] = _blend(p[release], step, p[name] - self.given[name]) if release else step
        return {
            self._state_of(v): _projected(v.name, p, steps, bounds.get(v.name, Interval()))
            / units.get(v.name, 1)
            for v in junction.variables
            if v.late == late
        }

    def _end(
        self, junction: Junction, boundary: _Boundary, extra: Values, part: int
    ) -> tuple[dict[str, sympy.Expr], sympy.Expr]:
        """An end's conditions by state, and the multiplier of the cost if it is found there."""
        gradients = {v.name: boundary.carried_gradient(v.name) for v in self.model.carried}
        gradients |= {
            v.name: boundary.gradient(self.p[v.name]) for v in junction.variables if v.state
        }
        gradients |= extra
        rows = boundary.defects() | {v.name: gradients[v.name] for v in self.model.carried}
        rows |= self._stationary(junction, gradients)
        for variable in junction.variables:
            if variable.name == self.model.objective.variable:
                del rows[self._state_of(variable)]
                slope = sympy.diff(self._costs[part], self.p[variable.name])
                return rows, -gradients[variable.name] / slope
        return rows, sympy.S.Zero

    def pinned(self) -> Formulas:
        """The states at the departure, if nothing about them is free. They are then no unknowns."""
        if self.model.departure.variables or self.model.carried:
            return ()
        required = self._boundary(self.model.departure.after, 1, 0).required
        return tuple(required[name] for name in self.model.layout.states)

    def start(self) -> End:
        """The costates lie on the unit sphere, so a path stays regular where a family ends and
        the multiplier of the cost passes through zero."""
        junction, extra = self.model.departure, {}
        boundary = self._boundary(junction.after, 1, 0)
        if release := junction.delay_release:
            extra["delay"] = boundary.time_condition(boundary.costates["delay"], self.p[release])
        rows, multiplier = self._end(junction, boundary, extra, 0)
        sphere = (dot(self.system.costates, self.system.costates) - 1) / 2
        read = self._reading(junction, boundary)
        conditions = (sphere, *(() if self.pinned() else map(read, rows.values())))
        return End(conditions, read(self._costs[0]), read(multiplier))

    def end(self) -> End:
        """Where the multiplier of the cost is that of the time, the solver adds -H to this part."""
        junction, p = self.model.arrival, self.p
        release, held = p.get(junction.time_release, 1), p.get("flight_time", TIME)
        elapsed = held if junction.duration is Duration.FIXED else _blend(release, TIME, held)
        boundary = self._boundary(junction.before, -1, elapsed)
        rows, multiplier = self._end(junction, boundary, {}, 1)
        if self.model.objective.time_multiplier:
            multiplier = boundary.change(_DATE)

        # The multiplier of the flight time is what more of it would save. A free date carries it
        # to the departure, and the date of arrival is then free as well.
        saving = rows.get("delay", boundary.time_condition(0))
        if "delay" in rows:
            rows["delay"] = boundary.time_condition(saving, release)
        bounds = junction.bounds(SYMBOLIC, p)["flight_time"]
        if junction.ends_with_burn:
            overdue = saving + TIME - p["max_flight_time"]
            rows["delay"] = _blend(release, rows["delay"], _HELD_MULTIPLIER - overdue)
            rows["time"] = _projected("time", {"time": TIME}, {"time": -saving}, bounds)
        elif junction.duration is Duration.BOUNDED:
            unit = self.cruise_time
            step = _blend(release, -saving * unit**2, TIME - held)
            rows["time"] = _projected("time", {"time": TIME}, {"time": step}, bounds) / unit
        elif junction.duration is Duration.FIXED:
            rows["time"] = TIME - held
        elif junction.time_release:  # while the time is held, the mass has the cost's part
            rows["mass"] = _blend(release, rows["mass"], TIME - held)

        read = self._reading(junction, boundary)
        conditions = list(map(read, rows.values()))
        if self.model.has_newton_homotopy:
            conditions = [
                row - p["defect_share"] * p[f"defect_{i}"] for i, row in enumerate(conditions)
            ]
        longitude = boundary.values[self.model.end_coordinates.FAST_ANGLE]
        angle = read(longitude - p["origin"]) if self.system.angle < 0 else 0
        return End(tuple(conditions), read(self._costs[1]), read(multiplier), angle)

    def interior(self, number: int) -> Interior:
        """The conditions between a phase and the next."""
        junction, node = self.model.interior[number], (TIME, JUMP, *self.system.variables)
        previous = {symbol: real(f"previous_{symbol}") for symbol in node}
        rename = substitution(previous)
        early, late = (substitution(self.constants(self.model.phases[number + i])) for i in (0, 1))
        before = self._boundary(junction.before, -1, TIME, lambda formula: rename(early(formula)))
        after = self._boundary(junction.after, 1, TIME, late)
        gradients = {
            v.name: before.gradient(self.p[v.name]) + after.gradient(self.p[v.name])
            for v in junction.variables
        }
        times = previous[TIME], previous[JUMP]
        if isinstance(junction, Passage):
            rows = self._passage(junction, before, after, gradients, *times)
        else:
            rows = self._stay(junction, before, after, gradients, *times)
        pairs = (before.values, after.values), (before.costates, after.costates)
        rows += [b[v.name] - a[v.name] for v in self.model.carried for a, b in pairs]
        read_early, read_late = (
            self._reading(junction, before),
            self._reading(junction, after, True),
        )
        rows = [read_early(read_late(row)) for row in rows]
        restore = substitution({new: old for old, new in previous.items()})
        return Interior(tuple(map(restore, rows[:2])), tuple(rows[2:]), previous)

    def _stay(
        self,
        junction: Junction,
        before: _Boundary,
        after: _Boundary,
        gradients: Values,
        then: sympy.Symbol,
        jump: sympy.Symbol,
    ) -> list[sympy.Expr]:
        """The first node's jump is the least duration's multiplier, or if negative its slack."""
        p, release = self.p, self.p[self.model.arrival.time_release]
        arriving = before.defects() | self._stationary(junction, gradients)
        carried = [v.name for v in self.model.carried]
        costates = [value for name, value in before.costates.items() if name not in carried]
        least = junction.bounds(SYMBOLIC, p)["duration"]
        slack = Ramp(-jump) / sympy.sqrt(dot(costates, costates))
        return [
            arriving.pop(self.model.phase.coordinates.FAST_ANGLE),
            _blend(release, before.time_condition(Ramp(jump), release), _HELD_MULTIPLIER - jump),
            *arriving.values(),
            *after.defects().values(),
            JUMP - Ramp(jump),
            TIME - then - least[0] - slack,
            _blend(release, after.time_condition(JUMP, release), TIME - p["leaving_time"]),
        ]

    def _passage(
        self,
        junction: Passage,
        before: _Boundary,
        after: _Boundary,
        gradients: Values,
        then: sympy.Symbol,
        jump: sympy.Symbol,
    ) -> list[sympy.Expr]:
        """The first node's jump is the inequality's multiplier, and the second's the equality's."""
        p, bound = self.p, junction.inequality(SYMBOLIC, self.p)
        tied = junction.equality(SYMBOLIC, p)
        constraints = JUMP * tied + (0 if bound is None else jump * bound)
        names = [v.name for v in junction.variables]
        slopes = gradient(constraints, tuple(p[name] for name in names))
        gradients = {name: gradients[name] - s for name, s in zip(names, slopes, strict=True)}
        arriving = before.defects() | self._stationary(junction, gradients)
        leaving = after.defects() | self._stationary(junction, gradients, late=True)
        later = after.time_condition(0) - before.time_condition(0)
        own = [tied, jump if bound is None else jump - Ramp(jump - bound)]
        if release := junction.time_release:  # variables that are held need no constraints
            later = _blend(p[release], later, TIME - junction.held_time(p))
            own = [_blend(Step(p[release]), *pair) for pair in zip(own, (JUMP, jump), strict=True)]
        rows = [*arriving.values(), *own] if bound is not None else [*own, *arriving.values()]
        return [*rows, *leaving.values(), TIME - then, later]


def _blend(share: Value, at_one: Value, at_zero: Value) -> sympy.Expr:
    return sympy.sympify(at_one if at_one == at_zero else share * at_one + (1 - share) * at_zero)


def _projected(name: str, values: Values, steps: Values, bound: Interval | Ball) -> sympy.Expr:
    """A variable, less the projection on its bounds of where a step downhill takes it."""
    if isinstance(bound, Ball):
        moved = {each: values[each] - steps[each] for each in bound.names}
        length = sympy.sqrt(dot(moved.values(), moved.values()))
        return values[name] - moved[name] * SYMBOLIC.clip(bound.radius / length, high=1)
    if bound == Interval():
        return steps[name]
    return values[name] - SYMBOLIC.clip(values[name] - steps[name], *bound)
