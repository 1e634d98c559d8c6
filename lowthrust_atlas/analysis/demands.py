"""What a study asks of one transfer, read from its fields again for `verify`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_atlas.analysis.cartesian import Level, Orbit
from lowthrust_atlas.analysis.forces import Forces
from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.constants import AU_M, G0_M_S2
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.store.schema import Header


class Demands(NamedTuple):
    """In scaled units. What is free is NaN, and an absent limit is infinite."""

    forces: Forces
    departure: Level | Orbit
    arrival: Level | Orbit | None  # None for the greatest circle
    transfer_angle: float
    radius_limits: tuple[float, float]
    max_speed: float
    objective: str = "time"
    mass: float = math.nan  # NaN where the mass is not a state
    flight_time: float = math.nan
    longitude: float = 0.0  # of the departure
    any_winding: bool = False  # whether whole turns may be added to the transfer angle


class _Fields:
    """A study's fields at one point."""

    def __init__(self, header: Header, points: Floats) -> None:
        self.study, self._points = header.study, points
        self.length, self.time = header.length_scale, header.time_scale
        self.speed = self.length / self.time
        self.mu = self("central_body.mu") / (self.length * self.speed**2)

    def __call__(self, path: str, absent: float = math.nan) -> float:
        value = float(field_values(self.study, path, self._points)[0])
        return absent if math.isnan(value) else value

    def has(self, path: str) -> bool:
        return not math.isnan(self(path))


def demands_of(header: Header, solution: Solutions, axes: Floats | None = None) -> Demands:
    """The study at a solution's point. `axes` has a sign for each of x, y and z."""
    field, kind = _Fields(header, solution.points), header.study.kind
    inner = field("limits.min_radius", field("central_body.radius", 0.0))
    limits = (inner / field.length, field("limits.max_radius", math.inf) / field.length)
    angle = field("transfer_angle") + math.tau * int(solution.rows["turns"][0])
    departure: Level | Orbit
    arrival: Level | Orbit | None
    if kind.coordinates == "polar":
        departure, first, last = _level(field, "departure"), 0.0, math.nan
        arrival = None if kind.objective == "radius" else _level(field, "arrival")
    else:
        signs = np.ones(3) if axes is None else axes
        (departure, first), (arrival, last) = (
            _orbit(field, e, signs) for e in ("departure", "arrival")
        )
    placed, counted = not math.isnan(last), field.has("revolutions")
    if placed:
        angle = last - first
        if counted:  # a place within rounding of the departure's is on it
            angle += math.tau * (field("revolutions") - math.floor(angle / math.tau + 1e-12))
    return Demands(
        _forces(field, header.mass_scale),
        departure,
        arrival,
        angle,
        limits,
        max_speed=field("limits.max_speed", math.inf) / field.speed,
        objective=kind.objective,
        mass=field("spacecraft.mass") / header.mass_scale if kind.burns_mass else math.nan,
        flight_time=field("flight_time") / field.time,
        longitude=first,
        any_winding=placed and not counted and not field.has("arrival.equinoctial.l"),
    )


def _forces(field: _Fields, mass: float) -> Forces:
    study, acceleration = field.study, field.speed / field.time
    if not study.kind.burns_mass:
        return Forces(field.mu, field("spacecraft.acceleration") / acceleration)
    fixed = field("spacecraft.exhaust_velocity", field("spacecraft.isp") * G0_M_S2)
    slowest, fastest = (fixed, fixed)
    if math.isnan(fixed):
        slowest = field("spacecraft.isp.min", 0.0) * G0_M_S2
        fastest = field("spacecraft.isp.max", math.inf) * G0_M_S2
    power = field("spacecraft.power") * field("spacecraft.efficiency", 1.0)
    return Forces(
        field.mu,
        thrust=field("spacecraft.thrust") / (mass * acceleration),
        jet_power=power / (mass * acceleration * field.speed),
        slowest=slowest / field.speed,
        fastest=fastest / field.speed,
        power_model=study.power_model,
        au=(1.0 if study.canonical else AU_M) / field.length,
    )


def _level(field: _Fields, end: str) -> Level:
    radius = field(f"{end}.radius") / field.length
    circular = math.sqrt(field.mu / radius) * field.speed
    radial = field(f"{end}.radial_velocity", 0.0)
    tangential = field(f"{end}.tangential_velocity", circular)
    return Level(radius, radial / field.speed, tangential / field.speed)


def _orbit(field: _Fields, end: str, axes: Floats) -> tuple[Orbit, float]:
    """An end's orbit, and the true longitude of its point; NaN for an arrival that has none."""

    def part(key: str, absent: float = 0.0) -> float:
        return field(f"{end}.{key}", absent)

    anywhere = math.nan if end == "arrival" else 0.0
    if field.has(f"{end}.equinoctial.p"):
        p, *shape = (part(f"equinoctial.{key}") for key in "pfghk")
        return Orbit.of_elements(field.mu, p / field.length, *shape), part(
            "equinoctial.l", anywhere
        )
    if field.has(f"{end}.position.x"):
        position = axes * [part(f"position.{axis}") / field.length for axis in "xyz"]
        velocity = axes * [part(f"velocity.{axis}") / field.speed for axis in "xyz"]
        orbit = Orbit.through(field.mu, position, velocity)
        return orbit, orbit.longitude_of(position)
    axis, eccentricity = part("radius", part("semi_major_axis")), part("eccentricity")
    low = part("periapsis", axis * (1 - eccentricity))
    high = part("apoapsis", axis * (1 + eccentricity))
    angles = [part(key) for key in ("node", "inclination", "argument_of_periapsis")]
    apse, _, pole = axes * Rotation.from_euler("ZXZ", angles).as_matrix().T
    p = 2 * low * high / (low + high) / field.length
    orbit = Orbit(field.mu, p, pole, apse * (high - low) / (high + low))
    # The angles as they are stated give the whole turns, which an arrival's L counts from.
    stated = angles[0] + angles[2]
    periapsis = stated + math.remainder(orbit.longitude_of(apse) - stated, math.tau)
    return orbit, periapsis + part("true_anomaly", anywhere)
