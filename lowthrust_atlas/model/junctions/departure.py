"""The first junction: a target, a date and a mass."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from lowthrust_atlas.model.component import Parameter, Result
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
from lowthrust_atlas.model.keys import Keys, Quantity, Section
from lowthrust_atlas.units.dimensions import Dimension

WINDOW = "{earliest: 2018-03-01, latest: 2018-07-01}"
_DATE = Quantity(Dimension.DATE, signed=True, spacing=0.5)


@dataclass(frozen=True)
class Departure(Junction):
    """The departure is a `delay` after its earliest date. Time on the path counts from it."""

    KEYS: ClassVar[Keys] = {
        "departure_date": _DATE,
        "departure_date.": Section(WINDOW),
        "departure_date.earliest": _DATE,
        "departure_date.latest": _DATE,
        "spacecraft.mass": Quantity(Dimension.MASS),
    }

    target: Target
    mass: str = ""  # the field that gives it; or "unit", or "free"; empty if it is no state
    dated: bool = False
    window: bool = False
    delay_release: str = ""  # empty unless the delay is a variable
    begins_with_burn: bool = False
    clock: bool = False  # the date is a state
    numbered: bool = False  # so is the number of the phase
    slides: bool = False  # a `lead` along the orbit is a variable, at least for the search

    @property
    def parameters(self) -> Iterable[Parameter]:
        if self.window:
            yield self.parameter("departure_date.earliest", "earliest_date")
            yield self.parameter("departure_date.latest", "latest_date")
        elif self.dated:
            yield self.parameter("departure_date")
        if self.window or self.delay_release:
            yield Parameter("delay", Dimension.TIME)
        if self.slides:
            yield Parameter("lead", Dimension.ANGLE)
        if self.mass == "unit":
            yield Parameter("mass", default=1.0)
        elif self.mass in self.KEYS:
            yield self.parameter(self.mass)
        yield from releases(self.variables)

    @property
    def variables(self) -> Sequence[Variable]:
        delay = Variable("delay", "", Dimension.TIME, self.delay_release)
        return [
            *self.target.variables,
            *[delay] * bool(self.delay_release),
            *[Variable("lead", "angle", Dimension.ANGLE, "free_lead")] * self.slides,
            *[Variable("initial_mass", "mass")] * (self.mass == "free"),
        ]

    @property
    def results(self) -> Iterable[Result]:
        date = Result("departure_date", Dimension.DATE, "departure, in TDB", "launch_date")
        return [date] * bool(self.delay_release)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return {"free_lead": float(given.is_free("departure.true_anomaly"))}

    def date(self, p: Values) -> Value:
        return p.get("earliest_date", p.get("departure_date", 0)) + p.get("delay", 0)

    def longest_delay(self, p: Values) -> Value:
        return p["latest_date"] - p["earliest_date"] if self.window else 0

    def after(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        """After a launch with some excess speed, a coast takes the spacecraft somewhere."""
        state = self.target.requires(m, p, date, coordinates)
        if self.slides:
            state[coordinates.FAST_ANGLE] += p["lead"]
        if self.numbered:
            state["phase"] = 0
        if self.clock:
            state["clock"] = date
        if self.mass:
            state["mass"] = p["initial_mass" if self.mass == "free" else "mass"]
        barred = 1 - m.step(p.get("excess_speed", 0)) if self.begins_with_burn else 0
        return Side(state, barred=barred)

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval | Ball]:
        return {**self.target.bounds(m, p), "delay": Interval(0, self.longest_delay(p))}

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        return {"departure_date": after["date"], "initial_mass": after.get("mass")}
