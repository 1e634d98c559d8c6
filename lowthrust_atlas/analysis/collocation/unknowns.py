"""The unknowns of the nonlinear program: their order, their bounds and their first values.

At full thrust the steering lies in the unit ball, not on its surface: that set is convex, has no
angle to wrap, and gives the same optimum, which needs all of the thrust.

Where the engine may coast, each interval has a throttle from 0 to 1, so no burn is prescribed. It
is constant there, because a polynomial through a switch is no thrust that an engine has. A variable
specific impulse adds a boost to it, which is continuous and so has a value at each point. Here the
steering is on the surface: inside, the barrier draws it to the centre on a coast, where opening the
throttle gains nothing, and IPOPT stops short of the optimum.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation import boundaries
from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.path import Path
from lowthrust_atlas.analysis.collocation.radau import DEGREE, Grid
from lowthrust_atlas.analysis.collocation.statement import Statement
from lowthrust_atlas.model.functions import Value
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.units.dimensions import Dimension

LEAST_TIME = 1e-9
_LEAST_LENGTH = 1e-4  # scaled; keeps iterates off the singularity where no limit does
_LEAST_MASS = 1e-3  # of the given mass; no mesh can follow the acceleration as it runs out
_COASTING = 1e-2  # of the greatest thrust in a guess


class Unknowns(NamedTuple):
    """Matrices of scaled numbers or of symbols. One that a form does not need has no rows."""

    durations: Value  # of the phases and of the stays between them, in order
    states: Value
    steering: Value
    throttles: Value
    boosts: Value
    variables: Value

    @staticmethod
    def shapes(form: Form, grid: Grid) -> list[tuple[int, int]]:
        return [
            (len(grid.ends) - 1, 1),
            (len(form.states), grid.columns),
            (len(form.coordinates.DIRECTIONS), len(grid.points)),
            (int(form.switches), grid.intervals),
            (int(form.modulates), len(grid.points)),
            (len(form.variables), 1),
        ]

    @classmethod
    def size(cls, form: Form, grid: Grid) -> int:
        return sum(map(math.prod, cls.shapes(form, grid)))

    @classmethod
    def unpacked(cls, form: Form, grid: Grid, values: Floats) -> Unknowns:
        """Views of `values`."""
        shapes = cls.shapes(form, grid)
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in shapes[:-1]]))
        return cls(*(v.reshape(shape, order="F") for v, shape in zip(parts, shapes, strict=True)))


def bounds(statement: Statement, grid: Grid) -> tuple[Floats, Floats]:
    """The junctions place the ends of a phase, which may be on a limit, so no limit binds there."""
    form, scaling = statement.form, statement.scaling
    arrays = [np.full(Unknowns.size(form, grid), bound) for bound in (-np.inf, np.inf)]
    lower, upper = (Unknowns.unpacked(form, grid, array) for array in arrays)

    def scaled(interval: tuple[float, float], dimension: Dimension | None) -> list[float]:
        return sorted(scaling.scaled(bound, dimension) for bound in interval)

    stays = boundaries.least_stays(statement.functions, form, statement.nominal)
    lower.durations[::2], lower.durations[1::2, 0] = LEAST_TIME, np.divide(stays, scaling.time)
    floors = {
        Dimension.LENGTH: _LEAST_LENGTH * scaling.length,
        Dimension.MASS: _LEAST_MASS * statement.mass,
    }
    for row, (name, dimension) in enumerate(form.states.items()):
        floor = floors.get(dimension or Dimension.NUMBER, -np.inf)
        lower.states[row], upper.states[row] = scaled((floor, np.inf), dimension)
        if limit := statement.limits.get(name):
            inner = scaled((max(limit.low, floor), limit.high), dimension)
            lower.states[row, grid.inner], upper.states[row, grid.inner] = inner
    lower.throttles[:], upper.throttles[:] = 0.0, 1.0
    lower.boosts[:], upper.boosts[:] = 0.0, form.greatest_throttle(statement.constants) - 1
    for row, (name, interval) in enumerate(boundaries.variable_bounds(statement).items()):
        dimension = form.variables[name].dimension
        lower.variables[row], upper.variables[row] = scaled(interval, dimension)
    return arrays[0], arrays[1]


def first_values(
    statement: Statement, grid: Grid, mesh: Floats, guess: Path
) -> tuple[Floats, Floats]:
    """The unknowns nearest to a path, and its whole turns at each end of a phase."""
    form, scaling, found = statement.form, statement.scaling, boundaries.read(statement, guess)
    values = np.zeros(Unknowns.size(form, grid))
    start, samples = Unknowns.unpacked(form, grid, values), []
    for number, phase in enumerate(guess.phases):
        time, rows = found.time[phase], np.vstack([found.states, guess.thrust])[:, phase]
        times = time[0] + grid.fractions(mesh, number) * (time[-1] - time[0])
        samples.append([np.interp(times, time, row) for row in rows])
    states, thrust = np.split(np.hstack(samples), [len(form.states)])
    start.durations[:, 0] = np.diff(found.times) / scaling.time
    start.states[:] = list(map(scaling.scaled, states, form.states.values()))
    start.variables[:, 0] = [
        scaling.scaled(found.p[n], v.dimension) for n, v in form.variables.items()
    ]
    thrust = thrust[:, grid.points]
    size = np.linalg.norm(thrust, axis=0)
    start.steering[:] = _directions(thrust) if form.model.phase.throttle.COASTS else thrust
    start.throttles[:] = size.clip(max=1.0).reshape(-1, DEGREE).mean(axis=1)
    start.boosts[:] = (size - form.switches).clip(min=0.0)
    return values, found.turns


def _directions(thrust: Floats) -> Floats:
    """A coast is steered between the burns beside it. Aimed wrongly, a shut engine stays shut."""
    size = np.linalg.norm(thrust, axis=0)
    burning = np.flatnonzero(size >= _COASTING * size.max())
    radial, tangential, *normal = thrust[:, burning] / size[burning].clip(min=1e-300)
    azimuth, *normal = (
        np.interp(np.arange(len(size)), burning, row)
        for row in (np.unwrap(np.arctan2(tangential, radial)), *normal)
    )
    level = np.sqrt(np.maximum(1 - sum(part**2 for part in normal), 0.0))
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), *normal])
