"""An engine of constant exhaust velocity, with a given thrust or a given power."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.functions import Functions, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.model.propulsion.base import (
    ELECTRIC_KEYS,
    Engine,
    Rating,
    check_isp,
    check_rocket,
    jet_thrust,
)
from lowthrust_atlas.units.dimensions import Dimension


@dataclass(frozen=True)
class ConstantIsp(Engine):
    KEYS: ClassVar[Keys] = {
        "spacecraft.thrust": Quantity(Dimension.FORCE),
        **ELECTRIC_KEYS,
        "spacecraft.exhaust_velocity": Quantity(Dimension.SPEED),
        "spacecraft.mass_flow": Quantity(Dimension.MASS_FLOW),
    }

    electric: bool  # the thrust follows from the power
    exhaust: str  # the key that gives the exhaust velocity

    @classmethod
    def read(cls, given: Given) -> Self | None:
        check_isp(given)
        thrust, flow = given.get("spacecraft.thrust"), given.get("spacecraft.mass_flow")
        if not (thrust or "spacecraft.power" in given):
            return None
        check_rocket(given)
        if flow and (flow.swept or thrust is None or thrust.swept):
            raise StudyError(
                "a mass flow stands for an exhaust velocity only when it and 'thrust' are both"
                " fixed. Give 'exhaust_velocity' in its place",
                flow.place,
            )
        if flow or "spacecraft.exhaust_velocity" in given:
            return cls(not thrust, "exhaust_velocity")
        if given.canonical:
            given.require("spacecraft.exhaust_velocity", "'exhaust_velocity: 2', or a 'mass_flow'")
        given.require("spacecraft.isp", "'isp: 2000 s', or an 'exhaust_velocity'")
        return cls(not thrust, "isp")

    @property
    def name(self) -> str:
        return "thrust"

    @property
    def parameters(self) -> Iterable[Parameter]:
        """In scaled units, a specific impulse is its exhaust velocity."""
        keys = ("power", "efficiency") if self.electric else ("thrust",)
        return [self.parameter(f"spacecraft.{key}", default=1.0) for key in (*keys, self.exhaust)]

    def rating(self, m: Functions, p: Values) -> Rating:
        thrust = jet_thrust(p, p[self.exhaust]) if self.electric else p["thrust"]
        return Rating(thrust, thrust / p[self.exhaust])
