"""A study in the solver's terms: scaled units, and the parameters at each point of its sweep."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.kernels.tables import Table
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.estimates import estimate
from lowthrust_atlas.model.functions import Numeric, Value, Values
from lowthrust_atlas.model.junctions import Body, Duration
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.junctions.flyby import MOST_FLYBYS
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.sky import FIRST_FLYBY_TABLE, FIRST_TABLE
from lowthrust_atlas.solutions import CARTESIAN_MODE, NODE_HEAD, Floats, Solutions
from lowthrust_atlas.solver.budget import checked_effort
from lowthrust_atlas.solver.cartesian_paths import as_elements
from lowthrust_atlas.solver.ephemeris_tables import Planets, sky_table
from lowthrust_atlas.solver.solver import Cruise, Solver
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.units.compounds import POWERS

_SIZES = ("radius", "semi_major_axis", "periapsis", "equinoctial.p")
#: A specific impulse is scaled as its exhaust velocity.
_POWERS = POWERS | {
    Dimension.DATE: (0, 1, 0),
    Dimension.RATE: (0, -1, 0),
    Dimension.SPECIFIC_IMPULSE: (1, -1, 0),
}


@dataclass(frozen=True)
class Units:
    """The scaled units of length, time and mass, in the study's units."""

    length: float
    time: float
    mass: float = 1.0

    @property
    def speed(self) -> float:
        return self.length / self.time

    def of(self, dimension: Dimension | None) -> float:
        length, time, mass = _POWERS.get(dimension or Dimension.NUMBER, (0, 0, 0))
        unit = self.length**length * self.time**time * self.mass**mass
        return unit / G0_M_S2 if dimension is Dimension.SPECIFIC_IMPULSE else unit


