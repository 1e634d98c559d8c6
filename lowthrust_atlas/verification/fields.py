"""A study's fields at one solution's point, and its model's parameters in scaled units."""

from __future__ import annotations

import math
import re

from lowthrust_atlas.bodies import BODIES
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.units.dimensions import Dimension


class Fields:
    """Calling it gives a field in the study's units. A free one has the value that is stored."""

    def __init__(self, header: Header, solution: Solutions) -> None:
        self.study, self.points, self.row = header.study, solution.points, solution.rows[0]
        self.length, self.time, self.mass = (
            header.length_scale,
            header.time_scale,
            header.mass_scale,
        )
        self.speed = self.length / self.time
        self.mu = self("central_body.mu") / (self.length * self.speed**2)

    def __call__(self, path: str, absent: float = math.nan) -> float:
        if self.is_free(path):
            return float(self.row[path.replace(".", "_")])
        return float(self.study.values_at(path, self.points)[0]) if self.has(path) else absent

    def has(self, path: str) -> bool:
        """Whether the study gives the field a value, fixed or swept."""
        return path in self.study.given

    def is_free(self, path: str) -> bool:
        return self.study.given.is_free(path)

    def mu_about(self, end: str) -> float:
        """That of the body of an end's parking orbit, or else of the central body."""
        if (body := self.study.given.parked.get(end)) is None:
            return self.mu
        return BODIES[body].mu_m3_s2 / (self.length * self.speed**2)

    def is_stored(self, result: str) -> bool:
        return result in self.study.layout.results

    @property
    def earliest_date(self) -> float:
        """The date of departure, or the first of its window; NaN for a study without dates."""
        return self("departure_date", self("departure_date.earliest"))

    @property
    def departure_date(self) -> float:
        stored = self.is_stored("departure_date")
        return float(self.row["departure_date"]) if stored else self.earliest_date

    def parameters(self, flipped: bool) -> dict[str, float]:
        """What the model's formulas read, by name."""
        derived: dict[str, float] = {}
        for component in self.study.model.components:
            derived |= component.derived(self.study.given, flipped)
        scaled = {}
        for parameter in self.study.layout.parameters:
            name, path = parameter.name, parameter.field
            value = self(path) if self.has(path) else derived.get(name)
            scaled[name] = (
                parameter.default if value is None else value / self.unit(parameter.dimension)
            )
        return scaled

    def unit(self, dimension: Dimension) -> float:
        """The scaled unit, read off the SI one. A specific impulse is an exhaust velocity."""
        if dimension is Dimension.SPECIFIC_IMPULSE:
            return self.speed / G0_M_S2
        if dimension is Dimension.DATE:
            return self.time
        force = self.mass * self.speed / self.time
        sizes = {"m": self.length, "s": self.time, "kg": self.mass, "rad": 1.0}
        sizes |= {"N": force, "W": force * self.speed}
        return math.prod(
            sizes[symbol] ** (int(power or 1) * (-1 if divides else 1))
            for divides, symbol, power in re.findall(r"(/?)([A-Za-z]+)\^?(\d*)", dimension.units)
        )
