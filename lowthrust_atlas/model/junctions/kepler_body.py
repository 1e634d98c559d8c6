"""An end at a body that moves on a Kepler orbit, as asteroids and comets are listed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from lowthrust_atlas.model.component import Parameter
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.given import TIMING, Given
from lowthrust_atlas.model.junctions.base import at_both_ends
from lowthrust_atlas.model.junctions.body import Body
from lowthrust_atlas.model.junctions.orbit import Orbit
from lowthrust_atlas.model.keys import Keys, Quantity
from lowthrust_atlas.units.dimensions import Dimension

_DATE = Quantity(Dimension.DATE, signed=True, spacing=0.15)


@dataclass(frozen=True, kw_only=True)
class KeplerBody(Body):
    """`timing` has the keys that say when it is where."""

    KEYS: ClassVar[Keys] = dict(Body.KEYS) | dict(
        at_both_ends(
            {
                "mean_anomaly": Quantity(Dimension.ANGLE, signed=True, spacing=0.15),
                "epoch": _DATE,
                "time_of_periapsis": _DATE,
            }
        )
    )

    orbit: Orbit
    timing: tuple[str, ...]

    @classmethod
    def read(cls, given: Given, end: str) -> Self | None:
        timing = tuple(key for key in TIMING if f"{end}.{key}" in given)
        if not (timing and (orbit := Orbit.read(given, end))):
            return None
        has_excess = bool(given.under(f"{end}.excess_speed"))
        return cls(end, has_excess, orbit=replace(orbit, anywhere=False), timing=timing)

    @property
    def parameters(self) -> Iterable[Parameter]:
        yield from super().parameters
        yield from self.orbit.parameters
        yield from (self.parameter(f"{self.end}.{k}", f"{self.end}_{k}") for k in self.timing)

    def derived(self, given: Given, flipped: bool) -> dict[str, float]:
        return self.orbit.derived(given, flipped)

    def pole_height(self, given: Given) -> float:
        return self.orbit.pole_height(given)

    def state(self, m: Functions, p: Values, date: Value) -> Sequence[Value]:
        size, periapsis, *shape = self.orbit.state(m, p, date)
        e, own = self.orbit.eccentricity(p), {k: p[f"{self.end}_{k}"] for k in self.timing}
        time = (date - own.get("epoch", own.get("time_of_periapsis"))) * m.sqrt(p["mu"] / size**3)
        if "mean_anomaly" in own:  # that of a parabola is zero
            time = time + own["mean_anomaly"] / m.sqrt(((1 - e) * (1 + e)) ** 2 + 1e-60) ** 1.5
        longitude = periapsis + m.true_anomaly(time, e)
        size, *shape = (value + 0 * longitude for value in (size, *shape))
        return size, longitude, *shape
