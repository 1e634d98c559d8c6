"""A power-limited engine whose specific impulse is a control (Ranieri and Ocampo 2005)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.functions import Functions, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity, Section
from lowthrust_atlas.model.propulsion.base import (
    ELECTRIC_KEYS,
    Engine,
    Rating,
    check_isp,
    check_rocket,
    jet_thrust,
    varies_isp,
)
from lowthrust_atlas.model.propulsion.throttle import UNBOUNDED
from lowthrust_atlas.units.dimensions import Dimension

_RANGE = "{min: 3000 s, max: 30000 s}"


@dataclass(frozen=True)
class VariableIsp(Engine):
    KEYS: ClassVar[Keys] = {
        **ELECTRIC_KEYS,
        "spacecraft.isp.": Section(_RANGE),
        "spacecraft.isp.min": Quantity(Dimension.SPECIFIC_IMPULSE),
        "spacecraft.isp.max": Quantity(Dimension.SPECIFIC_IMPULSE),
    }

    has_range: bool

    @classmethod
    def read(cls, given: Given) -> Self | None:
        if not varies_isp(given):
            return None
        check_isp(given)
        if "spacecraft.thrust" not in given:
            given.require("spacecraft.power", "'power: 10 kW', which a variable isp needs")
        check_rocket(given)
        given.refuse(
            "spacecraft.thrust",
            "the thrust varies with the isp. Give 'power' in its place, or give one isp",
        )
        if "spacecraft.isp" in given.words:
            return cls(has_range=False)
        for bound in ("min", "max"):
            given.require(f"spacecraft.isp.{bound}", f"'isp: {_RANGE}'")
        if given["spacecraft.isp.max"].low <= given["spacecraft.isp.min"].high:
            given.refuse(
                "spacecraft.isp.max", "it is not above isp.min. Move them apart, or give one isp"
            )
        return cls(has_range=True)

    @property
    def name(self) -> str:
        return "variable" if self.has_range else "unbounded"

    @property
    def bounded(self) -> bool:
        return self.has_range

    @property
    def constant_isp(self) -> bool:
        return False

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield from (self.parameter(f"spacecraft.{k}", default=1.0) for k in ("power", "efficiency"))
        for bound in ("min", "max") if self.has_range else ():
            yield self.parameter(f"spacecraft.isp.{bound}", f"isp_{bound}")

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        """With no range, the problem is the energy-optimal one."""
        return {} if self.has_range else {"smoothing": 1.0, "throttle_bound": UNBOUNDED}

    def rating(self, m: Functions, p: Values) -> Rating:
        """At the highest specific impulse; with no range, at a unit exhaust velocity."""
        highest = p["isp_max"] if self.has_range else 1
        thrust = jet_thrust(p, highest)
        return Rating(thrust, thrust / highest, highest / p["isp_min"] if self.has_range else 1)
