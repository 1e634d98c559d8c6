"""An end given by its equinoctial elements, or by a position and a velocity."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from lowthrust_atlas.model.axes import end_plane, is_restated, restated_tilt, rotation_from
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
    restated: bool = False  # the elements refer to another plane than the study; h and k are fixed

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        if f"{end}.position.x" in given:
            return cls(end)
        if f"{end}.equinoctial.p" in given:
            has_longitude = end == "departure" or f"{end}.equinoctial.l" in given
            return cls(end, has_longitude, is_restated(given, end))
        return None

    @property
    def parameters(self) -> Iterable[Parameter]:
        for key in _ORDER:
            parameter = self.parameter(f"{self.end}.equinoctial.{key.lower()}", f"{self.end}_{key}")
            yield parameter._replace(field="") if self.restated and key in "hk" else parameter
        if self.restated:
            yield Parameter(f"{self.end}_shift", Dimension.ANGLE)

    @property
    def has_point(self) -> bool:
        return self.has_longitude

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        if f"{self.end}.position.x" not in given:
            return self._restated_tilt(given) if self.restated else {}
        position, velocity = mirror(flipped) * self._vectors(given)
        elements = equinoctial_elements(position, velocity, given["central_body.mu"].low)
        return {f"{self.end}_{name}": float(value) for name, value in elements.items()}

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        size, longitude, f, g, h, k = (p[f"{self.end}_{element}"] for element in _ORDER)
        if self.restated:
            shift = p[f"{self.end}_shift"]
            cos, sin = m.cos(shift), m.sin(shift)
            longitude, f, g = longitude + shift, f * cos - g * sin, f * sin + g * cos
        return [size, longitude, f, g, h, k]

    def pole_height(self, given: Given) -> float:
        """Elements that are stated as such are never flipped."""
        if f"{self.end}.position.x" not in given:
            return 1.0
        momentum = np.cross(*self._vectors(given))
        return float(momentum[2] / np.linalg.norm(momentum))

    def _vectors(self, given: Given) -> Value:
        """The position and the velocity in the study's axes."""
        stated = np.array([given.vector(f"{self.end}.{key}") for key in ("position", "velocity")])
        return stated @ rotation_from(given, end_plane(given, self.end)).T

    def _restated_tilt(self, given: Given) -> dict[str, float]:
        spans = (given.get(f"{self.end}.equinoctial.{key}") for key in "hk")
        h, k = (span.low if span else 0.0 for span in spans)
        tilt = restated_tilt(given, self.end, 2 * math.atan(math.hypot(h, k)), math.atan2(k, h))
        tangent = math.tan(tilt["inclination"] / 2)
        return {
            f"{self.end}_h": tangent * math.cos(tilt["node"]),
            f"{self.end}_k": tangent * math.sin(tilt["node"]),
            f"{self.end}_shift": tilt["shift"],
        }
