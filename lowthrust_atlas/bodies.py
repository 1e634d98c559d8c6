"""The bodies that a study can name as its centre, or a mission as its ends.

Gravitational parameters are those of JPL Horizons (gm_Horizons.pck, 2021) to ten digits, for the
body alone without its moons; the Sun's is in `constants`. Radii of the Sun and the planets are
equatorial (IAU: Archinal and others, 2018). Those of the moons are mean radii, from JPL's table of
planetary satellite physical parameters. The planets' distances are the semi-major axes of
Standish's approximate Keplerian elements (JPL), rounded: they recognise a planet and size its
sphere of influence.
"""

from typing import NamedTuple

from lowthrust_atlas.constants import AU_M, MU_SUN_M3_S2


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

#: The moons' mean distances from their planets (JPL's mean elements of the satellites).
_MOON_DISTANCES_KM = {
    "moon": 384_400,
    "io": 421_800,
    "europa": 671_100,
    "ganymede": 1_070_400,
    "callisto": 1_882_700,
    "enceladus": 238_400,
    "titan": 1_221_900,
    "triton": 354_800,
}

#: What orbits each body.
SATELLITES = {
    "sun": tuple(PLANET_DISTANCES_AU),
    "earth": ("moon",),
    "jupiter": ("io", "europa", "ganymede", "callisto"),
    "saturn": ("enceladus", "titan"),
    "neptune": ("triton",),
}

#: The numbers that JPL's kernels know the bodies by.
NAIF_CODES = {
    "sun": 10,
    "mercury": 199,
    "venus": 299,
    "earth": 399,
    "moon": 301,
    "earth_moon_barycenter": 3,
    "mars": 499,
    "jupiter": 599,
    "io": 501,
    "europa": 502,
    "ganymede": 503,
    "callisto": 504,
    "saturn": 699,
    "enceladus": 602,
    "titan": 606,
    "uranus": 799,
    "neptune": 899,
    "triton": 801,
    "pluto": 999,
}
_NAMES = {
    0: "solar_system_barycenter",
    **{NAIF_CODES[planet] // 100: f"{planet}_barycenter" for planet in PLANET_DISTANCES_AU},
    **{code: name for name, code in NAIF_CODES.items()},
}
#: Those, with the barycentres of the other planets' systems.
BODY_CODES = NAIF_CODES | {name: code for code, name in _NAMES.items() if code}


def sphere_of_influence(name: str) -> float:
    """The radius of Laplace's, at the mean distance from what the body orbits."""
    primary = next(centre for centre, satellites in SATELLITES.items() if name in satellites)
    distance = PLANET_DISTANCES_AU.get(name, 0.0) * AU_M or _MOON_DISTANCES_KM[name] * 1e3
    return float(distance * (BODIES[name].mu_m3_s2 / BODIES[primary].mu_m3_s2) ** 0.4)


def known_body(code: int) -> Body | None:
    """The one with a NAIF code, or the planet of a barycentre."""
    return BODIES.get(body_name(100 * code + 99 if 0 < code < 10 else code))


def body_name(code: int) -> str:
    """The name of a NAIF code, or the number if it has none here."""
    return _NAMES.get(code, str(code))


def barycenter_of(code: int) -> int:
    """That of a planet's system. Any other body stands for itself."""
    return code // 100 if 100 < code < 1000 and code % 100 == 99 else code


def primary_of(code: int) -> int | None:
    """What a planet, its barycentre or a moon orbits. Other codes do not tell."""
    if 0 < barycenter_of(code) < 10:
        return NAIF_CODES["sun"]
    return code // 100 * 100 + 99 if 100 < code < 1000 else None
