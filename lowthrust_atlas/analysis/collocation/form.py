"""The states, free variables and equations of motion that collocation takes from a model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lowthrust_atlas.kernels.tables import Table
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.coordinates.base import Columns
from lowthrust_atlas.model.functions import Functions, Value, Values, combination, dot
from lowthrust_atlas.model.junctions import Variable
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.units.dimensions import Dimension


@dataclass(frozen=True)
class Form:
    """What shapes the equations. Problems of one form differ only in their parameters.

    Formulas take the phase's constants `c`, and a row of numbers or of symbols for each state.
    """

    model: Model
    tables: tuple[Table | None, ...] = (None, None)

    @property
    def coordinates(self) -> Coordinates:
        return self.model.phase.coordinates

    @cached_property
    def states(self) -> Columns:
        """The coordinates, and the mass if it changes."""
        burns = self.model.phase.engine.BURNS_MASS
        return {**self.coordinates.STATES, **({"mass": Dimension.MASS} if burns else {})}

    def row(self, state: str) -> int:
        return list(self.states).index(state)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """The junctions' free variables, each with the name and the dimension of its state."""
        columns, found = self.model.layout.history, {}
        for variable in (v for junction in self.model.junctions for v in junction.variables):
            state = self.coordinates.FAST_ANGLE if variable.state == "angle" else variable.state
            if not state:
                found[variable.name] = variable
            elif state in columns:
                dimension = columns[state] or Dimension.NUMBER
                found[variable.name] = variable._replace(state=state, dimension=dimension)
        return found

    @property
    def switches(self) -> bool:
        """Whether the throttle jumps between 0 and 1."""
        return self.model.phase.throttle.COASTS and self.model.phase.engine.bounded

    @property
    def modulates(self) -> bool:
        """Whether the throttle varies continuously, by a lower specific impulse."""
        return self.model.phase.throttle.COASTS and not self.model.phase.engine.constant_isp

    def greatest_throttle(self, c: Values) -> float:
        return c.get("greatest_throttle", 1.0) if self.model.phase.engine.bounded else math.inf

    def flow(self, throttle: Floats) -> Floats:
        """The mass flow for a throttle. At full power it goes with the square of the thrust."""
        return np.maximum(throttle * self.model.phase.engine.bounded, throttle**2)

    def outputs(self, m: Functions, c: Values, state: Sequence[Value]) -> dict[str, Value]:
        """By name: the states, what a history derives from them, and what the limits bound."""
        named, limits = dict(zip(self.states, state, strict=True)), self.model.phase.limits
        x = [named[name] for name in self.coordinates.STATES]
        found = self.coordinates.outputs(m, c, x)
        bounded = found["radius"], self.coordinates.speed_squared(m, c, x)
        return found | dict(zip(limits.FUNCTIONS, bounded, strict=True)) | named

    def rates(
        self, m: Functions, c: Values, state: Sequence[Value], thrust: Sequence[Value], flow: Value
    ) -> list[Value]:
        """The thrust vector and the mass flow are multiples of the constants of those names."""
        phase, coordinates, named = self.model.phase, self.coordinates, self.outputs(m, c, state)
        x, mass = [named[name] for name in coordinates.STATES], named.get("mass", 1)
        share = phase.power.share(c, named["radius"])
        full = share * c["thrust"] / mass
        acceleration = [full * part for part in thrust]
        for force in phase.forces:
            frame = coordinates.frame(m, c, x)
            vector = force.acceleration(m, c, frame.position, frame.velocity, mass)
            acceleration = [
                part + dot(vector, axis)
                for part, axis in zip(acceleration, frame.axes, strict=True)
            ]
        forced = combination(acceleration, coordinates.gauss_matrix(m, c, x))
        rates = [a + b for a, b in zip(coordinates.natural_rates(m, c, x), forced, strict=True)]
        return [*rates, -share * c["flow"] * flow] if "mass" in self.states else rates
