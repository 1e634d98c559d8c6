"""An unpowered gravity assist: the excess velocity turns at once, as between patched conics."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lowthrust_atlas.bodies import known_body
from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.coordinates import Coordinates, Equinoctial, Frame
from lowthrust_atlas.model.functions import Functions, Value, Values, Vector3, combination, dot
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import Side, Variable
from lowthrust_atlas.model.junctions.body import naif_code
from lowthrust_atlas.model.junctions.passage import Passage
from lowthrust_atlas.model.keys import Custom, Keys, Quantity, Section, not_negative
from lowthrust_atlas.units.dimensions import Dimension

MOST_FLYBYS = 4
RELEASE = "free_flybys"
_EXAMPLE = "{body: mars, min_altitude: 500 km}"
_NO_TURN = 1e-24  # keeps the length of a change of velocity smooth
_OWN_KEYS: Keys = {
    "": Section(_EXAMPLE, lambda word, _: {"body": word}),
    "body": Custom(naif_code),
    "min_altitude": not_negative(Dimension.LENGTH, spacing=0.15),
    "min_radius": Quantity(Dimension.LENGTH),
}


@dataclass(frozen=True, kw_only=True)
class Flyby(Passage):
    """The variables are the excess velocities on the way in and out. `number` counts from 1."""

    KEYS: ClassVar[Keys] = {
        "flybys.": Section(f"[{_EXAMPLE}]", numbered=True),
        **{
            f"flybys.{number}.{name}": key
            for number in range(1, MOST_FLYBYS + 1)
            for name, key in _OWN_KEYS.items()
        },
    }

    number: int

    @property
    def name(self) -> str:
        return f"flyby_{self.number}"

    def excess_names(self, late: bool) -> list[str]:
        return [f"{self.name}_{'out' if late else 'in'}_{axis}" for axis in "xyz"]

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield self.parameter(f"flybys.{self.number}.min_radius", f"{self.name}_min_radius")
        yield Parameter(f"{self.name}_mu", Dimension.GRAVITATIONAL_PARAMETER)
        yield Parameter(f"{self.name}_surface", Dimension.LENGTH)
        yield Parameter(f"{self.name}_time", Dimension.TIME)
        for late in (False, True):
            yield from (Parameter(name, Dimension.SPEED) for name in self.excess_names(late))
        yield Parameter(RELEASE, default=1.0)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        """With no limit of its own, it may graze the surface."""
        mu, radius = known_body(given.flybys[self.number - 1]) or (np.nan, np.nan)
        own = {"mu": mu, "surface": radius, "min_radius": radius}
        return {f"{self.name}_{key}": value for key, value in own.items()}

    @property
    def time_release(self) -> str:
        return RELEASE

    @property
    def time_result(self) -> str:
        return f"{self.name}_time"

    def held_time(self, p: Values) -> Value:
        return p[f"{self.name}_time"]

    @property
    def variables(self) -> Sequence[Variable]:
        own = (
            Variable(name, f"v{name[-1]}", Dimension.SPEED, RELEASE, late=late)
            for late in (False, True)
            for name in self.excess_names(late)
        )
        return [*own, *super().variables]

    @property
    def results(self) -> Iterable[Result]:
        name, which = self.name, f"flyby {self.number}"
        return (
            Result(f"{name}_time", Dimension.TIME, f"time until {which}"),
            Result(f"{name}_altitude", Dimension.LENGTH, f"least altitude of {which}"),
            Result(f"{name}_excess_speed", Dimension.SPEED, f"excess speed of {which}"),
        )

    def body(self, m: Functions, p: Values, date: Value) -> Frame:
        return Equinoctial().frame(m, p, self.target.state(m, p, date))

    def _excess(self, p: Values, late: bool) -> Vector3:
        return tuple(p[name] for name in self.excess_names(late))

    def _side(self, m: Functions, p: Values, date: Value, late: bool) -> Side:
        body = self.body(m, p, date)
        velocity = combination((1, 1), (body.velocity, self._excess(p, late)))
        return Side(self._state(p, body.position, velocity, late))

    def before(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        return self._side(m, p, date, late=False)

    def after(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        return self._side(m, p, date, late=True)

    def equality(self, m: Functions, p: Values) -> Value:
        early, late = self._excess(p, False), self._excess(p, True)
        return m.sqrt(dot(late, late)) - m.sqrt(dot(early, early))

    def greatest_change(self, p: Values, speed: Value) -> Value:
        """Of the velocity: the chord of the turn at the lowest periapsis."""
        return 2 * speed / (1 + p[f"{self.name}_min_radius"] * speed**2 / p[f"{self.name}_mu"])

    def inequality(self, m: Functions, p: Values) -> Value:
        early, late = self._excess(p, False), self._excess(p, True)
        change = combination((1, -1), (late, early))
        speed = m.sqrt((dot(early, early) + dot(late, late)) / 2)
        return self.greatest_change(p, speed) - m.sqrt(dot(change, change) + _NO_TURN)

    def excess_velocities(self, m: Functions, p: Values, *sides: Values) -> list[Value]:
        """From states in elements that have their `date`. The components come first."""
        frames = (Equinoctial().frame(m, p, [x[n] for n in Equinoctial.STATES]) for x in sides)
        return [np.subtract(f.velocity, self.body(m, p, sides[0]["date"]).velocity) for f in frames]

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        early, late = self.excess_velocities(m, p, before, after)
        speed, change = (np.linalg.norm(vector, axis=0) for vector in (early, late - early))
        with np.errstate(divide="ignore"):
            periapsis = (2 * speed / change - 1) * p[f"{self.name}_mu"] / speed**2
        return {
            f"{self.name}_time": before["time"],
            f"{self.name}_altitude": periapsis - p[f"{self.name}_surface"],
            f"{self.name}_excess_speed": speed,
        }
