"""The planet and the parking orbit at one end of a transfer, from what a user states."""

from __future__ import annotations

import math
from typing import NamedTuple

from lowthrust_atlas.analysis.points import quantities
from lowthrust_atlas.bodies import (
    BODIES,
    NAIF_CODES,
    PLANET_DISTANCES_AU,
    SATELLITES,
    Body,
    barycenter_of,
    body_name,
)
from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.flaws import quote, suggest
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Dimension, Study

_SAME_MU = 0.02  # wide enough for a planet together with its moons
_RECOGNISED = 0.05  # of its distance: how near a planet must be to go without saying
_PLAUSIBLE = 0.3  # the same, for one that is named; Pluto strays by a quarter


class Parking(NamedTuple):
    """A circular orbit as stated: an altitude or a radius, in metres or as text with a unit."""

    body: str | None = None
    altitude: str | float | None = None
    radius: str | float | None = None


class ParkingOrbit(NamedTuple):
    """The same, checked and in SI. `sphere` is the radius of Laplace's sphere of influence."""

    name: str
    body: Body
    radius: float
    sphere: float


def parking_orbit(
    study: Study, point: Floats, end: str, distance: float, stated: Parking
) -> ParkingOrbit | None:
    """At the `departure` or `arrival`, `distance` from the centre; None if nothing is stated."""
    if stated == Parking():
        return None
    if study.canonical:
        raise InputError("a planet has no size in canonical units; give the study physical units")
    if f"{end}.tangential_velocity" in study.given:
        raise InputError(
            f"the study's {end} is a state, not a planet's circular orbit; "
            f"leave out the {end}'s parking orbit"
        )
    given = [size for size in (stated.altitude, stated.radius) if size is not None]
    if len(given) != 1:
        raise InputError(
            f"give the {end}'s parking orbit either an altitude or a radius, such as '400 km'"
        )
    mu = float(study.values_at("central_body.mu", point[None])[0])
    if end in study.bodies:
        name = _body(study.bodies[end], end, stated.body)
    else:
        # An end with no keys is the greatest circle. Another orbit may only cross a planet's.
        circular = f"{end}.radius" in study.given or not study.given.under(end)
        name = _planet(mu, distance / AU_M, end, stated.body, circular)
    body = BODIES[name]
    radius = float(quantities(study, f"the {end}'s parking orbit", given[0], Dimension.LENGTH))
    radius += 0.0 if stated.altitude is None else body.radius_m
    sphere = distance * (body.mu_m3_s2 / mu) ** 0.4
    if not body.radius_m <= radius < sphere:
        raise InputError(
            f"a parking orbit of radius {radius / 1e3:.7g} km does not fit {name}; keep it between "
            f"the surface at {body.radius_m / 1e3:.7g} km and the sphere of influence at "
            f"{sphere / 1e3:.0f} km, both measured from the centre"
        )
    return ParkingOrbit(name, body, radius, sphere)


def _body(code: int, end: str, named: str | None) -> str:
    """The body of the ephemeris, or the planet whose barycentre it is."""
    name = next((n for n, own in NAIF_CODES.items() if code in (own, barycenter_of(own))), "")
    if name not in BODIES:
        raise InputError(
            f"the size and mass of body {body_name(code)} are not known; "
            f"leave out the {end}'s parking orbit"
        )
    if named is not None and named.strip().lower() != name:
        raise InputError(f"the study's {end} is {name}, not {quote(named)}; leave the name out")
    return name


def _planet(mu: float, distance_au: float, end: str, named: str | None, circular: bool) -> str:
    centres = [c for c in SATELLITES if math.isclose(BODIES[c].mu_m3_s2, mu, rel_tol=_SAME_MU)]
    if not centres:
        raise InputError("no known body orbits this study's central body; give no parking orbit")
    choices = SATELLITES[centres[0]]
    offsets = {
        n: abs(distance_au / au - 1) for n, au in PLANET_DISTANCES_AU.items() if n in choices
    }
    if named is None:
        if near := [name for name, offset in offsets.items() if circular and offset <= _RECOGNISED]:
            return near[0]
        raise InputError(
            f"cannot tell which body is at the {end}; name one of {', '.join(choices)} "
            f"with {'--from' if end == 'departure' else '--to'}"
        )
    name = named.strip().lower()
    if name not in choices:
        raise InputError(
            f"{quote(named)} is not known to orbit this study's central body. "
            f"{suggest(name, choices, 'choices')}"
        )
    if offsets.get(name, 0.0) > _PLAUSIBLE:
        raise InputError(
            f"{name} is {PLANET_DISTANCES_AU[name]:g} AU from the Sun, but the study's {end} is at "
            f"{distance_au:.4g} AU; name another planet, or build a study that goes there"
        )
    return name
