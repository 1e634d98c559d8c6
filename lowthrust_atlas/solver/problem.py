"""A study in the solver's terms: scaled units, and a vector of parameters for each point."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_atlas.solutions import NODE_HEAD, Floats
from lowthrust_atlas.study import Study

NO_OUTER_LIMIT = 1e9


class Parameter(NamedTuple):
    """A number in the equations, the study field that sets it, and its powers of length and time.

    `spacing` is the widest gap between the survey's stations, in the logarithm if `logarithmic`.
    """

    name: str
    field: str = ""
    length: int = 0
    time: int = 0
    default: float = 0.0
    logarithmic: bool = False
    spacing: float = 0.15


PARAMETERS = (
    Parameter("acceleration", "spacecraft.acceleration", 1, -2, logarithmic=True, spacing=0.24),
    Parameter("transfer_angle", "transfer_angle", spacing=0.32),
    Parameter("mu", "central_body.mu", 3, -2, logarithmic=True, spacing=0.24),
    Parameter("gravity", default=1.0),
    Parameter("free_angle"),
    Parameter("frame_rate", time=-1),
    Parameter("min_radius", "limits.min_radius", 1, logarithmic=True),
    Parameter("max_radius", "limits.max_radius", 1, default=NO_OUTER_LIMIT, logarithmic=True),
    *(
        parameter
        for end in ("departure", "arrival")
        for parameter in (
            Parameter(f"{end}_radius", f"{end}.radius", 1, logarithmic=True),
            Parameter(f"{end}_radial_velocity", f"{end}.radial_velocity", 1, -1),
            Parameter(f"{end}_tangential_velocity", f"{end}.tangential_velocity", 1, -1),
            Parameter(f"{end}_circular"),
        )
    ),
)
INDEX = {parameter.name: index for index, parameter in enumerate(PARAMETERS)}


@dataclass(frozen=True)
class Units:
    """The scaled units of length and time, in the study's units."""

    length: float
    time: float

    @property
    def speed(self) -> float:
        return self.length / self.time


class Problem:
    """Scales a study so that its departure radius and gravitational parameter are about one."""

    node_columns = (
        *NODE_HEAD,
        *("radius", "angle", "radial_velocity", "tangential_velocity"),
        *("costate_radius", "costate_angle"),
        *("costate_radial_velocity", "costate_tangential_velocity"),
    )

    def __init__(self, study: Study):
        self.study = study
        self._axes = {axis.path: number for number, axis in enumerate(study.axes)}
        length, mu = self._typical("departure.radius"), self._typical("central_body.mu")
        self.units = Units(length, float(np.sqrt(length**3 / mu)))
        self._fields = [parameter.field for parameter in PARAMETERS]
        if not self.has("limits.min_radius"):
            self._fields[INDEX["min_radius"]] = "central_body.radius"

    def has(self, path: str) -> bool:
        return path in self._axes or path in self.study.values

    def _typical(self, path: str) -> float:
        if path in self._axes:
            values = self.study.axes[self._axes[path]].values
            return float(np.sqrt(values.min() * values.max()))
        return self.study.values[path]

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

    def scaled(self, index: int, values: Floats) -> Floats:
        """Values of a parameter's study field, in scaled units."""
        if index >= len(PARAMETERS):
            return np.zeros_like(values)
        parameter = PARAMETERS[index]
        return values / (self.units.length**parameter.length * self.units.time**parameter.time)

    def adopt(self, other: "Problem", parameters: Floats, nodes: Floats) -> tuple[Floats, Floats]:
        """Another problem's parameters and stored nodes, in this one's scaled units."""
        length, time = other.units.length / self.units.length, other.units.time / self.units.time
        factors = [length**parameter.length * time**parameter.time for parameter in PARAMETERS]
        states = np.array([length, 1.0, length / time, length / time])
        head = [{"time": time, "jump": 1 / length}.get(name, 1.0) for name in NODE_HEAD]
        return parameters * factors, nodes * np.array([*head, *states, *(1 / states)])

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
        table = np.array([[parameter.default for parameter in PARAMETERS]])
        for index, path in enumerate(self._fields):
            if path in self.study.values:
                table[:, index] = self.scaled(index, self.field(path, table))
        table[:, INDEX["free_angle"]] = not self.has("transfer_angle")
        for end in ("departure", "arrival"):
            table[:, INDEX[f"{end}_circular"]] = not self.has(f"{end}.tangential_velocity")
        return table
