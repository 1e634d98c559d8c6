"""A transfer with its patched-conic ends and its mass (Campbell 2014, section 1.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis import spirals
from lowthrust_atlas.analysis.hohmann import Hohmann, hohmann
from lowthrust_atlas.analysis.parking import Parking, ParkingOrbit, parking_orbit
from lowthrust_atlas.analysis.payload import Allowance, allowed_accelerations
from lowthrust_atlas.analysis.planning import ACCELERATION
from lowthrust_atlas.analysis.points import quantities
from lowthrust_atlas.analysis.quantities import field_values, has_field
from lowthrust_atlas.analysis.query import Queries
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.status import Status
from lowthrust_atlas.study import Dimension, Study

CAPTURES = ("spiral", "periapsis")
_UNSTATED = Parking()


class Payload(NamedTuple):
    """What a payload fraction allows. `allowance` is None unless the acceleration is swept."""

    fraction: float
    delta_v: float
    allowance: Allowance | None


@dataclass(frozen=True)
class Mission:
    """In the study's units. An end without a parking orbit has no burn; what is unknown is NaN."""

    study: Study
    acceleration: float
    flight_time: float
    departure: ParkingOrbit | None
    arrival: ParkingOrbit | None
    escape: spirals.Spiral | None
    capture: spirals.Spiral | None
    isp: float
    mass: float
    hohmann: Hohmann | None
    payload: Payload | None

    @property
    def time(self) -> float:
        return self.flight_time + sum(burn.time for burn in (self.escape, self.capture) if burn)

    @property
    def delta_v(self) -> float:
        return self.acceleration * self.time

    @property
    def propellant_fraction(self) -> float:
        return -math.expm1(-self.delta_v / (self.isp * G0_M_S2))


def plan_mission(
    queries: Queries,
    solution: Solutions,
    *,
    envelope: bool = False,
    departure: Parking = _UNSTATED,
    arrival: Parking = _UNSTATED,
    capture: str = "spiral",
    isp: str | float | None = None,
    mass: str | float | None = None,
    payload_fraction: float | None = None,
) -> Mission:
    """Around one optimal transfer, which `queries` gave with the same `envelope`."""
    study, point = queries.study, solution.points[0]
    if capture not in CAPTURES:
        raise InputError(f"the capture must be one of {', '.join(CAPTURES)}")
    start = parking_orbit(study, point, "departure", departure)
    goal = parking_orbit(study, point, "arrival", arrival)
    if capture != "spiral" and goal is None:
        raise InputError("a capture needs an orbit to aim at; give its altitude or its radius")
    impulse = _spacecraft(study, point, "isp", Dimension.SPECIFIC_IMPULSE, isp)
    initial_mass = _spacecraft(study, point, "mass", Dimension.MASS, mass)
    if math.isnan(impulse) and not (mass is None and payload_fraction is None):
        raise InputError(
            "propellant needs a specific impulse, and a study in physical units; "
            "give one such as --isp '3000 s'"
        )

    def ends(acceleration: float) -> tuple[spirals.Spiral | None, spirals.Spiral | None]:
        out = start and spirals.escape(start.body.mu_m3_s2, start.radius, acceleration)
        return out, goal and _capture(goal, acceleration, capture)

    def delta_v(acceleration: float) -> float:
        moved = np.where([axis.path == ACCELERATION for axis in study.axes], acceleration, point)
        row = queries.at(moved[np.newaxis], envelope).rows[0]
        try:
            burns = sum(burn.time for burn in ends(acceleration) if burn)
        except NoSolutionError:
            return math.nan
        time = float(row["flight_time"]) if row["status"] == Status.OPTIMAL else math.nan
        return acceleration * (time + burns)

    payload = None
    if payload_fraction is not None:
        if not 0 < payload_fraction < 1:
            raise InputError(
                f"the payload fraction must be between 0 and 1, not {payload_fraction:g}"
            )
        limit = -impulse * G0_M_S2 * math.log(payload_fraction)
        swept = [axis.ends for axis in study.axes if axis.path == ACCELERATION]
        allowance = allowed_accelerations(delta_v, limit, *swept[0]) if swept else None
        payload = Payload(payload_fraction, limit, allowance)
    acceleration, time = _field(study, point, ACCELERATION), float(solution.rows["flight_time"][0])
    return Mission(
        study,
        acceleration,
        time,
        start,
        goal,
        *ends(acceleration),
        impulse,
        initial_mass,
        _hohmann(study, point),
        payload,
    )


def _capture(orbit: ParkingOrbit, acceleration: float, kind: str) -> spirals.Spiral:
    if kind == "spiral":
        return spirals.capture(orbit.body.mu_m3_s2, orbit.radius, acceleration)
    return spirals.periapsis_capture(orbit.body.mu_m3_s2, orbit.radius, acceleration, orbit.sphere)


def _hohmann(study: Study, point: Floats) -> Hohmann | None:
    if any(has_field(study, f"{end}.tangential_velocity") for end in ("departure", "arrival")):
        return None
    paths = ("central_body.mu", "departure.radius", "arrival.radius")
    return hohmann(*(_field(study, point, path) for path in paths))


def _field(study: Study, point: Floats, path: str) -> float:
    return float(field_values(study, path, point[np.newaxis])[0])


def _spacecraft(
    study: Study, point: Floats, name: str, dimension: Dimension, given: str | float | None
) -> float:
    """A stated value, or else the study's."""
    if given is None:
        return _field(study, point, f"spacecraft.{name}")
    if study.canonical:
        raise InputError(f"{name} has no meaning in canonical units; give the study physical units")
    value = float(quantities(study, name, given, dimension))
    if value <= 0:
        raise InputError(f"{name} must be positive")
    return value
