"""What a problem minimises. Each cost is positive, and has a part at either end of the path."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from lowthrust_atlas.model.component import Component, Result
from lowthrust_atlas.model.functions import Value, Values
from lowthrust_atlas.units.dimensions import Dimension


class Objective(Component):
    """`cost` reads the junctions' free variables by name, beside the parameters."""

    NAME: ClassVar[str]

    @property
    def variable(self) -> str:
        """The free variable whose transversality condition gives the multiplier of the cost."""
        raise NotImplementedError

    @property
    def time_multiplier(self) -> bool:
        """Whether the multiplier that is reported is that of the flight time instead."""
        return self.variable == "flight_time"

    def cost(self, p: Values) -> tuple[Value, Value]:
        raise NotImplementedError

    def unit(self, length: float, time: float, mass: float) -> float:
        raise NotImplementedError


@dataclass(frozen=True)
class LeastTime(Objective):
    NAME = "time"

    @property
    def variable(self) -> str:
        return "flight_time"

    def cost(self, p: Values) -> tuple[Value, Value]:
        return 0, p["flight_time"]

    def unit(self, length: float, time: float, mass: float) -> float:
        return time


@dataclass(frozen=True)
class LeastPropellant(Objective):
    """The parameter `mass` is the initial mass or, `from_the_end`, the final one."""

    NAME = "propellant"

    from_the_end: bool = False

    @property
    def variable(self) -> str:
        return "initial_mass" if self.from_the_end else "final_mass"

    def cost(self, p: Values) -> tuple[Value, Value]:
        loaded = p.get("pick_up", 0) - p.get("drop_off", 0)
        if self.from_the_end:
            return p["initial_mass"] + loaded, -p["mass"]
        return p["mass"] + loaded, -p["final_mass"]

    def unit(self, length: float, time: float, mass: float) -> float:
        return mass


@dataclass(frozen=True)
class GreatestRadius(Objective):
    """At `full_thrust` the best path takes the least time to its radius, with that multiplier."""

    NAME = "radius"

    full_thrust: bool = True

    @property
    def time_multiplier(self) -> bool:
        return self.full_thrust

    @property
    def variable(self) -> str:
        return "final_radius"

    @property
    def results(self) -> Iterable[Result]:
        return [Result("final_radius", Dimension.LENGTH, "radius reached")]

    def cost(self, p: Values) -> tuple[Value, Value]:
        return 0, 1 / p["final_radius"]

    def unit(self, length: float, time: float, mass: float) -> float:
        return 1 / length
