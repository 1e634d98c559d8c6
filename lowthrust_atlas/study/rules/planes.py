"""That the planes which the ends refer to can be placed against each other."""

import logging

from lowthrust_atlas.ephemeris.poles import POLES
from lowthrust_atlas.model import axes
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import ENDS

_log = logging.getLogger(__name__)


def check_planes(given: Given) -> None:
    for end in ENDS:
        if f"{end}.body" in given:
            given.refuse(
                f"{end}.plane", "a body has no angles or vectors to refer to a plane. Remove it"
            )
    planes = {end: axes.end_plane(given, end) for end in axes.orbit_ends(given)}
    differ = len(set(planes.values())) > 1
    centre = given.words.get("central_body")
    if axes.EQUATOR in planes.values() and centre not in POLES:
        unknown = f"the pole of {centre or 'a central body with no name'} is not known"
        for end in planes if differ else ():
            given.refuse(
                f"{end}.plane",
                f"one end refers to the central body's equator, and {unknown}. Give both ends"
                f" the same plane, or go about one of {', '.join(POLES)}",
            )
        given.refuse(
            "departure_date",
            f"the orbits refer to the central body's equator, and {unknown}. Remove the date, or"
            " give them 'plane: ecliptic' or 'plane: earth_equator'",
        )
    for end in (end for end in planes if axes.is_restated(given, end)):
        for path in axes.varying_tilt(given, end):
            given.refuse(
                path,
                "the ends refer to different planes, so only one of them can have a free or swept"
                " inclination, node, h or k. Fix this one, or give both ends the same plane",
            )


def announce_plane(given: Given) -> None:
    """Beside a body, an orbit refers to the ecliptic. About a planet that is easily overlooked."""
    centre = given.words.get("central_body")
    for end in axes.orbit_ends(given):
        if axes.has_body_end(given) and centre != "sun" and f"{end}.plane" not in given.words:
            _log.warning(
                "The %s refers to the ecliptic, not to the equator of %s, because the other end"
                " is a body. Give it 'plane: equator' or 'plane: ecliptic' to say which is meant.",
                end,
                centre,
            )
