"""Altitudes, which a study may give in place of radii. The model and the rules see the radii."""

import numpy as np

from lowthrust_atlas.bodies import BODIES, known_body
from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.given import Given, Span
from lowthrust_atlas.model.junctions.flyby import MOST_FLYBYS

#: The key of an end that each altitude stands for.
RADIUS_KEYS = {
    "altitude": "radius",
    "periapsis_altitude": "periapsis",
    "apoapsis_altitude": "apoapsis",
}
#: The same by dotted paths.
RADIUS_PATHS = {
    f"{end}.{altitude}": f"{end}.{radius}"
    for end in ("departure", "arrival")
    for altitude, radius in RADIUS_KEYS.items()
} | {f"flybys.{n}.min_altitude": f"flybys.{n}.min_radius" for n in range(1, MOST_FLYBYS + 1)}


def surface_under(given: Given, path: str) -> Span | None:
    """The radius of the body that an end's or a flyby's field counts from."""
    section = path.rpartition(".")[0]
    if section.startswith("flybys"):
        body = known_body(int(given[f"{section}.body"].low))
    else:
        body = BODIES.get(given.parked.get(section, ""))
    return Span(np.array([body.radius_m]), (section,)) if body else given.get("central_body.radius")


def with_radii(given: Given) -> Given:
    """Replace each altitude by its radius, which keeps the place where the altitude is written."""
    for path in [path for path in given if path in RADIUS_PATHS]:
        span, radius = given.pop(path), RADIUS_PATHS[path]
        key, surface = radius.rpartition(".")[2], surface_under(given, path)
        if radius in given:
            raise StudyError(f"it and '{key}' give the same distance. Keep one", span.place)
        if surface is None:
            raise StudyError(
                "an altitude counts from the central body's radius, and there is none. Name the"
                f" central_body or give its radius, or give '{key}' from the centre",
                span.place,
            )
        if surface.swept:
            raise StudyError(
                "an altitude counts from central_body.radius, which is swept. Fix that, or give"
                f" '{key}' from the centre",
                span.place,
            )
        if span.low <= -surface.low:
            raise StudyError("it is as deep as the centre of the body. Raise it", span.place)
        given[radius] = Span(span.values + surface.low, span.place)
        given.datums[radius] = surface.low
    return given
