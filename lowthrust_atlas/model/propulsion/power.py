"""The share of the rated power that reaches the engine. It scales both thrust and mass flow."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from lowthrust_atlas.constants import AU_M, MU_SUN_M3_S2
from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.events import Event
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Choice, Keys
from lowthrust_atlas.model.sky import position_of
from lowthrust_atlas.units.dimensions import Dimension

_SUN_TOLERANCE = 0.01  # Published values of the Sun's mu are often rounded.


def solar_array(r: Value) -> Value:
    """The fit of Williams and Coverstone-Carroll, as Simha (2018, eq. 4.6) gives it."""
    heat = 0.7119713 + 0.4089753 / r - 0.0783905 / r**2
    return heat / (r**2 * (1 - 0.0201896 * r + 0.0623406 * r**2))


#: At a distance from the Sun in AU. Each must be smooth and positive wherever a path may go.
POWER_MODELS: dict[str, Callable[[Value], Value]] = {
    "constant": lambda r: 1,
    "inverse_square": lambda r: 1 / r**2,
    "solar_array": solar_array,
}


@dataclass(frozen=True)
class Power(Component):
    KEYS: ClassVar[Keys] = {"spacecraft.power_model": Choice(tuple(POWER_MODELS))}

    name: str = "constant"
    off_centre: bool = False  # the Sun is not the centre of every phase

    @classmethod
    def read(cls, given: Given) -> Self:
        power = cls(given.words.get("spacecraft.power_model", "constant"))
        if power.varies and not given.canonical:
            ratios = given["central_body.mu"].values / MU_SUN_M3_S2
            if abs(ratios - 1).max() > _SUN_TOLERANCE:
                given.refuse(
                    "spacecraft.power_model",
                    f"'{power.name}' follows the distance from the Sun, which is not the central"
                    " body. Use 'constant', or 'central_body: sun'",
                )
        return replace(power, off_centre=power.varies and bool(given.parked))

    @property
    def varies(self) -> bool:
        return self.name != "constant"

    @property
    def parameters(self) -> Iterable[Parameter]:
        """A homotopy in `power_variation` leads from constant power to the model."""
        varying = Parameter("power_variation", default=1.0), Parameter("au", Dimension.LENGTH)
        return varying if self.varies else ()

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return {"au": 1.0 if given.canonical else AU_M}

    def constants(self, p: Values) -> dict[str, Value]:
        return {parameter.name: p[parameter.name] for parameter in self.parameters}

    def distance(self, m: Functions, c: Values, position: Vector3, radius: Value) -> Value:
        """From the Sun."""
        if not self.off_centre:
            return radius
        apart = [x - sun for x, sun in zip(position, position_of(m, c, 0), strict=True)]
        return m.sqrt(dot(apart, apart))

    def share(self, c: Values, radius: Value) -> Value:
        if not self.varies:
            return 1
        return 1 + c["power_variation"] * (POWER_MODELS[self.name](radius / c["au"]) - 1)

    def available(self, c: Values, radius: Value) -> Value:
        """What is left after the housekeeping, where the spacecraft limits the power."""
        return c["power_array"] * POWER_MODELS[self.name](radius / c["au"]) - c["power_taken"]


@dataclass(frozen=True)
class PowerCap(Event):
    NAME = "power_to_spare"

    power: Power

    def surface(self, m: Functions, c: Values, position: Vector3, radius: Value) -> Value:
        distance = self.power.distance(m, c, position, radius)
        return self.power.available(c, distance) / c["power_most"] - 1


@dataclass(frozen=True)
class PowerFloor(Event):
    NAME = "power_enough"

    power: Power

    def surface(self, m: Functions, c: Values, position: Vector3, radius: Value) -> Value:
        distance = self.power.distance(m, c, position, radius)
        return self.power.available(c, distance) - c["power_least"]