class Problem:
    """Scales a study so that its departure radius, gravitational parameter and mass are about 1.

    `model` is the study's own, unless a related one is given. `effort` multiplies the budgets
    of its searches.
    """

    def __init__(self, study: Study, model: Model | None = None, effort: float = 1.0):
        self.study, self.model, self.effort = study, model or study.model, checked_effort(effort)
        self.layout = self.model.layout
        self.node_columns = self.layout.node_columns
        free_time = self.model.arrival.duration is Duration.FREE
        meets_bodies = len(study.bodies) > 1 or study.given.parked
        self._planets = Planets(study, free_time) if meets_bodies else None
        mass = self._typical(self.model.mass_field) if self.model.mass_field else 1.0
        self.units = min((self._units(end, mass) for end in ENDS), key=lambda units: units.time)

        self._by_field = {parameter.field: parameter for parameter in self.layout.parameters}
        #: Each axis's parameter; None for the targets, and for one that leaves the path alone.
        self.swept = tuple(self._by_field.get(axis.field) for axis in study.axes)

    def _units(self, end: str, mass: float) -> Units:
        """Those of the departure, or of a parking orbit."""
        centre = self.model.centres.get(end)
        if end == "arrival" and not centre:
            return Units(np.inf, np.inf)
        sizes = [self._typical(path) for key in _SIZES if self.has(path := f"{end}.{key}")]
        if self._planets and end in self._planets.codes and not centre:
            sizes = [self._planets.size(end)]
        length = sizes[0] if sizes else np.linalg.norm(self.study.given.vector(f"{end}.position"))
        mu = BODIES[centre.body].mu_m3_s2 if centre else self._typical("central_body.mu")
        return Units(float(length), float(np.sqrt(length**3 / mu)), mass)

    def solver(self) -> Solver:
        if not self.model.centres:
            return Solver(self.model, self.tables, self.effort)
        scales = {d: self.units.of(d) / self.cruise.units.of(d) for d in Dimension}
        return Solver(self.model, self.tables, self.effort, Cruise(self.cruise.tables, scales))

    @cached_property
    def cruise(self) -> "Problem":
        """The part about the central body, in units of its own."""
        return Problem(self.study, self.model.cruise, self.effort)

    @cached_property
    def least_time(self) -> "Problem":
        """The least time between the same ends, over the same sweep."""
        return Problem(self.study, self.model.least_time, self.effort)

    @cached_property
    def tables(self) -> tuple[Table | None, ...]:
        """As `model.sky` numbers them."""
        planets, units = self._planets, self.units
        tables: list[Table | None] = [None] * (FIRST_FLYBY_TABLE + MOST_FLYBYS)
        if planets:
            for end in planets.codes:
                tables[Body(end).table] = planets.table(end, units.length, units.time, self.flipped)
        for number, body in enumerate(self.model.phase.sky, FIRST_TABLE):
            tables[number] = sky_table(
                self.study, body, self._longest(tables), units.length, units.time
            )
        return tuple(tables)

    def _longest(self, ends: list[Table | None]) -> float:
        """A flight time that no transfer should exceed: the study's, or a few times an estimate."""
        corners = self.corners([axis.values for axis in self.study.axes])
        if self.model.arrival.duration is not Duration.FREE:
            longest = max(p.get("max_flight_time", p["flight_time"]) for p in corners)
            return float(1.5 * self.units.time * longest)
        rough = [estimate(self.model, Numeric(ends), p) for p in corners]
        if self.model.centres:
            longest = max(4 * (one.duration + one.spiral_time) + 20 / one.rate for one in rough)
            return float(self.units.time * longest * (1 + len(self.model.flybys)))
        return float(self.units.time * max(12 * one.duration + 60 / one.rate for one in rough))

    def corners(self, lines: Sequence[Floats]) -> list[Parameters]:
        """At every combination of the least and the greatest of some values on each axis."""
        points = np.array(list(itertools.product(*({v.min(), v.max()} for v in lines))))
        return list(map(self.parameters(points).rows, range(len(points))))

    @cached_property
    def functions(self) -> Numeric:
        """For evaluating the model's formulas."""
        return Numeric(self.tables)

    @cached_property
    def flipped(self) -> bool:
        """Whether the elements refer to axes that are turned half round the x axis."""
        targets = {junction.target.end: junction.target for junction in self.model.junctions}
        heights = [target.pole_height(self.study.given) for target in targets.values()]
        heights += map(self._planets.pole_height, self._planets.codes) if self._planets else ()
        return sum(heights) < -1e-9

    def has(self, path: str) -> bool:
        return path in self.study.given

    def _typical(self, path: str) -> float:
        span = self.study.given[path]
        return float(np.sqrt(span.low * span.high)) if span.swept else span.low

    def field(self, path: str, points: Floats) -> Floats:
        """A study field at each row of swept values; NaN if the study leaves it out."""
        return self.study.values_at(path, points)

    def scaled(self, parameter: Parameter | None, values: Floats) -> Floats:
        """Swept values as those of their parameter, in scaled units."""
        if parameter is None:
            return np.zeros_like(values)
        return (values + self._datum(parameter)) / self.units.of(parameter.dimension)

    def _datum(self, parameter: Parameter) -> float:
        """What its axis counts from: the body's radius for an altitude, and otherwise zero."""
        return self.study.given.datums.get(parameter.field, 0.0)

    def point_of(self, parameters: Parameters) -> Floats:
        """The swept values of some parameters; its first for an axis that leaves the path alone."""
        pairs = zip(self.swept, self.study.axes, strict=True)
        return np.array(
            [
                parameters[p.name] * self.units.of(p.dimension) - self._datum(p)
                if p
                else axis.values[0]
                for p, axis in pairs
            ]
        )

    def parameters(self, points: Floats, turns: ArrayLike = 0) -> Parameters:
        """A row of parameters for each row of swept values, after some more turns."""
        table, index = self._fixed.repeat(len(points), axis=0), self.layout.index
        for axis, parameter, values in zip(self.study.axes, self.swept, points.T, strict=True):
            if parameter:
                table[:, index[parameter.name]] = self.scaled(parameter, values)
            for field, elements in axis.fields(values).items():
                if element := self._by_field.get(field):
                    table[:, index[element.name]] = self.scaled(element, elements)
        table[:, index["transfer_angle"]] += 2 * np.pi * np.asarray(turns)
        return Parameters(self.layout, table)

    @cached_property
    def _fixed(self) -> Floats:
        derived: dict[str, float] = {}
        row = self.layout.defaults().array
        for component in self.model.components:
            derived |= component.derived(self.study.given, self.flipped)
        for place, parameter in enumerate(self.layout.parameters):
            value = self.study.values.get(parameter.field, derived.get(parameter.name))
            if value is not None:
                row[place] = value / self.units.of(parameter.dimension)
        return row[np.newaxis]

    def nodes_as_elements(self, solutions: Solutions) -> Floats:
        """Their nodes, with any that are in Cartesian coordinates restated in the layout's own."""
        counts, nodes = solutions.rows["node_count"], solutions.nodes
        if (cartesian := solutions.cartesian.repeat(counts)).any():
            mu, nodes = self.parameters(solutions.points)["mu"].repeat(counts), nodes.copy()
            points = nodes[cartesian, len(NODE_HEAD) :]
            nodes[cartesian, len(NODE_HEAD) :] = as_elements(points, mu[cartesian], self.flipped)
            nodes[cartesian, NODE_HEAD.index("mode")] = 0
        return nodes

    def chosen(self, parameters: Parameters, states: Values) -> dict[str, Value]:
        """The parameters with the values that some paths carry in place of the held ones."""
        return {
            **parameters,
            **{variable.name: states[variable.name] for variable in self.model.carried},
        }

    def node_factors(self, other: "Problem", cartesian: bool) -> Floats:
        """For the columns of another problem's stored nodes, into this one's scaled units."""
        layout = ((cartesian and self.model.in_cartesian) or self.model).layout
        states = np.array([other.units.of(d) / self.units.of(d) for d in layout.states.values()])
        head = {"time": other.units.time / self.units.time}
        head["jump"] = self.units.length / other.units.length
        return np.array([*(head.get(name, 1.0) for name in NODE_HEAD), *states, *(1 / states)])

    def adopt(
        self, other: "Problem", parameters: Parameters, nodes: Floats
    ) -> tuple[Parameters, Floats]:
        """Another problem's row of parameters and stored nodes, in this one's scaled units."""

        def factor(dimension: Dimension | None) -> float:
            return other.units.of(dimension) / self.units.of(dimension)

        cartesian = nodes[0, NODE_HEAD.index("mode")] == CARTESIAN_MODE
        nodes = nodes * self.node_factors(other, cartesian)
        factors = [factor(parameter.dimension) for parameter in parameters.layout.parameters]
        parameters = Parameters(parameters.layout, parameters.array * factors).in_layout(
            self.layout
        )
        if (
            self.tables[0] and not cartesian
        ):  # each table counts turns from its own study's first date
            longitude = nodes[:, self.node_columns.index(self.model.phase.coordinates.FAST_ANGLE)]
            apart = self.model.origin(self.functions, parameters) - longitude[0]
            longitude += 2 * np.pi * np.rint(apart / (2 * np.pi))
        return parameters, nodes
