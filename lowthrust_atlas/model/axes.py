"""The axes in which a study's orbits, vectors and results are given."""

import math

import numpy as np

from lowthrust_atlas.ephemeris.frames import to_ecliptic
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.solutions import Floats

#: Right ascension and declination in degrees at J2000 (IAU: Archinal and others, 2018).
POLES = {"sun": (286.13, 63.87), "earth": (0.0, 90.0), "jupiter": (268.056595, 64.495303)}


def pole_in_icrf(body: str) -> Floats:
    ascension, declination = map(math.radians, POLES[body])
    across = math.cos(declination)
    return np.array(
        [across * math.cos(ascension), across * math.sin(ascension), math.sin(declination)]
    )


def is_ecliptic(given: Given) -> bool:
    """Orbits refer to the centre's equator, but about the Sun or beside a body to the ecliptic."""
    return given.words.get("central_body") == "sun" or any(p.endswith(".body") for p in given)


def study_axes(given: Given) -> Floats:
    """As rows, in the ICRF. An equator has its x axis at its ascending node on the Earth's."""
    centre = given.words["central_body"]
    if is_ecliptic(given):
        return to_ecliptic(np.eye(3)).T
    if centre == "earth":
        return np.eye(3)
    pole = pole_in_icrf(centre)
    node = np.cross((0, 0, 1), pole) / math.hypot(*pole[:2])
    return np.array([node, np.cross(pole, node), pole])
