"""What each objective needs of the rest of a study."""

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.model.given import Given
from lowthrust_atlas.model.propulsion import Engine
from lowthrust_atlas.study.rules.ends import beyond_radius


def check_objective(given: Given, objective: str | None, engine: Engine) -> None:
    """That the objective, `time`, `propellant` or `radius`, has a best value."""
    if objective is None:
        raise StudyError(
            "it is missing. Add 'minimize: time', 'minimize: propellant' or 'maximize: radius'",
            ("minimize",),
        )
    key = "maximize" if objective == "radius" else "minimize"
    if objective == "time":
        given.refuse(
            "flight_time",
            "it cannot be both given and minimized. Remove it, or write 'minimize: propellant'",
        )
    elif not given.under("flight_time") and not given.under("round_trip"):
        raise StudyError(
            f"'{objective}' needs a flight time. Add one, such as 'flight_time: 300 d',"
            " or sweep it",
            (key,),
        )
    _check_time_bounds(given, objective)
    if not engine.bounded and objective != "propellant":
        raise StudyError(
            f"an unbounded isp puts no bound on the thrust, so '{key}: {objective}' has no answer."
            " Give 'isp: {min, max}', or write 'minimize: propellant'",
            ("spacecraft", "isp"),
        )
    if objective == "propellant" and not engine.BURNS_MASS:
        raise StudyError(
            "a constant acceleration has no propellant to save. Give the spacecraft"
            " {mass, thrust, isp} or {mass, power, isp}, or write 'minimize: time'",
            (key,),
        )
    if objective == "radius":
        given.refuse("flybys", "'maximize: radius' is planar, and has no dates. Remove them")
        given.refuse("arrival", "'maximize: radius' ends on the largest circle. Remove the arrival")
        for path in ("transfer_angle", "revolutions"):
            given.refuse(path, "'maximize: radius' leaves the angle free. Remove this key")
        for other in beyond_radius(given, "departure"):
            given.refuse(
                f"departure.{other}",
                "'maximize: radius' is planar. Give the departure as {radius} or"
                " {radius, radial_velocity, tangential_velocity}",
            )


def _check_time_bounds(given: Given, objective: str) -> None:
    least, most = given.get("flight_time.min"), given.get("flight_time.max")
    if not (least or most):
        return
    if "flight_time" in given:
        given.refuse("flight_time", "it is both one time and a range. Keep one of the two")
    if objective == "radius":
        given.refuse(
            "flight_time", "the greatest radius takes all the time there is. Give one time"
        )
    given.require("flight_time.max", "'flight_time: {min: 200 d, max: 300 d}'")
    if least and most and most.low <= least.high:
        given.refuse(
            "flight_time.max", "it is not above flight_time.min. Move them apart, or give one time"
        )
