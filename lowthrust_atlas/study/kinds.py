"""The kind of problem that a study poses, which decides what its solutions consist of."""

from collections.abc import Collection
from typing import NamedTuple

from lowthrust_atlas.units.dimensions import Dimension

Columns = dict[str, Dimension | None]

_POLAR_KEYS = ("radius", "radial_velocity", "tangential_velocity")
_PLANAR: Columns = {
    "radius": Dimension.LENGTH,
    "angle": Dimension.ANGLE,
    "radial_velocity": Dimension.SPEED,
    "tangential_velocity": Dimension.SPEED,
}
_ELEMENTS: Columns = {
    "semilatus_rectum": Dimension.LENGTH,
    "true_longitude": Dimension.ANGLE,
    **dict.fromkeys("fghk"),
}
_SPATIAL: Columns = {
    "thrust_elevation": Dimension.ANGLE,
    **dict.fromkeys(("x", "y", "z"), Dimension.LENGTH),
    **dict.fromkeys(("vx", "vy", "vz"), Dimension.SPEED),
}


class Kind(NamedTuple):
    coordinates: str  # polar where both ends are given by a radius alone; else equinoctial
    engine: str  # acceleration, thrust, variable or unbounded
    power_model: str
    objective: str  # time, propellant or radius
    launched: bool = False  # the departure has an excess speed
    trip: str = ""  # for a round trip, which mass is given: initial or final

    @staticmethod
    def of(paths: Collection[str], objective: str, power_model: str, unbounded: bool) -> "Kind":
        """From the dotted paths of the fields that are given or swept, bodies included."""
        keys = [path.split(".")[1] for path in paths if path.startswith(("departure.", "arrival."))]
        engine = "variable" if "spacecraft.isp.max" in paths else "thrust"
        engine = "acceleration" if "spacecraft.acceleration" in paths else engine
        polar = set(keys) <= set(_POLAR_KEYS)
        coordinates = "polar" if polar else "equinoctial"
        trip = "final" if "spacecraft.final_mass" in paths else "initial"
        return Kind(
            coordinates,
            "unbounded" if unbounded else engine,
            power_model,
            objective,
            launched="departure.excess_speed" in paths,
            trip=trip if "round_trip.max_total_time" in paths else "",
        )

    @property
    def leg(self) -> "Kind":
        """The same engine on a one-way flight with no launch."""
        return self._replace(launched=False, trip="")

    @property
    def simple(self) -> bool:
        """Whether it is the least time at constant acceleration in a plane, with no mass state."""
        return self == Kind("polar", "acceleration", "constant", "time")

    @property
    def burns_mass(self) -> bool:
        return self.engine != "acceleration"

    @property
    def given_mass(self) -> str:
        """The path of the study's field."""
        return "spacecraft.final_mass" if self.trip == "final" else "spacecraft.mass"

    @property
    def states(self) -> Columns:
        """What the solver integrates, before the costates.

        A round trip's `delay` is constant: the time from the earliest date to the departure.
        """
        place = _PLANAR if self.coordinates == "polar" else _ELEMENTS
        place = {**place, "delay": Dimension.TIME} if self.trip else place
        return place if self.simple else {**place, "mass": Dimension.MASS}

    @property
    def history(self) -> Columns:
        """The columns of a trajectory. Those with no dimension are numbers, or in scaled units."""
        states = {name: d for name, d in self.states.items() if name != "mass" or self.burns_mass}
        columns: Columns = {"time": Dimension.TIME, **_PLANAR, "thrust_angle": Dimension.ANGLE}
        columns |= {} if self.coordinates == "polar" else _SPATIAL
        columns |= (
            {"throttle": None, "thrust_acceleration": Dimension.ACCELERATION}
            if self.burns_mass
            else {}
        )
        return columns | states | dict.fromkeys(f"costate_{name}" for name in states)
