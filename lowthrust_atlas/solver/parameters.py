"""The numbers in the equations: those that a study sets, and those that its seeds adjust."""

from typing import NamedTuple

from lowthrust_atlas.constants import G0_M_S2

NO_OUTER_LIMIT = 1e9
UNBOUNDED = 1e9  # the headroom of a throttle that has no bound
ENDS = ("departure", "arrival")


class Parameter(NamedTuple):
    """A number, the study field that sets it, and its powers of length, time and mass.

    `spacing` is the widest gap between the survey's stations, in the logarithm if `logarithmic`.
    """

    name: str
    field: str = ""
    length: int = 0
    time: int = 0
    mass: int = 0
    default: float = 0.0
    logarithmic: bool = False
    spacing: float = 0.15
    factor: float = 1.0  # of the field's value


def _size(
    name: str,
    field: str,
    *powers: int,
    default: float = 0.0,
    spacing: float = 0.24,
    factor: float = 1.0,
) -> Parameter:
    length, time, mass = (*powers, 0, 0, 0)[:3]
    return Parameter(name, field, length, time, mass, default, True, spacing, factor)


def _orbit(end: str) -> list[Parameter]:
    lengths = ("periapsis", "apoapsis", "semi_major_axis")
    angles = ("inclination", "node", "argument_of_periapsis", "true_anomaly")
    return [
        *(_size(f"{end}_{name}", f"{end}.{name}", 1, spacing=0.15) for name in lengths),
        Parameter(f"{end}_eccentricity", f"{end}.eccentricity", spacing=0.1),
        *(Parameter(f"{end}_{name}", f"{end}.{name}", spacing=0.2) for name in angles),
        _size(f"{end}_p", f"{end}.equinoctial.p", 1, spacing=0.15),
        *(Parameter(f"{end}_{name}", f"{end}.equinoctial.{name}", spacing=0.1) for name in "fghk"),
        Parameter(f"{end}_L", f"{end}.equinoctial.l", spacing=0.32),
        Parameter(f"{end}_classical"),
    ]


#: All that the least time at constant acceleration in a plane needs.
SIMPLE = (
    _size("acceleration", "spacecraft.acceleration", 1, -2),
    Parameter("transfer_angle", "transfer_angle", spacing=0.32),
    _size("mu", "central_body.mu", 3, -2),
    Parameter("gravity", default=1.0),
    Parameter("free_angle"),
    Parameter("frame_rate", time=-1),
    _size("min_radius", "limits.min_radius", 1, spacing=0.15),
    _size("max_radius", "limits.max_radius", 1, spacing=0.15, default=NO_OUTER_LIMIT),
    *(
        parameter
        for end in ENDS
        for parameter in (
            _size(f"{end}_radius", f"{end}.radius", 1, spacing=0.15),
            Parameter(f"{end}_radial_velocity", f"{end}.radial_velocity", 1, -1),
            Parameter(f"{end}_tangential_velocity", f"{end}.tangential_velocity", 1, -1),
            Parameter(f"{end}_circular"),
        )
    ),
)

#: What each means in the equations is said where `physics` uses it.
PARAMETERS = (
    *SIMPLE,
    _size("mass", "spacecraft.mass", 0, 0, 1, default=1.0),
    _size("thrust", "spacecraft.thrust", 1, -2, 1),
    _size("power", "spacecraft.power", 2, -3, 1),
    _size("efficiency", "spacecraft.efficiency", default=1.0),
    _size("exhaust_velocity", "spacecraft.exhaust_velocity", 1, -1),
    _size("isp", "spacecraft.isp", 1, -1, factor=G0_M_S2),
    _size("isp_min", "spacecraft.isp.min", 1, -1, factor=G0_M_S2),
    _size("isp_max", "spacecraft.isp.max", 1, -1, factor=G0_M_S2),
    _size("flight_time", "flight_time", 0, 1, spacing=0.12),
    Parameter("revolutions", "revolutions", spacing=0.05),
    *(parameter for end in ENDS for parameter in _orbit(end)),
    Parameter("au", length=1, default=1.0),
    *(_size(name, "", default=1.0) for name in ("boost", "headroom", "gain")),
    *(Parameter(name, default=1.0) for name in ("burning", "dimming")),
    *map(Parameter, ("softness", "timed", "outward", "placed", "counted", "wrapped", "flipped")),
    *map(Parameter, ("relief", *(f"miss_{i}" for i in range(7)))),
    Parameter("departure_date", "departure_date", time=1, spacing=0.5),
    Parameter("earliest_date", "departure_date.earliest", time=1, spacing=0.5),
    Parameter("latest_date", "departure_date.latest", time=1, spacing=0.5),
    Parameter("excess_speed", "departure.excess_speed", 1, -1, spacing=0.04),
    Parameter("min_stay", "round_trip.min_stay", time=1, spacing=0.5),
    *(
        Parameter(name, f"round_trip.{name}", mass=1, spacing=0.3)
        for name in ("drop_off", "pick_up")
    ),
    *(Parameter(name, time=1) for name in ("held_delay", "held_leaving")),
    Parameter("free_dates", default=1.0),
    *(Parameter(f"{end}_table") for end in ENDS),  # addresses, which nothing may vary
)
INDEX = {parameter.name: index for index, parameter in enumerate(PARAMETERS)}
