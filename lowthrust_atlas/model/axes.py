"""The plane that each end refers to, and the axes in which a study is solved and reported.

A plane is named `ecliptic` or `earth_equator`, or `equator` for that of any other central body.
"""

import math

import numpy as np

from lowthrust_atlas.ephemeris.frames import FRAME, to_ecliptic
from lowthrust_atlas.ephemeris.poles import pole_angles
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.solutions import Floats

ECLIPTIC, EQUATOR, EARTH_EQUATOR = "ecliptic", "equator", "earth_equator"
PLANES = (EQUATOR, ECLIPTIC, EARTH_EQUATOR)
_TILT = ("inclination", "node", "equinoctial.h", "equinoctial.k")


def orbit_ends(given: Given) -> list[str]:
    """Those about the central body that are given by elements or vectors, and so have a plane."""
    ends = (end for end in ("departure", "arrival") if end not in given.parked)
    return [end for end in ends if given.under(end) and f"{end}.body" not in given]


def has_body_end(given: Given) -> bool:
    return "departure.body" in given or "arrival.body" in given


def equator(given: Given) -> str:
    """The name of the central body's own."""
    return EARTH_EQUATOR if given.words.get("central_body") == "earth" else EQUATOR


def default_plane(given: Given) -> str:
    """Orbits refer to the centre's equator, but about the Sun or beside a body to the ecliptic."""
    about_sun = given.words.get("central_body") == "sun"
    return ECLIPTIC if about_sun or has_body_end(given) else equator(given)


def end_plane(given: Given, end: str) -> str:
    plane = given.words.get(f"{end}.plane", default_plane(given))
    return equator(given) if plane == EQUATOR else plane


def varying_tilt(given: Given, end: str) -> list[str]:
    """The free or swept fields that move the plane of an end's orbit."""
    paths = (f"{end}.{key}" for key in _TILT)
    return [p for p in paths if given.is_free(p) or (p in given and given[p].swept)]


def study_plane(given: Given) -> str:
    """That of the ends. Of two that differ, one is restated, which needs a fixed tilt.

    Where either could be, the default plane is kept, or else the arrival's.
    """
    default = default_plane(given)
    ranked = sorted(
        orbit_ends(given),
        key=lambda end: (bool(varying_tilt(given, end)), end_plane(given, end) == default),
    )
    return end_plane(given, ranked[-1]) if ranked else default


def is_restated(given: Given, end: str) -> bool:
    """Whether an end refers to another plane than the study."""
    return end in orbit_ends(given) and end_plane(given, end) != study_plane(given)


def pole_date(given: Given) -> float:
    """The date of the central body's equator: the first of departure, or with none J2000."""
    return min((given[path].low for path in given.under("departure_date")), default=0.0)


def plane_axes(given: Given, plane: str, body: str = "") -> Floats:
    """As rows, in the ICRF. An equator has its x axis at its ascending node on the Earth's."""
    if plane == ECLIPTIC:
        return to_ecliptic(np.eye(3)).T
    if plane == EARTH_EQUATOR or body == "earth":
        return np.eye(3)
    ascension, declination = pole_angles(body or given.words["central_body"], pole_date(given))
    cos, sin = math.cos(ascension), math.sin(ascension)
    node = np.array([-sin, cos, 0.0])
    across = math.cos(declination)
    pole = np.array([across * cos, across * sin, math.sin(declination)])
    return np.array([node, np.cross(pole, node), pole])


def study_axes(given: Given) -> Floats:
    """Those of its elements, vectors, forces and trajectories: as rows, in the ICRF."""
    return plane_axes(given, study_plane(given))


def parking_axes(given: Given, end: str) -> Floats:
    """Those of the phase about an end's own body: as rows, in the study's axes."""
    own = plane_axes(given, given.words.get(f"{end}.plane", EQUATOR), given.parked[end])
    return own @ study_axes(given).T


def rotation_from(given: Given, plane: str) -> Floats:
    """The matrix that takes a vector's components in a plane's axes to those in the study's."""
    if plane == study_plane(given):
        return np.eye(3)
    return study_axes(given) @ plane_axes(given, plane).T


def frame_name(given: Given) -> str:
    """Of the study's axes, such as ECLIPJ2000, ICRF or MARS_EQUATOR."""
    own = f"{given.words.get('central_body', 'body')}_{EQUATOR}".upper()
    return {ECLIPTIC: FRAME, EARTH_EQUATOR: "ICRF", EQUATOR: own}[study_plane(given)]


def restated_tilt(given: Given, end: str, inclination: float, node: float) -> dict[str, float]:
    """An orbit's `inclination` and `node` in the study's axes, and the `shift` of its longitudes.

    A longitude is the node plus an angle in the orbit, so all of them change alike.
    """
    line = np.array([math.cos(node), math.sin(node), 0.0])
    sin = math.sin(inclination)
    pole = np.array([sin * line[1], -sin * line[0], math.cos(inclination)])
    rotation = rotation_from(given, end_plane(given, end))
    line, pole = rotation @ line, rotation @ pole
    new_node = math.atan2(pole[0], -pole[1])
    new_line = np.array([math.cos(new_node), math.sin(new_node), 0.0])
    between = math.atan2(np.cross(new_line, line) @ pole, new_line @ line)
    return {
        "inclination": math.atan2(math.hypot(pole[0], pole[1]), pole[2]),
        "node": new_node,
        "shift": math.remainder(new_node + between - node, math.tau),
    }
