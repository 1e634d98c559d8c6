"""One problem as collocation sees it: a form, its parameters, and the sizes of its unknowns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.model.functions import Numeric, Value, Values
from lowthrust_atlas.model.junctions.base import Interval
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.problem import Problem, Units
from lowthrust_atlas.units.dimensions import Dimension


class Stated(Protocol):
    """A `Statement`, or a `Case`."""

    @property
    def form(self) -> Form: ...

    @property
    def statement(self) -> Statement: ...


class Scaling(NamedTuple):
    """From the model's values to unknowns of about 1.

    A mass becomes the propellant spent since `reference_mass`, in units of what the engine burns
    in the unit of time. Every objective is then of one size.
    """

    length: Value
    time: Value
    mass: Value
    reference_mass: Value

    def factor(self, dimension: Dimension | None) -> Value:
        if dimension is Dimension.MASS:
            return -self.mass
        return Units(self.length, self.time).of(dimension)

    def scaled(self, value: Value, dimension: Dimension | None) -> Value:
        offset = self.reference_mass if dimension is Dimension.MASS else 0
        return (value - offset) / self.factor(dimension)

    def unscaled(self, value: Value, dimension: Dimension | None) -> Value:
        offset = self.reference_mass if dimension is Dimension.MASS else 0
        return offset + value * self.factor(dimension)


@dataclass(frozen=True)
class Statement:
    """`units` are those of the parameters, in those of a path.

    `held_dates` fixes the dates of some ends of phases, which are numbered in the order of time.
    """

    form: Form
    parameters: Parameters
    units: Units
    held_dates: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, point: Floats, turns: int = 0) -> Statement:
        """A study at one point of its sweep, with whole turns added to the angle."""
        parameters = problem.parameters(np.atleast_2d(point), turns).rows(0)
        return cls(Form(problem.model, problem.tables), parameters, problem.units)

    @property
    def statement(self) -> Statement:
        return self

    @cached_property
    def functions(self) -> Numeric:
        return Numeric(self.form.tables)

    @cached_property
    def constants(self) -> Values:
        return self.form.model.phase.constants(self.functions, self.parameters)

    @cached_property
    def nominal(self) -> Values:
        """The parameters, and for each free variable a value at which the formulas are regular."""
        form = self.form
        p = dict.fromkeys(form.variables, 0.0) | dict(self.parameters)
        first = form.model.first_state(self.functions, p)
        like = dict(zip(form.coordinates.STATES, first, strict=True))
        del like[form.coordinates.FAST_ANGLE]
        p |= {v.name: like[v.state] for v in form.variables.values() if v.state in like}
        masses = (v.name for j in form.model.junctions for v in j.variables if v.state == "mass")
        return p | dict.fromkeys(masses, self.mass)

    @property
    def mass(self) -> float:
        """The one that the problem gives, at either end."""
        return float(self.parameters.get("mass", 1.0))

    @cached_property
    def scaling(self) -> Scaling:
        """The length is midway between the targets, in ratio.

        In the unit of time, gravity at that length and the thrust add up to 1.
        """
        form, c, p = self.form, self.constants, self.nominal
        size = list(form.states.values()).index(Dimension.LENGTH)
        targets, date = (j.target for j in form.model.junctions), form.model.departure.date(p)
        sizes = [float(target.state(self.functions, p, date)[size]) for target in targets]
        length = math.prod(sizes) ** (1 / len(sizes))
        throttle = form.greatest_throttle(c) if form.switches else 1.0
        time = math.sqrt(length / (c["mu"] / length**2 + throttle * c["thrust"] / self.mass))
        burnt = min(c.get("flow", 0.0) * throttle**2 * time, self.mass)
        return Scaling(length, time, burnt or self.mass, self.mass)

    @cached_property
    def limits(self) -> dict[str, Interval]:
        """The bounds on each function that a limit constrains. One left at its default is none."""
        p = self.parameters
        found: dict[str, list[float]] = {}
        for limit in self.form.model.phase.limits.ENFORCED:
            bounds = found.setdefault(limit.function, [-math.inf, math.inf])
            if p[limit.bound] != p.layout.parameter(limit.bound).default:
                bounds[limit.side < 0] = float(p[limit.bound])
        return {name: Interval(*bounds) for name, bounds in found.items()}

    @property
    def cost_unit(self) -> float:
        """It makes a cost a time, a fraction of the given mass, or the reciprocal of a radius."""
        return self.form.model.objective.unit(self.units.length, self.units.time, 1 / self.mass)

    def states_of(self, path: Path) -> Floats:
        """A path's states in the units of the parameters."""
        states = path.states / self._state_units
        if "mass" in self.form.states:
            row = self.form.row("mass")
            is_free = self.form.model.departure.mass == "free" and "mass" in path.initial
            initial = path.initial["mass"] / self.units.mass if is_free else self.mass
            states[row] = initial * (1 - path.states[row])
        return states

    def path(self, phases: Sequence[tuple[Floats, Floats, Floats]], p: Values) -> Path:
        """From each phase's times, states and thrust, in the units of the parameters."""
        time, states, thrust = map(np.hstack, zip(*phases, strict=True))
        breaks = tuple(accumulate(len(times) for times, _, _ in phases[:-1]))
        carried, rows = self.form.model.carried, states * self._state_units
        initial = {v.name: float(p[v.name] * self.units.of(v.dimension)) for v in carried}
        if "mass" in self.form.states:
            row = self.form.row("mass")
            initial["mass"] = float(rows[row, 0])
            rows[row] = 1 - rows[row] / initial["mass"]
        return Path(time * self.units.time, rows, thrust, initial, breaks)

    @property
    def _state_units(self) -> Floats:
        return np.array([[self.units.of(dimension)] for dimension in self.form.states.values()])
