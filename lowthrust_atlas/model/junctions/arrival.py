"""The last junction: a target, the way round to it, a flight time and a mass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import (
    Ball,
    Interval,
    Junction,
    Side,
    Target,
    Variable,
    releases,
)
from lowthrust_atlas.model.keys import Keys, Quantity, Section, not_negative
from lowthrust_atlas.units.dimensions import Dimension

_TIME = Quantity(Dimension.TIME, spacing=0.12)
_ON_THE_POINT = 1e-12  # turns by which rounding may put the arrival point behind the departure's


class Phasing(Enum):
    """How the arrival's fast angle is stated."""

    ANGLE = auto()  # by the transfer angle, which may be free
    UNWRAPPED = auto()  # by the target's own longitude, whole turns included
    COUNTED = auto()  # at the target's point, after some whole revolutions
    WRAPPED = auto()  # at the target's point, after any number of revolutions


class Duration(Enum):
    FIXED = auto()
    BOUNDED = auto()
    FREE = auto()  # it is the cost


@dataclass(frozen=True)
class Arrival(Junction):
    KEYS: ClassVar[Keys] = {
        "flight_time": _TIME,
        "flight_time.": Section("{min: 200 d, max: 300 d}"),
        "flight_time.min": not_negative(Dimension.TIME, spacing=0.5),
        "flight_time.max": _TIME,
        "round_trip.max_total_time": _TIME,
        "transfer_angle": Quantity(Dimension.ANGLE, signed=True, spacing=0.32),
        "revolutions": not_negative(Dimension.NUMBER, spacing=0.05, whole=True),
        "spacecraft.final_mass": Quantity(Dimension.MASS),
        "spacecraft.dry_mass": Quantity(Dimension.MASS, spacing=0.05),
    }

    target: Target
    phasing: Phasing
    duration: Duration
    mass: str = ""  # "free", "bounded" by the dry mass, or "given"; empty if it is no state
    time_field: str = "flight_time"  # the one that fixes the duration
    ends_with_burn: bool = False
    angle_anchor: float = 0.0
    clock: bool = False  # the date is a state
    numbered: bool = False  # so is the number of the phase

    @property
    def parameters(self) -> Iterable[Parameter]:
        """Where the target has a point, the search needs two more homotopy parameters.

        With `phased` at 0 the transfer angle counts from the departure, and at 1 it is a lead over
        the target. With `winding` at 0 that lead is unwrapped.
        """
        yield self.parameter("transfer_angle")
        if self.phasing is not Phasing.ANGLE:
            yield self.parameter("revolutions")
            yield from (Parameter(name, default=1.0) for name in ("phased", "winding"))
        if self.ends_with_burn:
            yield self.parameter("round_trip.max_total_time", "max_flight_time")
        elif self.duration is Duration.FIXED:
            yield self.parameter(self.time_field, "flight_time")
        elif self.time_release:
            yield self.parameter("flight_time")._replace(field="")
            yield Parameter(self.time_release, default=1.0)
        if self.duration is Duration.BOUNDED and not self.ends_with_burn:
            yield from (
                self.parameter(f"flight_time.{b}", f"{b}_flight_time") for b in ("min", "max")
            )
        if self.mass == "given":
            yield self.parameter("spacecraft.final_mass", "mass")
        if self.mass == "bounded":
            yield self.parameter("spacecraft.dry_mass")
        yield from releases(self.variables)

    @property
    def time_release(self) -> str:
        """The homotopy parameter that holds the flight time, if it can be held."""
        if self.ends_with_burn:
            return "free_dates"
        return "free_flight_time" if self.duration is not Duration.FIXED and self.mass else ""

    @property
    def variables(self) -> Sequence[Variable]:
        """The state of the transfer angle is the fast angle, whatever the coordinates call it."""
        angle = Variable(
            "transfer_angle", "angle", Dimension.ANGLE, "free_angle", self.angle_anchor
        )
        return [
            *self.target.variables,
            *[angle] * (self.phasing is Phasing.ANGLE),
            *[Variable("final_phase", "phase")] * self.numbered,
            *[Variable("final_clock", "clock")] * self.clock,
            *[Variable("final_mass", "mass")] * (self.mass in ("free", "bounded")),
        ]

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return {"free_angle": float("transfer_angle" not in given)}

    def angle(self, m: Functions, p: Values, date: Value) -> Value:
        """The unwrapped transfer angle that is required."""
        if self.phasing is Phasing.ANGLE:
            return p["transfer_angle"]
        ahead, turns = self.target.state(m, p, date)[1] - p["origin"], p["revolutions"]
        if self.phasing is Phasing.COUNTED:
            turns = turns - p["winding"] * m.floor(ahead / (2 * m.pi) + _ON_THE_POINT)
        return p["transfer_angle"] + p["phased"] * (ahead + 2 * m.pi * turns)

    def before(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        state = self.target.requires(m, p, date, coordinates)
        if on_an_orbit := coordinates.FAST_ANGLE in state:
            state[coordinates.FAST_ANGLE] = p["origin"] + self.angle(m, p, date)
        if self.numbered:
            state["phase"] = p["final_phase"]
        if self.clock:
            state["clock"] = p["final_clock"]
        if self.mass:
            state["mass"] = p["mass" if self.mass == "given" else "final_mass"]
        wrapped = p["winding"] if on_an_orbit and self.phasing is Phasing.WRAPPED else 0
        return Side(state, wrapped, barred=int(self.ends_with_burn))

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval | Ball]:
        return {
            **self.target.bounds(m, p),
            "flight_time": Interval(p.get("min_flight_time"), p.get("max_flight_time")),
            "final_mass": Interval(low=p.get("dry_mass")),
        }

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        return {"final_mass": before.get("mass")}
