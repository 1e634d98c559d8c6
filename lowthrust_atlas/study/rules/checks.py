"""The rules in their order, and those on the central body, the limits and the masses."""

from lowthrust_atlas.constants import AU_M
from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.axes import orbit_ends
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.propulsion import read_engine
from lowthrust_atlas.study.rules.ends import check_end, check_pairing
from lowthrust_atlas.study.rules.objectives import check_objective
from lowthrust_atlas.study.rules.planes import check_planes
from lowthrust_atlas.study.rules.reach import Reach, reach

_BURIED = 0.5  # of the body's radius; an orbit for an entry or a landing dips far less
_SLACK = 1 + 1e-14  # An end on a limit may miss it by rounding when their units differ.


def check_study(given: Given, objective: str | None) -> None:
    """Raise a StudyError for the first rule that is broken."""
    canonical = given.canonical
    _check_body(given, canonical)
    ends = ENDS[:1] if objective == "radius" else ENDS
    for end in ends:
        check_end(given, end)
    check_objective(given, objective, read_engine(given))
    _check_dry_mass(given)
    _check_payload(given)
    check_planes(given)
    check_pairing(given)
    mu = 1.0 if canonical else given["central_body.mu"].high
    still = (end for end in orbit_ends(given) if end in ends and not given.moves(end))
    reaches = {end: reach(given, end, mu) for end in still}
    _check_radii(given, reaches, canonical)
    _check_speeds(given, reaches, canonical)


def _check_body(given: Given, canonical: bool) -> None:
    mu = given.get("central_body.mu")
    if not canonical:
        for path in ("central_body.mu", "central_body.radius"):
            given.require(path, "'central_body: sun', or both its mu and its radius")
        if given["central_body.mu"].swept and any(given.get(f"{end}.position.x") for end in ENDS):
            raise StudyError(
                "mu cannot be swept with an end given by position and velocity, whose orbit"
                " would change with it. Give that end by its orbital elements",
                given["central_body.mu"].place,
            )
    elif mu and (mu.low != 1 or mu.swept):
        raise StudyError("mu is 1 under 'units: canonical'. Remove one of the two", mu.place)


def _check_dry_mass(given: Given) -> None:
    dry = given.get("spacecraft.dry_mass")
    if dry is None:
        return
    final = given.get("spacecraft.final_mass")
    if final and dry.high > final.low:
        raise StudyError("it is above spacecraft.final_mass. Lower it, or remove it", dry.place)
    if not final and dry.high >= given["spacecraft.mass"].low:
        raise StudyError(
            "it is not below spacecraft.mass, which leaves no propellant. Lower it, or raise the"
            " mass",
            dry.place,
        )
    taken, left = given.get("round_trip.pick_up"), given.get("round_trip.drop_off")
    if taken and taken.high > (left.low if left else 0.0):
        raise StudyError(
            "it is checked at the return, but with more picked up than dropped off the spacecraft"
            " may be lighter at the target. Remove it, and compare the target mass with it",
            dry.place,
        )


def _check_payload(given: Given) -> None:
    if not (given.under("spacecraft.power") or given.under("spacecraft.thruster")):
        given.refuse(
            "spacecraft.specific_mass",
            "it sizes the power plant, and the engine is not given by its power. Give {power, isp}"
            " or a 'thruster'",
        )
    for key in ("mass", "isp") if "spacecraft.acceleration" in given else ():
        if f"spacecraft.{key}" not in given:
            given.refuse("spacecraft.tank_fraction", f"a payload needs spacecraft.{key}. Add it")


def _check_radii(given: Given, reaches: dict[str, Reach], canonical: bool) -> None:
    def length(value: float) -> str:
        if canonical:
            return f"{value:.10g}"
        return f"{value / AU_M:.10g} AU" if value > 0.05 * AU_M else f"{value / 1e3:.10g} km"

    surface = given.get("central_body.radius")
    inner, outer = given.get("limits.min_radius"), given.get("limits.max_radius")
    if surface and inner and inner.low * _SLACK < surface.high:
        raise StudyError(
            f"{length(inner.low)} is below the central body's surface at {length(surface.high)}."
            " Raise it: radii are measured from the centre",
            inner.place,
        )
    if inner and outer and outer.low <= inner.high:
        raise StudyError(
            f"{length(outer.low)} is not above limits.min_radius, {length(inner.high)}."
            " Move the limits apart",
            outer.place,
        )
    for end, point in reaches.items():
        mend = (
            "Raise the periapsis_altitude"
            if f"{end}.periapsis" in given.datums
            else "Give the distance from the centre, not the altitude, or use the keys 'altitude',"
            " 'periapsis_altitude' and 'apoapsis_altitude'"
        )
        if surface and point.lowest * _SLACK < surface.high:
            raise StudyError(
                f"{length(point.lowest)} is inside the central body, whose radius is"
                f" {length(surface.high)}. {mend}",
                point.place,
            )
        if surface and not inner and point.periapsis < _BURIED * surface.high:
            raise StudyError(
                f"the periapsis, {length(point.periapsis)}, is inside the central body, whose"
                f" radius is {length(surface.high)}. {mend}. A point on a suborbital arc needs its"
                " true_anomaly",
                point.place,
            )
        if inner and point.lowest * _SLACK < inner.high:
            raise StudyError(
                f"the {end} at {length(point.lowest)} is outside the limits: limits.min_radius is"
                f" {length(inner.high)}. Lower the limit or raise the orbit",
                point.place,
            )
        if outer and point.highest > outer.low * _SLACK:
            raise StudyError(
                f"the {end} at {length(point.highest)} is outside the limits: limits.max_radius is"
                f" {length(outer.low)}. Raise the limit or lower the orbit",
                point.place,
            )


def _check_speeds(given: Given, reaches: dict[str, Reach], canonical: bool) -> None:
    def speed(value: float) -> str:
        return f"{value:.10g}" if canonical else f"{value / 1e3:.10g} km/s"

    limit = given.get("limits.max_speed")
    if limit is None:
        return
    for end, point in reaches.items():
        if point.fastest > limit.low * _SLACK:
            raise StudyError(
                f"the {end} is outside the limits: its speed, {speed(point.fastest)}, is above"
                f" {speed(limit.low)}. Raise the limit",
                limit.place,
            )
