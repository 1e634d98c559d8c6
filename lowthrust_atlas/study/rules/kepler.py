"""What an end on a Kepler orbit needs, and a sweep over such targets."""

from collections.abc import Mapping

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.given import Given, Span
from lowthrust_atlas.model.junctions.base import ENDS

_NOT_BESIDE = {
    "true_anomaly": "its place follows from the date. Give 'mean_anomaly' instead",
    "about": "a parking orbit does not count time from an epoch. Give 'true_anomaly'",
    **dict.fromkeys(
        ("body", "position", "velocity", "equinoctial", "radial_velocity", "tangential_velocity"),
        "an end with an epoch is given by its classical elements. Keep one way of giving it",
    ),
}


def with_hyperbolas_as_conics(values: Mapping[str, float]) -> dict[str, float]:
    """Catalogues give a hyperbola a negative semi-major axis. Its periapsis takes that place."""
    values = dict(values)
    for end in ENDS:
        if (axis := values.get(f"{end}.semi_major_axis", 1.0)) > 0:
            continue
        e = values.get(f"{end}.eccentricity", 0.0)
        if axis == 0 or e <= 1 or f"{end}.periapsis" in values:
            raise StudyError(
                "it is not positive. Give a value above zero, unless the orbit is a hyperbola with"
                " a fixed eccentricity above 1",
                (end, "semi_major_axis"),
            )
        values[f"{end}.periapsis"] = values.pop(f"{end}.semi_major_axis") * (1 - e)
    return values


def check_targets(fixed: Given, swept: Mapping[str, Span]) -> None:
    place = swept["arrival.time_of_periapsis"].place
    if fixed.words.get("central_body") != "sun" or fixed.canonical:
        raise StudyError("the targets go about the Sun. Write 'central_body: sun'", place)
    others = [path for path, span in swept.items() if span.place != place]
    for path in (*fixed.under("arrival"), *others):
        if path.startswith("arrival.") and path not in ("arrival.excess_speed", "arrival.plane"):
            raise StudyError(f"each target is an arrival. Remove {path}", place)


def check_kepler_ends(given: Given) -> None:
    for end in filter(given.is_on_kepler_orbit, ENDS):
        if f"{end}.time_of_periapsis" in given:
            for key in ("mean_anomaly", "epoch"):
                given.refuse(f"{end}.{key}", "the time of periapsis says the same. Keep one way")
        else:
            given.require(f"{end}.epoch", "'epoch: JD 2461000.5', the date of the mean anomaly")
            given.require(f"{end}.mean_anomaly", "'mean_anomaly: 45 deg', the one at the epoch")
        for key, cause in _NOT_BESIDE.items():
            given.refuse(f"{end}.{key}", cause)
        for path in filter(given.is_free, given.under(end)):
            if not path.endswith("excess_speed"):
                given.refuse(path, "the elements of a moving target cannot be free. Give a value")
        e, anomaly = given.get(f"{end}.eccentricity"), given.get(f"{end}.mean_anomaly")
        if e and anomaly and anomaly.values.any() and e.low <= 1 <= e.high:
            given.refuse(
                f"{end}.mean_anomaly", "a parabola has none. Give 'time_of_periapsis' instead"
            )
