"""A stay at a body between two phases, where the mass steps (Ranieri and Ocampo 2005)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from lowthrust_atlas.model.component import Parameter, Result
from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value, Values
from lowthrust_atlas.model.junctions.base import Interval, Junction, Side, Target, Variable
from lowthrust_atlas.model.keys import Keys, Section, not_negative
from lowthrust_atlas.units.dimensions import Dimension


@dataclass(frozen=True)
class Stay(Junction):
    """A real body strays a little from a Kepler orbit, so a coast beside it could gain a little.

    That is barred: the outbound leg ends with a burn, and the return leg begins with one.
    """

    KEYS: ClassVar[Keys] = {
        "round_trip.": Section("{min_stay: 60 d, max_total_time: 365 d, drop_off: 10 t}"),
        "round_trip.min_stay": not_negative(Dimension.TIME, spacing=0.5),
        "round_trip.drop_off": not_negative(Dimension.MASS, spacing=0.3),
        "round_trip.pick_up": not_negative(Dimension.MASS, spacing=0.3),
    }

    LASTS = True

    target: Target

    @property
    def parameters(self) -> Iterable[Parameter]:
        """While the dates are held, the spacecraft leaves at `leaving_time`."""
        yield from (self.parameter(f"round_trip.{k}") for k in ("min_stay", "drop_off", "pick_up"))
        yield Parameter("leaving_time", Dimension.TIME)

    @property
    def variables(self) -> Sequence[Variable]:
        return [Variable("target_mass", "mass")]

    @property
    def results(self) -> Iterable[Result]:
        return (
            Result("initial_mass", Dimension.MASS, "mass at the departure"),
            Result("outbound_time", Dimension.TIME, "flight time to the target"),
            Result("stay_time", Dimension.TIME, "time at the target"),
            Result("target_mass", Dimension.MASS, "mass on reaching the target"),
            Result("corner_residual", Dimension.NUMBER, "worst defect of the corner conditions"),
        )

    def before(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        state = self.target.requires(m, p, date, coordinates)
        return Side(state | {"mass": p["target_mass"]}, wrapped=1, barred=1)

    def after(self, m: Functions, p: Values, date: Value, coordinates: Coordinates) -> Side:
        state = self.target.requires(m, p, date, coordinates)
        return Side(state | {"mass": p["target_mass"] - p["drop_off"] + p["pick_up"]}, barred=1)

    def bounds(self, m: Functions, p: Values) -> Mapping[str, Interval]:
        return {"duration": Interval(low=p["min_stay"])}

    def tabulate(self, m: Functions, p: Values, before: Values, after: Values) -> dict[str, Value]:
        return {
            "outbound_time": before["time"],
            "stay_time": after["time"] - before["time"],
            "target_mass": before["mass"],
        }
