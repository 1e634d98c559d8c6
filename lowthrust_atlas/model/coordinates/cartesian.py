"""Cartesian coordinates, for a path on which the equinoctial elements turn singular.

A fast path may lose its angular momentum, or reverse it. The ends are still stated by elements.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates.base import Coordinates, Frame
from lowthrust_atlas.model.coordinates.equinoctial import CARTESIAN, Equinoctial
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, cross, dot
from lowthrust_atlas.model.given import Given

_AXES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


@dataclass(frozen=True)
class Cartesian(Coordinates):
    """In the study's own axes. Its parameters are those of the elements, in the same places."""

    NAME = "cartesian"
    STATES = CARTESIAN
    FAST_ANGLE = ""
    DIRECTIONS = ("along_x", "along_y", "along_z")

    @property
    def of_ends(self) -> Coordinates:
        return Equinoctial()

    @property
    def parameters(self) -> Iterable[Parameter]:
        return self.of_ends.parameters

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return self.of_ends.derived(given, flipped)

    def constants(self, m: Functions, p: Values) -> dict[str, Value]:
        return {"mu": p["gravity"] * p["mu"]}

    def natural_rates(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Value]:
        pull = -c["mu"] / m.sqrt(dot(x[:3], x[:3])) ** 3
        return *x[3:], *(pull * part for part in x[:3])

    def gauss_matrix(self, m: Functions, c: Values, x: Sequence[Value]) -> Sequence[Vector3]:
        return [(0, 0, 0, *axis) for axis in _AXES]

    def frame(self, m: Functions, c: Values, x: Sequence[Value]) -> Frame:
        return Frame(tuple(x[:3]), tuple(x[3:]), _AXES)

    def outputs(self, m: Functions, c: Values, x: Sequence[Value]) -> dict[str, Value]:
        position, velocity, _ = self.frame(m, c, x)
        radius, momentum = m.sqrt(dot(position, position)), cross(position, velocity)
        return {
            "radius": radius,
            "radial_velocity": dot(position, velocity) / radius,
            "tangential_velocity": m.sqrt(dot(momentum, momentum)) / radius,
        }

    def speed_squared(self, m: Functions, c: Values, x: Sequence[Value]) -> Value:
        return dot(x[3:], x[3:])
