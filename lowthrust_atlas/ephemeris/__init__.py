"""The states of bodies from a JPL kernel. Dates are TDB seconds past J2000; the rest is SI."""

from lowthrust_atlas.ephemeris.dates import TIME_SCALE, date_text, julian_date
from lowthrust_atlas.ephemeris.frames import FRAME, to_ecliptic, to_equatorial
from lowthrust_atlas.ephemeris.kernel import Kernel, open_kernel

__all__ = [
    "FRAME",
    "TIME_SCALE",
    "Kernel",
    "date_text",
    "julian_date",
    "open_kernel",
    "to_ecliptic",
    "to_equatorial",
]
