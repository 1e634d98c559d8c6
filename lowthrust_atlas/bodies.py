"""The bodies that a study can name as its centre, or a mission as its ends.

Gravitational parameters are those of JPL Horizons (gm_Horizons.pck, 2021) to ten digits, for the
body alone without its moons; the Sun's is in `constants`. Radii of the Sun and the planets are
equatorial (IAU: Archinal and others, 2018). Those of the moons are mean radii, from JPL's table of
planetary satellite physical parameters. The planets' distances are the semi-major axes of
Standish's approximate Keplerian elements (JPL), rounded: they serve only to recognise a planet.
"""

from typing import NamedTuple

from lowthrust_atlas.constants import MU_SUN_M3_S2


class Body(NamedTuple):
    """A point mass with a spherical surface."""

    mu_m3_s2: float
    radius_m: float


BODIES = {
    "sun": Body(MU_SUN_M3_S2, 695_700e3),
    "mercury": Body(2.203186855e13, 2440.53e3),
    "venus": Body(3.248585920e14, 6051.8e3),
    "earth": Body(3.986004355e14, 6378.1366e3),
    "moon": Body(4.902800118e12, 1737.4e3),
    "mars": Body(4.282837362e13, 3396.19e3),
    "jupiter": Body(1.266865319e17, 71_492e3),
    "io": Body(5.959915466e12, 1821.49e3),
    "europa": Body(3.202712100e12, 1560.8e3),
    "ganymede": Body(9.887832753e12, 2631.2e3),
    "callisto": Body(7.179283403e12, 2410.3e3),
    "saturn": Body(3.793120616e16, 60_268e3),
    "enceladus": Body(7.210497553e9, 252.1e3),
    "titan": Body(8.978137370e12, 2574.76e3),
    "uranus": Body(5.793951322e15, 25_559e3),
    "neptune": Body(6.835099968e15, 24_764e3),
    "triton": Body(1.428495463e12, 1352.6e3),
    "pluto": Body(8.699633756e11, 1188.3e3),
}

PLANET_DISTANCES_AU = {
    "mercury": 0.3871,
    "venus": 0.7233,
    "earth": 1.000,
    "mars": 1.524,
    "jupiter": 5.203,
    "saturn": 9.537,
    "uranus": 19.19,
    "neptune": 30.07,
    "pluto": 39.48,
}

#: What orbits each body.
SATELLITES = {
    "sun": tuple(PLANET_DISTANCES_AU),
    "earth": ("moon",),
    "jupiter": ("io", "europa", "ganymede", "callisto"),
    "saturn": ("enceladus", "titan"),
    "neptune": ("triton",),
}
