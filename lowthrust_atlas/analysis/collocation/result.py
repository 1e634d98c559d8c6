"""Where IPOPT stopped, as a cost, a path and multipliers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lowthrust_atlas.analysis.collocation import boundaries, radau
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.program import Program
from lowthrust_atlas.analysis.collocation.statement import Stated, Statement
from lowthrust_atlas.analysis.collocation.unknowns import LEAST_TIME, Unknowns
from lowthrust_atlas.model.functions import Values
from lowthrust_atlas.solutions import Floats

_PATH_SAMPLES = np.arange(16) / 16


@dataclass(frozen=True)
class Result:
    """The arrays are scaled by the statement's `scaling`."""

    case: Stated
    mesh: Floats
    converged: bool
    iterations: int
    unknowns: Floats
    bound_multipliers: Floats
    constraint_multipliers: Floats
    turns: Floats  # at each end of a phase, beyond the fast angle that is required
    program: Program

    @cached_property
    def statement(self) -> Statement:
        return self.case.statement

    @cached_property
    def parts(self) -> Unknowns:
        return Unknowns.unpacked(self.program.form, self.program.grid, self.unknowns)

    @property
    def times(self) -> Floats:
        """At each end of a phase, in the units of the parameters."""
        return np.append(0.0, self.parts.durations.cumsum()) * self.statement.scaling.time

    @property
    def chosen(self) -> Values:
        """The parameters and the free variables."""
        variables, scaling = self.program.form.variables.values(), self.statement.scaling
        pairs = zip(variables, self.parts.variables[:, 0], strict=True)
        found = {v.name: scaling.unscaled(value, v.dimension) for v, value in pairs}
        return {**self.statement.nominal, **found}

    @property
    def flight_time(self) -> float:
        """In the case's own units, as is `path`."""
        return float(self.times[-1]) * self.statement.units.time

    @property
    def cost(self) -> float:
        """The flight time, the propellant over the given mass, or the reciprocal of the radius."""
        return self.scaled_cost * self._scaled_unit * self.statement.cost_unit

    @cached_property
    def scaled_cost(self) -> float:
        cost = boundaries.cost(self.program.form, self.chosen, self.times)
        return max(float(cost) / self._scaled_unit, LEAST_TIME)

    @property
    def _scaled_unit(self) -> float:
        length, time, mass, _ = self.statement.scaling
        return self.program.form.model.objective.unit(length, time, mass)

    @property
    def states(self) -> Floats:
        return np.asarray(self.parts.states)

    @property
    def unscaled_states(self) -> Floats:
        """In the units of the parameters."""
        dimensions = self.program.form.states.values()
        return np.array(list(map(self.statement.scaling.unscaled, self.states, dimensions)))

    @property
    def thrust(self) -> Floats:
        z = self.parts
        throttle = z.throttles.sum(axis=0).repeat(radau.DEGREE) + z.boosts.sum(axis=0)
        coasts = self.program.form.model.phase.throttle.COASTS
        return np.asarray(z.steering * (throttle if coasts else 1.0))

    def thrust_within(self, within: Floats) -> Floats:
        greatest = self.program.form.greatest_throttle(self.statement.constants)
        return radau.thrust_within(self.thrust, within, greatest)

    @property
    def widths(self) -> Floats:
        """The duration of each interval, in the units of the parameters."""
        return np.asarray(np.diff(self.mesh) * np.diff(self.times)[2 * self.program.grid.phase])

    @property
    def defect_multipliers(self) -> Floats:
        """As (states, collocation points)."""
        multipliers = self.program.split(self.constraint_multipliers).defects
        return np.asarray(multipliers.reshape(-1, len(self.states)).T)

    @property
    def costates(self) -> Floats:
        """The change of the cost per unit of each state, as (states, intervals)."""
        return self.defect_multipliers.reshape(len(self.states), -1, radau.DEGREE).sum(axis=2)

    @property
    def limit_price(self) -> float:
        """The cost that would be saved per unit by which the limits gave way."""
        form, grid = self.program.form, self.program.grid
        rows = [form.row(name) for name in self.statement.limits if name in form.states]
        of_bounds = Unknowns.unpacked(form, grid, self.bound_multipliers).states[rows]
        of_others = self.program.split(self.constraint_multipliers).limits
        return float(np.abs(of_bounds).sum() + np.abs(of_others).sum())

    @cached_property
    def path(self) -> Path:
        grid, at_points, phases = self.program.grid, self.unscaled_states, []
        states = grid.states_within(at_points, _PATH_SAMPLES)
        thrust = self.thrust_within(_PATH_SAMPLES)
        for phase, (start, end) in enumerate(self.times.reshape(-1, 2)):
            time = start + grid.fractions(self.mesh, phase, _PATH_SAMPLES) * (end - start)
            x, u = (
                rows[:, grid.phase == phase].reshape(len(rows), -1) for rows in (states, thrust)
            )
            last = at_points[:, grid.ends[2 * phase + 1]]
            phases.append((time, np.column_stack([x, last]), np.column_stack([u, u[:, -1]])))
        return self.statement.path(phases, self.chosen)
