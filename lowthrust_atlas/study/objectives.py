"""What each objective needs of the rest of a study."""

from lowthrust_atlas.flaws import StudyError
from lowthrust_atlas.study.ends import beyond_radius
from lowthrust_atlas.study.given import Given


def check_objective(given: Given, objective: str | None, unbounded: bool) -> None:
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
    elif "flight_time" not in given and not given.under("round_trip"):
        raise StudyError(
            f"'{objective}' needs a flight time. Add one, such as 'flight_time: 300 d',"
            " or sweep it",
            (key,),
        )
    if unbounded and objective != "propellant":
        raise StudyError(
            f"an unbounded isp puts no bound on the thrust, so '{key}: {objective}' has no answer."
            " Give 'isp: {min, max}', or write 'minimize: propellant'",
            ("spacecraft", "isp"),
        )
    if objective == "propellant" and "spacecraft.acceleration" in given:
        raise StudyError(
            "a constant acceleration has no propellant to save. Give the spacecraft"
            " {mass, thrust, isp} or {mass, power, isp}, or write 'minimize: time'",
            (key,),
        )
    if objective == "radius":
        given.refuse("arrival", "'maximize: radius' ends on the largest circle. Remove the arrival")
        for path in ("transfer_angle", "revolutions"):
            given.refuse(path, "'maximize: radius' leaves the angle free. Remove this key")
        for other in beyond_radius(given, "departure"):
            given.refuse(
                f"departure.{other}",
                "'maximize: radius' is planar. Give the departure as {radius} or"
                " {radius, radial_velocity, tangential_velocity}",
            )
