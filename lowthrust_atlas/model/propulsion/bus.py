"""What the spacecraft allows its engine: a share of the time, and a part of the power."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.model.component import Component, Parameter
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity, not_negative
from lowthrust_atlas.units.dimensions import Dimension

_POWERS = ("max_power", "housekeeping_power")


@dataclass(frozen=True)
class Bus(Component):
    KEYS: ClassVar[Keys] = {
        "spacecraft.duty_cycle": Quantity(
            Dimension.NUMBER,
            allows=lambda value: value <= 1,
            otherwise="is above 1. Give a fraction, such as 0.9 or 90 %",
        ),
        "spacecraft.max_power": Quantity(Dimension.POWER),
        "spacecraft.housekeeping_power": not_negative(Dimension.POWER, spacing=0.1),
    }

    given: tuple[str, ...] = ()

    @classmethod
    def read(cls, given: Given) -> Self:
        for key in _POWERS:
            if not (given.under("spacecraft.power") or given.under("spacecraft.thruster")):
                given.refuse(
                    f"spacecraft.{key}",
                    "the engine is not given by its power. Give {power, isp} or a 'thruster'",
                )
        return cls(tuple(path.removeprefix("spacecraft.") for path in cls.KEYS if path in given))

    @property
    def parameters(self) -> Iterable[Parameter]:
        return [self.parameter(f"spacecraft.{key}") for key in self.given]

    @property
    def limits_power(self) -> bool:
        return any(key in self.given for key in _POWERS)
