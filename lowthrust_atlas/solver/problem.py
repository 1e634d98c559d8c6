"""A study in the solver's terms: scaled units, and a vector of parameters for each point."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.kernels.tables import Table
from lowthrust_atlas.solutions import NODE_HEAD, Floats
from lowthrust_atlas.solver.elements import equinoctial_elements
from lowthrust_atlas.solver.parameters import ENDS, INDEX, PARAMETERS, SIMPLE, UNBOUNDED, Parameter
from lowthrust_atlas.solver.planets import Planets
from lowthrust_atlas.study import Dimension, Study

_SIZES = ("radius", "semi_major_axis", "periapsis", "equinoctial.p")
_POWERS = {
    Dimension.LENGTH: (1, 0, 0),
    Dimension.TIME: (0, 1, 0),
    Dimension.SPEED: (1, -1, 0),
    Dimension.ACCELERATION: (1, -2, 0),
    Dimension.MASS: (0, 0, 1),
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

    def of(self, what: Parameter | Dimension | None) -> float:
        if isinstance(what, Parameter):
            powers = what.length, what.time, what.mass
        else:
            powers = _POWERS.get(what, (0, 0, 0)) if what else (0, 0, 0)
        return self.length ** powers[0] * self.time ** powers[1] * self.mass ** powers[2]


class Problem:
    """Scales a study so that its departure radius, gravitational parameter and mass are about 1."""

    def __init__(self, study: Study):
        self.study, self.kind = study, study.kind
        self._axes = {axis.path: number for number, axis in enumerate(study.axes)}
        sizes = [
            self._typical(f"departure.{key}") for key in _SIZES if self.has(f"departure.{key}")
        ]
        self._planets = Planets(study) if study.bodies else None
        if self._planets and "departure" in study.bodies:
            sizes = [self._planets.size("departure")]
        length = sizes[0] if sizes else float(np.linalg.norm(self._vector("departure.position")))
        mass = self._typical(self.kind.given_mass) if self.kind.burns_mass else 1.0
        self.units = Units(
            length, float(np.sqrt(length**3 / self._typical("central_body.mu"))), mass
        )
        states = tuple(self.kind.states)
        self.node_columns = (*NODE_HEAD, *states, *(f"costate_{name}" for name in states))
        self._fields = [
            parameter.field for parameter in (SIMPLE if self.kind.simple else PARAMETERS)
        ]
        if not self.has("limits.min_radius"):
            self._fields[INDEX["min_radius"]] = "central_body.radius"
        if self.kind.trip:
            self._fields[INDEX["mass"]] = self.kind.given_mass
            self._fields[INDEX["flight_time"]] = "round_trip.max_total_time"
        idle = (
            []
            if self.kind.burns_mass
            else ["spacecraft.mass", "spacecraft.isp", "spacecraft.exhaust_velocity"]
        )
        idle += ["flight_time"] * (self.kind.objective == "time")
        self._fields = ["" if path in idle else path for path in self._fields]

    @cached_property
    def quickest(self) -> "Problem":
        """The least time between the same ends, over the same sweep."""
        return Problem(replace(self.study, minimize="time"))

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The elements over time of each end that is a body."""
        planets, units = self._planets, self.units
        if planets is None:
            return {}
        return {e: planets.table(e, units.length, units.time, self._flipped) for e in planets.ends}

    @cached_property
    def _flipped(self) -> bool:
        return sum(map(self._pole, ENDS)) < -1e-9

    def dates(self, points: Floats) -> Floats:
        """The earliest date of departure at each row of swept values, in scaled units."""
        given = (self.field(f"departure_date{key}", points) for key in ("", ".earliest"))
        return np.asarray(np.fmin(*given) / self.units.time)

    def has(self, path: str) -> bool:
        return path in self._axes or path in self.study.values

    def _typical(self, path: str) -> float:
        if path in self._axes:
            values = self.study.axes[self._axes[path]].values
            return float(np.sqrt(values.min() * values.max()))
        return self.study.values[path]

    def _vector(self, path: str) -> Floats:
        return np.array([self.study.values[f"{path}.{axis}"] for axis in "xyz"])

    def field(self, path: str, points: Floats) -> Floats:
        """A study field at each row of swept values; NaN if the study leaves it out."""
        if path in self._axes:
            return points[:, self._axes[path]]
        return np.full(len(points), self.study.values.get(path, np.nan))

    @cached_property
    def swept(self) -> tuple[int, ...]:
        """Each axis's parameter. One that leaves the path alone gets an index past the last."""
        return tuple(
            self._fields.index(axis.path) if axis.path in self._fields else len(PARAMETERS) + number
            for number, axis in enumerate(self.study.axes)
        )

    def parameter_of(self, path: str) -> int:
        """The index of the parameter that a study field sets."""
        return self._fields.index(path)

    def scaled(self, index: int, values: Floats) -> Floats:
        """Values of a parameter's study field, in scaled units."""
        if index >= len(PARAMETERS):
            return np.zeros_like(values)
        return PARAMETERS[index].factor * values / self.units.of(PARAMETERS[index])

    def point_of(self, parameters: Floats) -> Floats:
        """The swept values of some parameters; its first for an axis that leaves the path alone."""
        return np.array(
            [
                parameters[i] / self.scaled(i, np.ones(1))[0]
                if i < len(PARAMETERS)
                else axis.values[0]
                for i, axis in zip(self.swept, self.study.axes, strict=True)
            ]
        )

    def adopt(self, other: "Problem", parameters: Floats, nodes: Floats) -> tuple[Floats, Floats]:
        """Another problem's parameters and stored nodes, in this one's scaled units."""

        def factor(what: Parameter | Dimension | None) -> float:
            return other.units.of(what) / self.units.of(what)

        factors = list(map(factor, PARAMETERS[: len(self._fields)]))
        states = np.array(list(map(factor, self.kind.states.values())))
        head = [
            {"time": factor(Dimension.TIME), "jump": 1 / states[0]}.get(n, 1.0) for n in NODE_HEAD
        ]
        parameters, nodes = parameters * factors, nodes * np.array([*head, *states, *(1 / states)])
        for end in ENDS if self.tables else ():
            parameters[INDEX[f"{end}_table"]] = self._fixed[0, INDEX[f"{end}_table"]]
        if "departure" in self.tables:  # each table counts turns from its own study's first date
            date = parameters[[INDEX["departure_date"]]] + parameters[INDEX["earliest_date"]]
            longitude = nodes[:, self.node_columns.index("true_longitude")]
            apart = self.tables["departure"](date)[0, 1] - longitude[0]
            longitude += 2 * np.pi * np.rint(apart / (2 * np.pi))
        return parameters, nodes

    def parameters(self, points: Floats, turns: ArrayLike = 0) -> Floats:
        """A row of parameters for each row of swept values, after some more turns."""
        table = self._fixed.repeat(len(points), axis=0)
        for index, values in zip(self.swept, points.T, strict=True):
            if index < len(PARAMETERS):
                table[:, index] = self.scaled(index, values)
        table[:, INDEX["transfer_angle"]] += 2 * np.pi * np.asarray(turns)
        return table

    @cached_property
    def _fixed(self) -> Floats:
        table = np.array([[parameter.default for parameter in PARAMETERS[: len(self._fields)]]])
        for index, path in enumerate(self._fields):
            if path in self.study.values:
                table[:, index] = self.scaled(index, self.field(path, table))
        settings = {"free_angle": float(not self.has("transfer_angle"))}
        for end in ENDS:
            settings[f"{end}_circular"] = not self.has(f"{end}.tangential_velocity")
        if not self.kind.simple:
            settings |= self._engine_settings()
        if self.kind.coordinates == "equinoctial":
            settings |= self._orbit_settings()
        table[0, [INDEX[name] for name in settings]] = list(settings.values())
        return table

    def _engine_settings(self) -> dict[str, float]:
        kind = self.kind
        settings = {
            "timed": float(kind.objective == "propellant"),
            "outward": float(kind.objective == "radius"),
            "au": (1.0 if self.study.canonical else AU_M) / self.units.length,
        }
        if kind.engine == "acceleration":
            settings |= {"burning": 0.0, "exhaust_velocity": 1.0}
        if kind.engine == "unbounded":  # the exhaust velocity is then only the throttle's unit
            settings |= {"softness": 1.0, "headroom": UNBOUNDED, "exhaust_velocity": 1.0}
        return settings

    def _orbit_settings(self) -> dict[str, float]:
        """How each end is stated, and the elements of those stated by position and velocity."""
        flipped = self._flipped
        settings, mirror = {"flipped": float(flipped)}, np.array([1, *[1 - 2 * flipped] * 2])
        for end in ENDS:
            by_vectors = self.has(f"{end}.position.x")
            stated = by_vectors or self.has(f"{end}.equinoctial.p")
            settings[f"{end}_classical"] = not (stated or end in self.tables)
            if by_vectors:
                position = mirror * self._vector(f"{end}.position") / self.units.length
                velocity = mirror * self._vector(f"{end}.velocity") / self.units.speed
                elements = equinoctial_elements(position, velocity, 1.0)
                settings |= {f"{end}_{name}": float(value) for name, value in elements.items()}
        place = self.has("arrival.true_anomaly") or self.has("arrival.position.x")
        place |= "arrival" in self.tables
        settings |= {f"{end}_table": table.address for end, table in self.tables.items()}
        placed, counted = place or self.has("arrival.equinoctial.l"), self.has("revolutions")
        settings |= {"placed": placed, "counted": counted, "wrapped": place and not counted}
        return settings | {"free_angle": not (placed or self.has("transfer_angle"))}

    def _state(self, end: str) -> tuple[Floats, Floats]:
        if self._planets and end in self.study.bodies:
            return self._planets.state(end)
        return self._vector(f"{end}.position"), self._vector(f"{end}.velocity")

    def _pole(self, end: str) -> float:
        """The cosine of an end's inclination. Equinoctial elements are never to be flipped."""
        if self.has(f"{end}.equinoctial.p"):
            return 1.0
        if self.has(f"{end}.position.x") or end in self.study.bodies:
            momentum = np.cross(*self._state(end))
            return float(momentum[2] / np.linalg.norm(momentum))
        path = f"{end}.inclination"
        swept = self.study.axes[self._axes[path]].values if path in self._axes else None
        return float(np.mean(np.cos(self.study.values.get(path, 0.0) if swept is None else swept)))
