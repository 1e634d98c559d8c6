"""The nonlinear program of a form on a grid. A problem's numbers and its mesh are parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation import boundaries, radau
from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.radau import DEGREE, Grid
from lowthrust_atlas.analysis.collocation.statement import Scaling, Statement
from lowthrust_atlas.analysis.collocation.symbolic import Symbolic, casadi
from lowthrust_atlas.analysis.collocation.unknowns import Unknowns
from lowthrust_atlas.model.functions import Value, Values, dot
from lowthrust_atlas.solutions import Floats


class Constraints(NamedTuple):
    """The blocks of constraints in order, or anything that is laid out like them."""

    defects: Value
    steering: Value
    limits: Value  # those that are no bounds on a state
    junctions: Value
    inequalities: Value


class Program:
    """`nlp` is for CasADi's `nlpsol`, and `sizes` counts the constraints in each block."""

    def __init__(self, form: Form, grid: Grid) -> None:
        self.form, self.grid, self._m = form, grid, Symbolic(form.tables)
        m, model, symbol = self._m, form.model, casadi.MX.sym
        self._z = z = Unknowns(*(symbol("z", *shape) for shape in Unknowns.shapes(form, grid)))
        numbers, sizes = symbol("p", len(model.layout.index)), symbol("s", len(Scaling._fields))
        turns, widths = symbol("n", len(grid.ends)), symbol("h", 1, len(grid.points))

        self._scaling = scaling = Scaling(*casadi.vertsplit(sizes))
        p: dict[str, Value] = dict(zip(model.layout.index, casadi.vertsplit(numbers), strict=True))
        self._c = model.phase.constants(m, p)
        # The junctions also name a mass that never changes, which is no unknown.
        p |= {v.name: 1 for junction in model.junctions for v in junction.variables}
        for row, (name, variable) in enumerate(form.variables.items()):
            p[name] = scaling.unscaled(z.variables[row], variable.dimension)
        times = [0, *accumulate(casadi.vertsplit(z.durations * scaling.time))]

        inner, steering = self._outputs(grid.inner.tolist()), casadi.vertsplit(z.steering)
        dimensions = model.layout.history
        blocks = Constraints(
            [self._defects(widths)],
            [dot(steering, steering) - 1],
            [scaling.scaled(inner[name], dimensions[name]) for name in self._limited],
            list(self._junctions(p, times, turns)),
            [row.value for row in boundaries.inequalities(m, form, p, times, scaling, {})],
        )
        self.sizes = Constraints(*(sum(part.numel() for part in block) for block in blocks))
        unit = model.objective.unit(scaling.length, scaling.time, scaling.mass)
        self.nlp: dict[str, Any] = {
            "f": boundaries.cost(form, p, times) / unit,
            "x": casadi.veccat(*z),
            "p": casadi.veccat(numbers, sizes, turns, widths),
            "g": casadi.cse(casadi.veccat(*(part for block in blocks for part in block))),
        }

    def parameters(self, statement: Statement, mesh: Floats, turns: Floats) -> Floats:
        widths = np.diff(mesh).repeat(DEGREE)
        return np.concatenate([statement.parameters.array, statement.scaling, turns, widths])

    def constraint_bounds(self, statement: Statement) -> tuple[Floats, Floats]:
        form, scaling, bounds = self.form, statement.scaling, np.zeros((sum(self.sizes), 2))
        blocks = self.split(bounds)
        blocks.steering[:, 0] = 0.0 if form.model.phase.throttle.COASTS else -np.inf
        by_function = blocks.limits.reshape(-1, len(self.grid.inner), 2)
        for rows, name in zip(by_function, self._limited, strict=True):
            rows[:] = scaling.scaled(
                np.array(statement.limits[name]), form.model.layout.history[name]
            )
        times = [0.0] * len(self.grid.ends)
        found = boundaries.inequalities(
            statement.functions, form, statement.nominal, times, scaling, statement.held_dates
        )
        for row, inequality in zip(blocks.inequalities, found, strict=True):
            row[:] = inequality.low, inequality.high
        return bounds[:, 0], bounds[:, 1]

    def split(self, values: Floats) -> Constraints:
        """Views of an array that has a row for each constraint."""
        return Constraints(*np.split(values, np.cumsum(self.sizes[:-1])))

    @property
    def _limited(self) -> list[str]:
        names = dict.fromkeys(limit.function for limit in self.form.model.phase.limits.ENFORCED)
        return [name for name in names if name not in self.form.states]

    def _states(self, columns: int | list[int]) -> list[Value]:
        rows = casadi.vertsplit(self._z.states[:, columns])
        return list(map(self._scaling.unscaled, rows, self.form.states.values()))

    def _outputs(self, columns: int | list[int]) -> Values:
        return self.form.outputs(self._m, self._c, self._states(columns))

    def _defects(self, widths: Value) -> Value:
        form, grid, z, scaling = self.form, self.grid, self._z, self._scaling
        points, interval = len(grid.points), np.arange(grid.intervals).repeat(DEGREE)
        throttle = flow = casadi.DM.ones(1, points) * (not form.model.phase.throttle.COASTS)
        if form.switches:
            throttle = flow = z.throttles[:, interval.tolist()]
        if form.modulates:
            # The flow is the square of the throttle. A boost costs more than the same thrust from
            # the interval's throttle, so that is at 1 wherever there is a boost.
            throttle, flow = throttle + z.boosts, flow + z.boosts * (2 * form.switches + z.boosts)
        thrust = [throttle * part for part in casadi.vertsplit(z.steering)]
        rates = form.rates(self._m, self._c, self._states(grid.points.tolist()), thrust, flow)

        steps = widths * z.durations.T[:, (2 * grid.phase[interval]).tolist()]
        factors = (scaling.time / scaling.factor(dimension) for dimension in form.states.values())
        changes = (steps * rate * factor for rate, factor in zip(rates, factors, strict=True))
        return z.states @ _differentiation_matrix(grid) - casadi.vertcat(*changes)

    def _junctions(self, p: Values, times: list[Value], turns: Value) -> Iterator[Value]:
        form, dimensions = self.form, self.form.model.layout.history
        for end, side in enumerate(boundaries.sides(self._m, form, p, times)):
            reached = self._outputs(int(self.grid.ends[end]))
            for name in filter(reached.__contains__, side.state):
                more = math.tau * turns[end] if name == form.coordinates.FAST_ANGLE else 0
                defect = reached[name] - side.state[name] - more
                yield defect / self._scaling.factor(dimensions[name])


def _differentiation_matrix(grid: Grid) -> Value:
    """From the states to their derivatives at the points, by the fraction of an interval."""
    block = radau.basis(radau.SUPPORT, radau.POINTS, derivative=1)
    down, across = (index.ravel() for index in np.indices(block.shape))
    rows = (grid.starts[:, None] + down).ravel().tolist()
    columns = (DEGREE * np.arange(grid.intervals)[:, None] + across).ravel().tolist()
    values = np.tile(block.ravel(), grid.intervals)
    return casadi.DM.triplet(rows, columns, values, grid.columns, len(grid.points))
