"""The north poles of the bodies in the ICRF (IAU: Archinal and others, 2018)."""

import math
from typing import NamedTuple

from lowthrust_atlas.constants import JULIAN_YEAR_S


class _Term(NamedTuple):
    """It adds `ascension` times the sine of its angle, and `declination` times the cosine."""

    phase: float
    rate: float
    ascension: float
    declination: float


class _Pole(NamedTuple):
    """In degrees at J2000, and degrees in a Julian century."""

    ascension: float
    declination: float
    ascension_rate: float = 0.0
    declination_rate: float = 0.0
    terms: tuple[_Term, ...] = ()


_J3, _J4, _J5 = (283.90, 4850.7), (355.80, 1191.3), (119.90, 262.1)
_J6, _J7, _J8 = (229.80, 64.3), (352.25, 2382.6), (113.35, 6070.0)
_TERMS = {
    "moon": (
        _Term(125.045, -1935.5364525, -3.8787, 1.5419),
        _Term(250.089, -3871.072905, -0.1204, 0.0239),
        _Term(260.008, 475263.3328725, 0.0700, -0.0278),
        _Term(176.625, 487269.629985, -0.0172, 0.0068),
        _Term(311.589, 964468.49931, 0.0072, -0.0029),
        _Term(134.963, 477198.869325, 0.0, 0.0009),
        _Term(15.134, -5806.6093575, -0.0052, 0.0008),
        _Term(25.053, 473327.79642, 0.0043, -0.0009),
    ),
    "mars": (
        _Term(198.991226, 19139.4819985, 0.000068, 0.0),
        _Term(226.292679, 38280.8511281, 0.000238, 0.0),
        _Term(249.663391, 57420.7251593, 0.000052, 0.0),
        _Term(266.183510, 76560.6367950, 0.000009, 0.0),
        _Term(79.398797, 0.5042615, 0.419057, 0.0),
        _Term(122.433576, 19139.9407476, 0.0, 0.000051),
        _Term(43.058401, 38280.8753272, 0.0, 0.000141),
        _Term(57.663379, 57420.7517205, 0.0, 0.000031),
        _Term(79.476401, 76560.6495004, 0.0, 0.000005),
        _Term(166.325722, 0.5042615, 0.0, 1.591274),
    ),
    "jupiter": (
        _Term(99.360714, 4850.4046, 0.000117, 0.000050),
        _Term(175.895369, 1191.9605, 0.000938, 0.000404),
        _Term(300.323162, 262.5475, 0.001432, 0.000617),
        _Term(114.012305, 6070.2476, 0.000030, -0.000013),
        _Term(49.511251, 64.3, 0.002150, 0.000926),
    ),
    "io": (_Term(*_J3, 0.094, 0.040), _Term(*_J4, 0.024, 0.011)),
    "europa": (
        _Term(*_J4, 1.086, 0.468),
        _Term(*_J5, 0.060, 0.026),
        _Term(*_J6, 0.015, 0.007),
        _Term(*_J7, 0.009, 0.002),
    ),
    "ganymede": (_Term(*_J4, -0.037, -0.016), _Term(*_J5, 0.431, 0.186), _Term(*_J6, 0.091, 0.039)),
    "callisto": (
        _Term(*_J5, -0.068, -0.029),
        _Term(*_J6, 0.590, 0.254),
        _Term(*_J8, 0.010, -0.004),
    ),
}

#: The Earth's is the ICRF's own, without precession.
POLES = {
    "sun": _Pole(286.13, 63.87),
    "mercury": _Pole(281.0103, 61.4155, -0.0328, -0.0049),
    "venus": _Pole(272.76, 67.16),
    "earth": _Pole(0.0, 90.0),
    "moon": _Pole(269.9949, 66.5392, 0.0031, 0.0130, _TERMS["moon"]),
    "mars": _Pole(317.269202, 54.432516, -0.10927547, -0.05827105, _TERMS["mars"]),
    "jupiter": _Pole(268.056595, 64.495303, -0.006499, 0.002413, _TERMS["jupiter"]),
    "io": _Pole(268.05, 64.50, -0.009, 0.003, _TERMS["io"]),
    "europa": _Pole(268.08, 64.51, -0.009, 0.003, _TERMS["europa"]),
    "ganymede": _Pole(268.20, 64.57, -0.009, 0.003, _TERMS["ganymede"]),
    "callisto": _Pole(268.72, 64.83, -0.009, 0.003, _TERMS["callisto"]),
    "saturn": _Pole(40.589, 83.537, -0.036, -0.004),
    "enceladus": _Pole(40.66, 83.52, -0.036, -0.004),
    "titan": _Pole(39.4827, 83.4279),
    "uranus": _Pole(257.311, -15.175),
    "neptune": _Pole(299.36, 43.46, terms=(_Term(357.85, 52.316, 0.70, -0.51),)),
    "pluto": _Pole(132.993, -6.163),
}


def pole_angles(body: str, date: float) -> tuple[float, float]:
    """The right ascension and the declination in radians, at TDB seconds past J2000."""
    pole, centuries = POLES[body], date / (100 * JULIAN_YEAR_S)
    ascension = pole.ascension + pole.ascension_rate * centuries
    declination = pole.declination + pole.declination_rate * centuries
    for term in pole.terms:
        angle = math.radians(term.phase + term.rate * centuries)
        ascension += term.ascension * math.sin(angle)
        declination += term.declination * math.cos(angle)
    return math.radians(ascension), math.radians(declination)
