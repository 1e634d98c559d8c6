"""Which keys of `spacecraft` make an engine."""

from lowthrust_atlas.constants import MU_SUN_M3_S2
from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.study.given import Given

_EXHAUSTS = ("isp", "exhaust_velocity", "mass_flow")
_SUN_TOLERANCE = 0.01  # Published values of the Sun's mu are often rounded.


def check_engine(given: Given, power_model: str | None, unbounded: bool, canonical: bool) -> None:
    """That the keys make exactly one engine."""
    if canonical:
        given.refuse(
            "spacecraft.isp",
            "a specific impulse in seconds has no meaning under 'units: canonical'."
            " Give a thrust engine 'exhaust_velocity', or give the whole study physical units",
        )
    ranged = any(f"spacecraft.isp.{bound}" in given for bound in ("min", "max"))
    if ("spacecraft.isp" in given) + ranged + unbounded > 1:
        given.refuse(
            "spacecraft.isp", "isp is swept, but is also given in another form. Keep one of the two"
        )
    if "spacecraft.acceleration" in given:
        _check_acceleration(given, ranged or unbounded, power_model)
        return
    if not any(f"spacecraft.{key}" in given for key in ("thrust", "power")):
        if ranged or unbounded:
            given.require("spacecraft.power", "'power: 10 kW', which a variable isp needs")
        given.require(
            "spacecraft.acceleration",
            "'spacecraft: {acceleration: 3 mm/s^2}' or"
            " 'spacecraft: {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}', or sweep it",
        )
    if "spacecraft.final_mass" not in given:
        given.require("spacecraft.mass", "'mass: 1000 kg', the mass at departure")
    if "spacecraft.thrust" in given:
        given.refuse("spacecraft.power", "the thrust follows from the power. Keep one of the two")
        given.refuse(
            "spacecraft.efficiency",
            "it turns power into thrust, but the thrust is given. Remove it, or give 'power'",
        )
    _check_exhaust(given, ranged, unbounded, canonical)
    if power_model not in (None, "constant") and not canonical:
        mu = given["central_body.mu"]
        if max(abs(value / MU_SUN_M3_S2 - 1) for value in (mu.low, mu.high)) > _SUN_TOLERANCE:
            raise StudyError(
                f"'{power_model}' follows the distance from the Sun, which is not the central"
                " body. Use 'constant', or 'central_body: sun'",
                ("spacecraft", "power_model"),
            )


def _check_acceleration(given: Given, variable: bool, power_model: str | None) -> None:
    mend = "or give {mass, thrust, isp} or {mass, power, isp} in place of the acceleration"
    for key in ("thrust", "power", "efficiency", "exhaust_velocity", "mass_flow"):
        given.refuse(
            f"spacecraft.{key}", f"a constant acceleration has no use for it. Remove it, {mend}"
        )
    if variable:
        raise StudyError(
            f"a constant acceleration has no variable isp. Give one value, {mend}",
            given.place("spacecraft.isp"),
        )
    if power_model:
        raise StudyError(
            f"a constant acceleration has no power model. Remove it, {mend}",
            ("spacecraft", "power_model"),
        )


def _check_exhaust(given: Given, ranged: bool, unbounded: bool, canonical: bool) -> None:
    stated = [k for k in _EXHAUSTS if given.under(f"spacecraft.{k}") or (k == "isp" and unbounded)]
    if not stated and canonical:
        given.require("spacecraft.exhaust_velocity", "'exhaust_velocity: 2', or a 'mass_flow'")
    if not stated:
        given.require("spacecraft.isp", "'isp: 2000 s', or an 'exhaust_velocity'")
    for key in stated[1:]:
        given.refuse(f"spacecraft.{key}", f"it follows from '{stated[0]}'. Keep one of the two")
    if ranged or unbounded:
        given.refuse(
            "spacecraft.thrust",
            "the thrust varies with the isp. Give 'power' in its place, or give one isp",
        )
    if ranged:
        for bound in ("min", "max"):
            given.require(f"spacecraft.isp.{bound}", "'isp: {min: 3000 s, max: 30000 s}'")
        if given["spacecraft.isp.max"].low <= given["spacecraft.isp.min"].high:
            given.refuse(
                "spacecraft.isp.max", "it is not above isp.min. Move them apart, or give one isp"
            )
    thrust, flow = given.get("spacecraft.thrust"), given.get("spacecraft.mass_flow")
    if flow and (flow.swept or thrust is None or thrust.swept):
        raise StudyError(
            "a mass flow stands for an exhaust velocity only when it and 'thrust' are both fixed."
            " Give 'exhaust_velocity' in its place",
            flow.place,
        )
