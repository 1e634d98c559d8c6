"""An engine of constant acceleration (Campbell 2014). A mass and an isp are only reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.functions import Functions, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.model.propulsion.base import Engine, Rating, check_isp, varies_isp
from lowthrust_atlas.units.dimensions import Dimension

_MEND = "or give {mass, thrust, isp} or {mass, power, isp} in place of the acceleration"
_UNUSED = ("thrust", "power", "efficiency", "exhaust_velocity", "mass_flow", "dry_mass")


@dataclass(frozen=True)
class ConstantAcceleration(Engine):
    KEYS: ClassVar[Keys] = {"spacecraft.acceleration": Quantity(Dimension.ACCELERATION)}
    BURNS_MASS = False

    @classmethod
    def read(cls, given: Given) -> Self | None:
        if "spacecraft.acceleration" not in given:
            return None
        check_isp(given)
        lacks = dict.fromkeys(_UNUSED, "no use for it. Remove it")
        lacks |= {"isp": "no variable isp. Give one value"} if varies_isp(given) else {}
        lacks |= {"power_model": "no power model. Remove it"}
        for key, lack in lacks.items():
            given.refuse(f"spacecraft.{key}", f"a constant acceleration has {lack}, {_MEND}")
        return cls()

    @property
    def name(self) -> str:
        return "acceleration"

    @property
    def parameters(self) -> Iterable[Parameter]:
        return [self.parameter("spacecraft.acceleration")]

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return {"flow_scale": 0.0}

    def rating(self, m: Functions, p: Values) -> Rating:
        """The thrust on a unit mass, none of which is burnt."""
        return Rating(p["acceleration"], 0)
