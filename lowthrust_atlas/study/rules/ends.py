"""The forms that the departure and the arrival can take, and which go together."""

from collections.abc import Iterable

import numpy as np

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.altitudes import RADIUS_KEYS
from lowthrust_atlas.model.axes import is_restated
from lowthrust_atlas.model.given import TIMING, Given
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.junctions.orbit import ANGLES, SIZES
from lowthrust_atlas.model.junctions.planar_state import VELOCITIES

#: The keys that belong to each form alone.
FORMS = {
    **SIZES,
    "radius": ("radius", *VELOCITIES),
    "equinoctial": ("equinoctial",),
    "vectors": ("position", "velocity"),
    "body": ("body",),
}
_EXAMPLES = {
    "apsides": "{periapsis: 1 AU, apoapsis: 1.5 AU}",
    "ellipse": "{semi_major_axis: 1.5 AU, eccentricity: 0.1}",
    "conic": "{periapsis: 1 AU, eccentricity: 1.2}",
    "vectors": "{position: [1 AU, 0 AU, 0 AU], velocity: [0 km/s, 30 km/s, 0 km/s]}",
}
_BY_ALTITUDES = "{periapsis_altitude: 250 km, apoapsis_altitude: 35786 km}"
_PLACING = (
    "arrival.true_anomaly",
    "arrival.position",
    "arrival.equinoctial.l",
    "arrival.body",
    *(f"arrival.{key}" for key in TIMING),
)
_LEAST_SINE = 1e-12  # of the angle between position and velocity


def forms_of(end: str, paths: Iterable[str]) -> dict[str, str]:
    """Each form that the paths give an end, with the first of its keys that is there."""
    keys = {path.split(".")[1] for path in paths if path.startswith(f"{end}.")}
    keys = {RADIUS_KEYS.get(key, key) for key in keys}
    found = {form: [key for key in own if key in keys] for form, own in FORMS.items()}
    is_conic = len(found["conic"]) == 2 and not keys & {"apoapsis", "semi_major_axis"}
    for overlapping in ("apsides", "ellipse") if is_conic else ("conic",):
        del found[overlapping]
    return {form: there[0] for form, there in found.items() if there}


def beyond_radius(given: Given, end: str) -> list[str]:
    """The keys of an end that a transfer in polar coordinates has no place for."""
    keys = (path.split(".")[1] for path in given.under(end))
    return [key for key in keys if key not in (*FORMS["radius"], "plane")]


def end_defaults(given: Given) -> dict[str, float]:
    """The equinoctial elements that are left out and so are zero."""
    paths = (
        f"{end}.equinoctial.{element}"
        for end, elements in zip(ENDS, ("fghkl", "fghk"), strict=True)
        for element in elements
        if f"{end}.equinoctial.p" in given
    )
    return {path: 0.0 for path in paths if path not in given}


def check_end(given: Given, end: str) -> None:
    """That the end is in one form, and has all of it."""
    forms = forms_of(end, given.under(end))
    if not forms:
        given.require(f"{end}.radius", f"'{end}: {{radius: {1 if end == ENDS[0] else 1.5} AU}}'")
    (form, key), *others = forms.items()
    for _, other in others:
        given.refuse(
            f"{end}.{other}",
            f"'{_written(given, end, other)}' and '{_written(given, end, key)}' belong to different"
            f" ways of giving the {end}. Keep one way",
        )
    if form == "radius":
        given.require(f"{end}.radius", "'radius: 1 AU' beside the velocities")
        if any(f"{end}.{velocity}" in given for velocity in VELOCITIES):
            for velocity in VELOCITIES:
                given.require(
                    f"{end}.{velocity}", "both velocities, or neither for a circular orbit"
                )
    elif form == "equinoctial":
        given.require(f"{end}.equinoctial.p", "'p: 11625 km', the semilatus rectum")
    elif form != "body":
        example = _EXAMPLES[form] if _written(given, end, key) == key else _BY_ALTITUDES
        for needed in FORMS[form]:
            given.require(f"{end}.{needed}", example)
    if form in ("equinoctial", "vectors", "body"):
        for angle in ANGLES:
            given.refuse(
                f"{end}.{angle}",
                f"an end given by '{key}' has its plane and its point already. Remove '{angle}'",
            )
    if form == "apsides" and given[f"{end}.periapsis"].high > given[f"{end}.apoapsis"].low * (
        1 + 1e-14
    ):
        given.refuse(
            f"{end}.periapsis", "it is above the apoapsis. Exchange the two, or move them apart"
        )
    if form == "ellipse" and (shape := given.get(f"{end}.eccentricity")) and shape.high >= 1:
        given.refuse(
            f"{end}.eccentricity",
            "it is not that of a circle or an ellipse. Give at least 0 and less than 1, or give an"
            " open orbit by {periapsis, eccentricity}",
        )
    if form == "vectors":
        _check_momentum(given, end)


def _written(given: Given, end: str, key: str) -> str:
    """The key as the study has it, which may be as an altitude."""
    altitudes = {radius: altitude for altitude, radius in RADIUS_KEYS.items()}
    return altitudes[key] if f"{end}.{key}" in given.datums else key


def _check_momentum(given: Given, end: str) -> None:
    position, velocity = given.vector(f"{end}.position"), given.vector(f"{end}.velocity")
    if not position.any():
        given.refuse(f"{end}.position", "it is the centre of the body. Give a point outside it")
    momentum = np.hypot.reduce(np.cross(position, velocity))
    if momentum <= _LEAST_SINE * np.hypot.reduce(position) * np.hypot.reduce(velocity):
        given.refuse(
            f"{end}.velocity",
            "it is zero or along the position, so the orbit has no angular momentum and no plane."
            " Give both ends as {radius, radial_velocity, tangential_velocity} or {radius}",
        )


def check_pairing(given: Given) -> None:
    """That the ends suit each other, and that the way round is stated at most once."""
    for end in ENDS:
        if f"{end}.radial_velocity" not in given:
            continue
        for other in ENDS:
            if any(is_restated(given, one) for one in ENDS):
                given.refuse(
                    f"{other}.plane",
                    f"the {end} has radial and tangential velocities, so the transfer is planar."
                    " Give both ends the same plane",
                )
            for key in beyond_radius(given, other):
                given.refuse(
                    f"{other}.{key}",
                    f"the {end} has radial and tangential velocities, so the transfer is planar"
                    f" and both ends must be given by radius. Remove '{key}' and give a radius,"
                    f" or give the {end} as {{position, velocity}}",
                )
    placing = [path for path in _PLACING if given.under(path) and not given.is_free(path)]
    if placing:
        given.refuse(
            "transfer_angle", f"{placing[0]} fixes the arrival point already. Remove one of the two"
        )
    if "arrival.equinoctial.l" in given:
        given.refuse(
            "revolutions",
            "the arrival's L is unwrapped, so it counts the turns already."
            " Remove 'revolutions', and add 2 pi to L for each turn",
        )
    if "revolutions" in given and not placing:
        raise StudyError(
            "turns are counted up to an arrival point, and there is none. Give the arrival a"
            " true_anomaly, a position or a body, or give 'transfer_angle' instead",
            given.place("revolutions"),
        )
