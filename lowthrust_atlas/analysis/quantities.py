"""What follows from a solution's row and its study, without the solver."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.builder.masses import initial_mass, mass_ratio, mass_taken_on
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.study import Study

field_values = Study.values_at
_MAXIMISED = ("final_mass", "final_radius")


def has_field(study: Study, path: str) -> bool:
    return path in study.values or any(axis.path == path for axis in study.axes)


def mean_acceleration(study: Study, points: Floats) -> Floats:
    """A constant one, over its duty cycle; NaN for any other engine."""
    duty = np.nan_to_num(field_values(study, "spacecraft.duty_cycle", points), nan=1.0)
    return np.asarray(duty * field_values(study, "spacecraft.acceleration", points))


def sunlit_time(study: Study, rows: NDArray[Any]) -> Floats:
    return rows["flight_time"] - (
        rows["shadow_time"] if "shadow_time" in study.layout.results else 0
    )


def delta_v(study: Study, points: Floats, time: Floats) -> Floats:
    """At constant acceleration for some time; NaN for any other engine."""
    return mean_acceleration(study, points) * time


def accumulated_velocity(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The integral of the thrust acceleration, for any engine."""
    if has_field(study, "spacecraft.acceleration"):
        return delta_v(study, points, sunlit_time(study, rows))
    if "delta_v" in study.layout.results:
        return np.where(rows["delta_v"] > 0, rows["delta_v"], np.nan)
    # An engine that never coasts stays at its lowest specific impulse.
    isp = np.fmin(*(field_values(study, f"spacecraft.{key}", points) for key in ("isp", "isp.min")))
    speed = np.fmin(field_values(study, "spacecraft.exhaust_velocity", points), isp * G0_M_S2)
    return np.asarray(speed * np.log(mass_ratio(study, points, rows)))


def final_mass(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """NaN at constant acceleration, unless the study gives a mass and a specific impulse."""
    if "final_mass" in study.layout.results:
        return rows["final_mass"]
    kept = np.exp(mass_ratio_log(study, points, sunlit_time(study, rows)))
    return field_values(study, "spacecraft.mass", points) * kept


def propellant(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The mass burnt. What a round trip drops or takes on is not part of it."""
    mass = initial_mass(study, points, rows)
    if "final_mass" in study.layout.results:
        return mass + mass_taken_on(study, points) - rows["final_mass"]
    return mass * -np.expm1(mass_ratio_log(study, points, sunlit_time(study, rows)))


def has_payload(study: Study) -> bool:
    return any(has_field(study, f"spacecraft.{k}") for k in ("specific_mass", "tank_fraction"))


def payload(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The final mass less the power plant and the tanks. Below zero, the design does not close."""

    def given(key: str, otherwise: float = 0.0) -> Floats:
        return np.nan_to_num(field_values(study, f"spacecraft.{key}", points), nan=otherwise)

    rated = study.model.phase.engine.derived(study.given, False).get("power", 0.0)
    plant = given("specific_mass") * given("power", rated)
    tanks = given("tank_fraction") * propellant(study, points, rows)
    return np.asarray(final_mass(study, points, rows) - plant - tanks)


def objective_values(study: Study, rows: NDArray[Any]) -> Floats:
    """Among the transfers of one spacecraft, the best has the least of these."""
    variable = study.model.objective.variable
    return -rows[variable] if variable in _MAXIMISED else rows[variable]


def mass_ratio_log(study: Study, points: Floats, time: Floats) -> Floats:
    """ln(final mass / initial mass) by the rocket equation; NaN without a specific impulse."""
    exhaust_velocity = field_values(study, "spacecraft.isp", points) * G0_M_S2
    return -delta_v(study, points, time) / exhaust_velocity
