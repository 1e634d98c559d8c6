"""The dimensions that a quantity can have, each with its own table of units.

A table per dimension lets `g` be a gram for a mass and standard gravity for an acceleration.
Sizes are exact fractions, so `3 mm/s^2` and `0.003 m/s^2` are the same float.
"""

import math
from enum import Enum
from fractions import Fraction
from typing import Any

from lowthrust_atlas.constants import AU_M, DAY_S, G0_M_S2, JULIAN_YEAR_S, SPEED_OF_LIGHT_M_S
from lowthrust_atlas.ephemeris.dates import exact_date_text, julian_date

PI = Fraction(math.pi)
_AU = Fraction(AU_M)
_DAY = Fraction(DAY_S)
_G0 = Fraction(str(G0_M_S2))
POUND_KG = Fraction("0.45359237")


class Dimension(Enum):
    """A kind of quantity.

    `units` is its SI unit, as written in studies and in HDF5 attributes. Exported columns end in
    `suffix` and hold the SI value divided by `column_scale`. A date is in TDB seconds past J2000,
    and is exported as a Julian date.
    """

    LENGTH = ("a length", "m", "au", AU_M)
    TIME = ("a time", "s", "days", DAY_S)
    SPEED = ("a speed", "m/s", "km_s", 1e3)
    ACCELERATION = ("an acceleration", "m/s^2", "m_s2", 1.0)
    ANGLE = ("an angle", "rad", "rad", 1.0)
    MASS = ("a mass", "kg", "kg", 1.0)
    SPECIFIC_IMPULSE = ("a specific impulse", "s", "s", 1.0)
    GRAVITATIONAL_PARAMETER = ("a gravitational parameter", "m^3/s^2", "km3_s2", 1e9)
    FORCE = ("a force", "N", "n", 1.0)
    POWER = ("a power", "W", "kw", 1e3)
    MASS_FLOW = ("a mass flow", "kg/s", "kg_s", 1.0)
    DATE = ("a date", "seconds since 2000-01-01 12:00:00", "jd", DAY_S)
    SPECIFIC_MASS = ("a mass for each unit of power", "kg/W", "kg_kw", 1e-3)
    RATE = ("an angular rate", "rad/s", "rad_s", 1.0)
    NUMBER = ("a pure number", "1", "", 1.0)

    def __init__(self, noun: str, units: str, suffix: str, column_scale: float) -> None:
        self.noun = noun
        self.units = units
        self.suffix = suffix
        self.column_scale = column_scale

    def column(self, name: str) -> str:
        """The name with its unit, as in exports."""
        return f"{name}_{self.suffix}" if self.suffix else name

    def exported(self, values: Any) -> Any:
        """SI values in the unit of their column."""
        return julian_date(values) if self is Dimension.DATE else values / self.column_scale

    def written(self, value: float) -> str:
        """An SI value as text that reads back exactly."""
        if self is Dimension.DATE:
            return exact_date_text(value)
        return repr(float(value)) + ("" if self is Dimension.NUMBER else f" {self.units}")


# Each row is one unit: its spellings, the one shown in messages first, and its size in SI.
UNITS: dict[Dimension, dict[str, Fraction | int]] = {
    Dimension.LENGTH: {
        "AU": _AU,
        "km kilometre kilometres kilometer kilometers": 1000,
        "m metre metres meter meters": 1,
    },
    Dimension.TIME: {
        "d day days": _DAY,
        "s sec second seconds": 1,
        "min minute minutes": 60,
        "h hr hour hours": 3600,
        "yr year years": Fraction(JULIAN_YEAR_S),
    },
    Dimension.SPEED: {
        "km/s": 1000,
        "m/s": 1,
        "km/h": Fraction(1000, 3600),
        "AU/d AU/day": _AU / _DAY,
        "c": Fraction(SPEED_OF_LIGHT_M_S),
    },
    Dimension.ACCELERATION: {
        "mm/s^2": Fraction(1, 1000),
        "m/s^2 N/kg": 1,
        "cm/s^2": Fraction(1, 100),
        "um/s^2 μm/s^2": Fraction(1, 10**6),
        "km/s^2": 1000,
        "g0 g g_0": _G0,
    },
    Dimension.ANGLE: {
        "deg ° degs degree degrees": PI / 180,
        "rad rads radian radians": 1,
        "pi": PI,
        "rev revs revolution revolutions turn turns": 2 * PI,
        "arcmin arcminute arcminutes": PI / 180 / 60,
        "arcsec arcsecond arcseconds": PI / 180 / 3600,
        "mrad milliradian milliradians": Fraction(1, 1000),
    },
    Dimension.MASS: {"kg": 1, "t tonne tonnes": 1000, "g": Fraction(1, 1000)},
    Dimension.SPECIFIC_IMPULSE: {"s sec second seconds": 1},
    Dimension.GRAVITATIONAL_PARAMETER: {
        "km^3/s^2": 10**9,
        "m^3/s^2": 1,
        "AU^3/d^2 AU^3/day^2": _AU**3 / _DAY**2,
    },
    # MN and mW are here so that neither is taken for mN or MW in another letter case.
    Dimension.FORCE: {
        "N newton newtons": 1,
        "mN": Fraction(1, 1000),
        "uN μN": Fraction(1, 10**6),
        "kN": 1000,
        "MN": 10**6,
        "lbf lb lbs pound pounds": POUND_KG * _G0,
    },
    Dimension.POWER: {"kW": 1000, "W watt watts": 1, "MW": 10**6, "mW": Fraction(1, 1000)},
    Dimension.MASS_FLOW: {"kg/s": 1, "g/s": Fraction(1, 1000), "mg/s": Fraction(1, 10**6)},
    Dimension.SPECIFIC_MASS: {"kg/kW": Fraction(1, 1000), "kg/W": 1},
    Dimension.DATE: {},
    Dimension.RATE: {"rad/s": 1},
    Dimension.NUMBER: {"% percent": Fraction(1, 100)},
}


def unit_names(dimension: Dimension) -> list[str]:
    """One spelling of each unit of the dimension, the most usual first."""
    return [spellings.split()[0] for spellings in UNITS[dimension]]
