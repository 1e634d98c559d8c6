"""An end in polar coordinates: a radius, with two velocities or else on a circle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.model.axes import is_restated
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import Target, Variable, at_both_ends
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.units.dimensions import Dimension

VELOCITIES = ("radial_velocity", "tangential_velocity")


@dataclass(frozen=True)
class PlanarState(Target):
    KEYS: ClassVar[Keys] = at_both_ends(
        {
            "radius": Quantity(Dimension.LENGTH, spacing=0.15),
            **dict.fromkeys(VELOCITIES, Quantity(Dimension.SPEED, signed=True, spacing=0.15)),
        }
    )

    end: str
    circular: bool = True
    free_radius: bool = False

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        """An end with no keys at all is the greatest circle."""
        paths = given.under(end)
        if not set(paths) <= {*cls.KEYS, f"{end}.plane"} or is_restated(given, end):
            return None
        return cls(end, f"{end}.tangential_velocity" not in given, free_radius=not paths)

    @property
    def parameters(self) -> Iterable[Parameter]:
        keys = ("radius", *(() if self.circular else VELOCITIES))
        return [self.parameter(f"{self.end}.{key}", f"{self.end}_{key}") for key in keys]

    @property
    def variables(self) -> Sequence[Variable]:
        return [Variable("final_radius", "radius")] if self.free_radius else []

    @property
    def has_point(self) -> bool:
        return False

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        radius = p["final_radius" if self.free_radius else f"{self.end}_radius"]
        if self.circular:
            return radius, 0, 0, m.sqrt(p["mu"] / radius)
        return radius, 0, *(p[f"{self.end}_{key}"] for key in VELOCITIES)

    def tabulate(
        self, m: Functions, p: Values, date: Value, state: Values, coordinates: Coordinates
    ) -> dict[str, Value]:
        return {"final_radius": state["radius"]} if self.free_radius else {}
