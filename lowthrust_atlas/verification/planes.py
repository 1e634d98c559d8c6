"""The rotations between the planes that a study names, by Euler angles from the ICRF."""

from __future__ import annotations

import math

import numpy as np

from lowthrust_atlas.ephemeris.poles import pole_angles
from lowthrust_atlas.model.axes import study_plane
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study

_OBLIQUITY = math.radians(84_381.448 / 3600)


def stated_plane(study: Study, end: str) -> str:
    """What an end's numbers refer to. A body's are the kernel's, in the ecliptic."""
    centre = study.words.get("central_body")
    ecliptic = centre == "sun" or "departure" in study.bodies or "arrival" in study.bodies
    plane = study.words.get(f"{end}.plane", "ecliptic" if ecliptic else "equator")
    return "earth_equator" if (plane, centre) == ("equator", "earth") else plane


def into_study_axes(study: Study, end: str) -> Floats:
    """The matrix that takes an end's vectors to the axes of the stored nodes beside it."""
    own, common = stated_plane(study, end), study_plane(study.given)
    same = own == common or end in study.given.parked
    return np.eye(3) if same else _from_icrf(study, common) @ _from_icrf(study, own).T


def from_the_ecliptic(study: Study, end: str = "") -> Floats:
    """The same for a kernel's vectors. With a parked `end`, to the axes of the phase there."""
    plane, body = study_plane(study.given), study.given.parked.get(end, "")
    if body:
        plane = study.words.get(f"{end}.plane", "equator")
    elif plane == "ecliptic":
        return np.eye(3)
    return _from_icrf(study, plane, body) @ _from_icrf(study, "ecliptic").T


def _from_icrf(study: Study, plane: str, body: str = "") -> Floats:
    """A turn about z to the plane's ascending node, and then about x by its inclination."""
    node, tilt = 0.0, _OBLIQUITY if plane == "ecliptic" else 0.0
    if plane == "equator" and body != "earth":
        dates = [span.low for path, span in study.given.items() if "departure_date" in path]
        body = body or study.words["central_body"]
        ascension, declination = pole_angles(body, min(dates, default=0.0))
        node, tilt = math.pi / 2 + ascension, math.pi / 2 - declination
    cos, sin = math.cos(node), math.sin(node)
    about_z = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    cos, sin = math.cos(tilt), math.sin(tilt)
    return np.asarray(np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]]) @ about_z)
