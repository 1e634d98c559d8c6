"""An end given by its equinoctial elements, or by a position and a velocity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates.elements import equinoctial_elements, mirror
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import Target, at_both_ends
from lowthrust_atlas.model.keys import Keys, Quantity, Section, Vector
from lowthrust_atlas.units.dimensions import Dimension

_ORDER = "pLfghk"


@dataclass(frozen=True)
class StateVector(Target):
    KEYS: ClassVar[Keys] = at_both_ends(
        {
            "equinoctial.": Section("{p: 11625 km, f: 0.75, g: 0, h: 0.06, k: 0, L: 180 deg}"),
            "equinoctial.p": Quantity(Dimension.LENGTH, spacing=0.15),
            **{
                f"equinoctial.{key}": Quantity(Dimension.NUMBER, True, spacing=0.1)
                for key in "fghk"
            },
            "equinoctial.l": Quantity(Dimension.ANGLE, signed=True, spacing=0.32),
            "position": Vector(Dimension.LENGTH),
            "velocity": Vector(Dimension.SPEED),
        }
    )

    end: str
    has_longitude: bool = True

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        if f"{end}.position.x" in given:
            return cls(end)
        if f"{end}.equinoctial.p" in given:
            return cls(end, end == "departure" or f"{end}.equinoctial.l" in given)
        return None

    @property
    def parameters(self) -> Iterable[Parameter]:
        end = self.end
        return [self.parameter(f"{end}.equinoctial.{e.lower()}", f"{end}_{e}") for e in _ORDER]

    @property
    def has_point(self) -> bool:
        return self.has_longitude

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        if f"{self.end}.position.x" not in given:
            return {}
        position, velocity = mirror(flipped) * self._vectors(given)
        elements = equinoctial_elements(position, velocity, given["central_body.mu"].low)
        return {f"{self.end}_{name}": float(value) for name, value in elements.items()}

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        return [p[f"{self.end}_{element}"] for element in _ORDER]

    def pole_height(self, given: Given) -> float:
        """Elements that are stated as such are never flipped."""
        if f"{self.end}.position.x" not in given:
            return 1.0
        momentum = np.cross(*self._vectors(given))
        return float(momentum[2] / np.linalg.norm(momentum))

    def _vectors(self, given: Given) -> Value:
        return np.array([given.vector(f"{self.end}.{key}") for key in ("position", "velocity")])
