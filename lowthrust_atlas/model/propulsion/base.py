"""What an engine must state, and the keys and rules that engines share."""

from typing import ClassVar, NamedTuple, Self

from lowthrust_atlas.model.component import Component
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.units.dimensions import Dimension

ELECTRIC_KEYS: Keys = {
    "spacecraft.power": Quantity(Dimension.POWER),
    "spacecraft.efficiency": Quantity(
        Dimension.NUMBER,
        allows=lambda value: value <= 1,
        otherwise="is above 1. Give a fraction, such as 0.6 or 60 %",
    ),
    "spacecraft.isp": Quantity(Dimension.SPECIFIC_IMPULSE, words=("unbounded",)),
}


class Rating(NamedTuple):
    """Thrust and mass flow at a throttle of 1, and the greatest throttle.

    Above 1 the same power gives more thrust at a lower specific impulse.
    """

    thrust: Value
    flow: Value
    greatest_throttle: Value = 1


class Engine(Component):
    BURNS_MASS: ClassVar[bool] = True

    @classmethod
    def read(cls, given: Given) -> Self | None:
        """The engine that a study describes, if it is of this type."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        """As `atlas info` gives it."""
        raise NotImplementedError

    @property
    def bounded(self) -> bool:
        """Whether the thrust has a bound, so that a transfer has a least time."""
        return True

    @property
    def constant_isp(self) -> bool:
        """Whether the rocket equation gives the delta-v at any throttle."""
        return True

    @property
    def has_power_range(self) -> bool:
        """Whether it has a least and a greatest input power of its own."""
        return False

    def power_range(self, p: Values) -> tuple[Value, Value]:
        """The least input power, and that at which it is rated if the power varies."""
        return 0, p["power"]

    def shares(self, m: Functions, power: Value) -> tuple[Value, Value]:
        """Of the rated thrust and mass flow, at a share of that power."""
        return power, power

    def rating(self, m: Functions, p: Values) -> Rating:
        raise NotImplementedError


def jet_thrust(p: Values, exhaust_velocity: Value) -> Value:
    return 2 * p["efficiency"] * p["power"] / exhaust_velocity


def varies_isp(given: Given) -> bool:
    return (
        "spacecraft.isp" in given.words
        or len({*given.under("spacecraft.isp")} - {"spacecraft.isp"}) > 0
    )


def check_isp(given: Given) -> None:
    """That the specific impulse has a meaning, and one form."""
    if given.canonical and "spacecraft.isp" not in given.words:
        given.refuse(
            "spacecraft.isp",
            "a specific impulse in seconds has no meaning under 'units: canonical'."
            " Give a thrust engine 'exhaust_velocity', or give the whole study physical units",
        )
    ranged = any(f"spacecraft.isp.{bound}" in given for bound in ("min", "max"))
    if ("spacecraft.isp" in given) + ranged + ("spacecraft.isp" in given.words) > 1:
        given.refuse(
            "spacecraft.isp", "isp is swept, but is also given in another form. Keep one of the two"
        )


def check_rocket(given: Given) -> None:
    """That an engine which burns mass has a mass, one source of thrust and at most one exhaust."""
    if "spacecraft.final_mass" not in given:
        given.require("spacecraft.mass", "'mass: 1000 kg', the mass at departure")
    if "spacecraft.thrust" in given:
        given.refuse("spacecraft.power", "the thrust follows from the power. Keep one of the two")
        given.refuse(
            "spacecraft.efficiency",
            "it turns power into thrust, but the thrust is given. Remove it, or give 'power'",
        )
    stated = [k for k in ("isp", "exhaust_velocity", "mass_flow") if given.under(f"spacecraft.{k}")]
    for key in stated[1:]:
        given.refuse(f"spacecraft.{key}", f"it follows from '{stated[0]}'. Keep one of the two")
