"""What follows from a solution's row and its study, without the solver."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.builder.masses import initial_mass, mass_ratio, mass_taken_on
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.store.schema import variables
from lowthrust_atlas.study import Study

field_values = Study.values_at


def has_field(study: Study, path: str) -> bool:
    return path in study.values or any(axis.path == path for axis in study.axes)


def delta_v(study: Study, points: Floats, flight_time: Floats) -> Floats:
    """At constant acceleration; NaN for any other engine."""
    return field_values(study, "spacecraft.acceleration", points) * flight_time


def accumulated_velocity(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The integral of the thrust acceleration, for any engine."""
    if not study.model.phase.engine.BURNS_MASS:
        return delta_v(study, points, rows["flight_time"])
    if "delta_v" in variables(study):
        return np.where(rows["delta_v"] > 0, rows["delta_v"], np.nan)
    # Unless propellant is to be saved, a variable engine stays at its lowest specific impulse.
    isp = np.fmin(*(field_values(study, f"spacecraft.{key}", points) for key in ("isp", "isp.min")))
    speed = np.fmin(field_values(study, "spacecraft.exhaust_velocity", points), isp * G0_M_S2)
    return np.asarray(speed * np.log(mass_ratio(study, points, rows)))


def final_mass(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """NaN at constant acceleration, unless the study gives a mass and a specific impulse."""
    if study.model.phase.engine.BURNS_MASS:
        return rows["final_mass"]
    kept = np.exp(mass_ratio_log(study, points, rows["flight_time"]))
    return field_values(study, "spacecraft.mass", points) * kept


def propellant(study: Study, points: Floats, rows: NDArray[Any]) -> Floats:
    """The mass burnt. What a round trip drops or takes on is not part of it."""
    mass = initial_mass(study, points, rows)
    if study.model.phase.engine.BURNS_MASS:
        return mass + mass_taken_on(study, points) - rows["final_mass"]
    return mass * -np.expm1(mass_ratio_log(study, points, rows["flight_time"]))


def objective_values(study: Study, rows: NDArray[Any]) -> Floats:
    """Among the transfers of one spacecraft, the best has the least of these."""
    if study.model.objective.variable == "initial_mass":
        return rows["initial_mass"]
    field = {"propellant": "final_mass", "radius": "final_radius"}.get(study.minimize)
    return rows["flight_time"] if field is None else -rows[field]


def mass_ratio_log(study: Study, points: Floats, flight_time: Floats) -> Floats:
    """ln(final mass / initial mass) by the rocket equation; NaN without a specific impulse."""
    exhaust_velocity = field_values(study, "spacecraft.isp", points) * G0_M_S2
    return -delta_v(study, points, flight_time) / exhaust_velocity
