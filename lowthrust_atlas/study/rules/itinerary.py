"""What parking orbits and flybys need of a study."""

import numpy as np

from lowthrust_atlas.bodies import (
    BODIES,
    NAIF_CODES,
    SATELLITES,
    barycenter_of,
    body_name,
    known_body,
    sphere_of_influence,
)
from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.orbit import SIZES
from lowthrust_atlas.study.rules.ends import check_end, forms_of

_DEEP_INSIDE = 0.95  # of the sphere of influence, that an apoapsis may reach


def _refuse_what_is_decided(given: Given, what: str) -> None:
    for path in ("transfer_angle", "revolutions"):
        given.refuse(path, f"a transfer with {what} chooses its own way round. Remove this key")
    given.refuse("round_trip", f"a round trip cannot have {what}. Solve each way by itself")
    for end in ("departure", "arrival"):
        given.refuse(
            f"{end}.radial_velocity",
            f"a transfer with {what} is not planar. Give the {end} as {{position, velocity}}",
        )
    if "arrival.equinoctial.l" in given:
        given.refuse(
            "arrival.equinoctial.l",
            f"it counts whole turns, but a transfer with {what} chooses its own. Give the arrival"
            " by its classical elements and its true_anomaly",
        )


def check_flybys(given: Given, listed: list[str]) -> None:
    """`listed` has the section of each flyby that the study states."""
    for section in {path.rpartition(".")[0] for path in given.under("flybys")} | set(listed):
        given.require(f"{section}.body", "'flybys: [{body: mars, min_altitude: 500 km}]'")
        if (earlier := int(section[-1]) - 1) and f"flybys.{earlier}.body" not in given:
            given.refuse(section, f"there is no flyby {earlier} before it. List them in order")
        code = int(given[f"{section}.body"].low)
        if (body := known_body(code)) is None:
            raise StudyError(
                f"the mass of {body_name(code)} is not known, so it cannot turn the path. Give one"
                f" of {', '.join(name for name in BODIES if name != 'sun')}",
                given.place(f"{section}.body"),
            )
        lowest = given.get(f"{section}.min_radius")
        if lowest and lowest.low < body.radius_m:
            raise StudyError(
                f"{lowest.low / 1e3:.10g} km is inside {body_name(code)}, whose radius is"
                f" {body.radius_m / 1e3:.10g} km. Raise it, or give 'min_altitude'",
                lowest.place,
            )
        _refuse_what_is_decided(given, "flybys")
        if not given.under("departure_date"):
            given.refuse("flybys", "they depend on the date. Add a 'departure_date', or a window")


def check_parking(given: Given) -> None:
    """That each parking orbit is a closed one, between its body's surface and its sphere."""
    centre = given.words.get("central_body", "")
    for end, name in given.parked.items():
        path = f"{end}.about"
        if given.canonical or centre not in BODIES:
            given.refuse(
                path,
                "it needs real distances and a centre that has a name. Write, for example,"
                " 'central_body: sun', and give every quantity its unit",
            )
        if name not in SATELLITES.get(centre, ()):
            primaries = [primary for primary, names in SATELLITES.items() if name in names]
            mend = f", or write 'central_body: {primaries[0]}'" if primaries else ""
            given.refuse(path, f"{name} does not orbit {centre}. Give a body that does{mend}")
        if not given.under("departure_date"):
            given.refuse(
                path, f"where {name} is depends on the date. Add one: 'departure_date: 2028-11-01'"
            )
        _refuse_what_is_decided(given, "a parking orbit")
        check_end(given, end)
        _check_size(given, end, name)
    if given.parked and "departure.radius" in given and not given.is_free("departure.true_anomaly"):
        tilt = given.get("departure.inclination")
        level = not (
            given.is_free("departure.inclination") or (tilt and np.sin(tilt.values).min() > 1e-9)
        )
        for key in filter(
            lambda k: given.is_free(f"departure.{k}"), ("argument_of_periapsis", *["node"] * level)
        ):
            given.refuse(
                f"departure.{key}",
                "on this circle it would only move the point of departure. Free"
                " 'true_anomaly' instead",
            )
    bodies = [NAIF_CODES[name] for name in given.parked.values()]
    bodies += [int(given[p].low) for p in ("departure.body", "arrival.body") if p in given]
    if given.parked and len(set(map(barycenter_of, bodies))) < len(bodies):
        name = next(iter(given.parked.values()))
        given.refuse(
            "arrival",
            f"both ends are at {name}. Write 'central_body: {name}' and give two orbits about it",
        )


def _check_size(given: Given, end: str, name: str) -> None:
    ((form, key),) = forms_of(end, given.under(end)).items()
    if form not in SIZES:
        given.refuse(
            f"{end}.{key}",
            "a parking orbit is given by its classical elements, such as {about: mars, altitude:"
            " 500 km, inclination: 90 deg}",
        )
    place, sizes = given.place(f"{end}.{key}"), [given.get(f"{end}.{k}") for k in SIZES[form]]
    first, last = sizes[0], sizes[-1]
    assert first is not None
    lowest, highest = first.low, (last or first).high
    if "eccentricity" in SIZES[form]:
        e = last.high if last else 0.0
        lowest *= 1 - e if form == "ellipse" else 1
        highest = first.high * (1 + e) / (1 if form == "ellipse" else 1 - e) if e < 1 else np.inf
    surface, sphere = BODIES[name].radius_m, sphere_of_influence(name)
    if lowest < surface:
        raise StudyError(
            f"{lowest / 1e3:.10g} km from the centre is inside {name}, whose radius is"
            f" {surface / 1e3:.10g} km. Raise the orbit, or give it by its 'altitude'",
            place,
        )
    if highest > _DEEP_INSIDE * sphere:
        raise StudyError(
            f"the orbit reaches outside the sphere of influence of {name}, or to its very edge at"
            f" {sphere / 1e3:.6g} km. Lower it, or give '{end}: {{body: {name}}}'",
            place,
        )
