"""What a study asks of one transfer, read from its fields again for `verify`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.constants import AU_M, G0_M_S2
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.study import Study, kernel_of
from lowthrust_atlas.verification.cartesian import Level, Orbit
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.forces import Forces

End = Level | Orbit | Body


class Trip(NamedTuple):
    """What is asked of a round trip, in scaled units."""

    given: str  # which mass `Demands.mass` is: initial or final
    window: float  # from the earliest date to the latest
    min_stay: float
    max_total_time: float
    drop_off: float
    pick_up: float


class Demands(NamedTuple):
    """In scaled units. What is free is NaN, and an absent limit is infinite."""

    forces: Forces
    departure: End  # a body's times count from the earliest date of departure
    arrival: End | None  # None for the greatest circle
    transfer_angle: float
    radius_limits: tuple[float, float]
    max_speed: float
    objective: str = "time"
    mass: float = math.nan  # NaN where the mass is not a state
    flight_time: float = math.nan
    longitude: float = 0.0  # of the departure
    any_winding: bool = False  # whether whole turns may be added to the transfer angle
    revolutions: float = math.nan  # whole ones
    excess_speed: float = 0.0  # the most that is allowed
    trip: Trip | None = None


class _Fields:
    """A study's fields at one point."""

    def __init__(self, header: Header, points: Floats) -> None:
        self.study, self.points = header.study, points
        self.length, self.time = header.length_scale, header.time_scale
        self.speed = self.length / self.time
        self.mu = self("central_body.mu") / (self.length * self.speed**2)

    def __call__(self, path: str, absent: float = math.nan) -> float:
        value = float(field_values(self.study, path, self.points)[0])
        return absent if math.isnan(value) else value

    def has(self, path: str) -> bool:
        return not math.isnan(self(path))


def demands_of(header: Header, solution: Solutions, axes: Floats | None = None) -> Demands:
    """The study at a solution's point. `axes` has a sign for each of x, y and z."""
    field, study = _Fields(header, solution.points), header.study
    inner = field("limits.min_radius", field("central_body.radius", 0.0))
    limits = (inner / field.length, field("limits.max_radius", math.inf) / field.length)
    angle = field("transfer_angle") + math.tau * int(solution.rows["turns"][0])
    departure: End
    arrival: End | None
    if study.model.phase.coordinates.NAME == "polar":
        departure, first, last = _level(field, "departure"), 0.0, math.nan
        arrival = None if study.minimize == "radius" else _level(field, "arrival")
    else:
        signs = np.ones(3) if axes is None else axes
        (departure, first), (arrival, last) = (
            (_body if end in header.study.bodies else _orbit)(field, end, signs)
            for end in ("departure", "arrival")
        )
    placed, counted = not math.isnan(last), field.has("revolutions")
    if placed:
        angle = last - first
        if counted:  # a place within rounding of the departure's is on it
            angle += math.tau * (field("revolutions") - math.floor(angle / math.tau + 1e-12))
    # A body's longitude has no whole turns for an arrival's L to count from.
    unwrapped = field.has("arrival.equinoctial.l") and not isinstance(departure, Body)
    return Demands(
        _forces(field, header.mass_scale),
        departure,
        arrival,
        angle,
        limits,
        max_speed=field("limits.max_speed", math.inf) / field.speed,
        objective=study.minimize,
        mass=field(study.model.mass_field) / header.mass_scale
        if study.model.phase.engine.BURNS_MASS
        else math.nan,
        flight_time=field("flight_time") / field.time,
        longitude=first,
        any_winding=placed and not counted and not unwrapped,
        revolutions=field("revolutions"),
        excess_speed=field("departure.excess_speed", 0.0) / field.speed,
        trip=_trip(field, header.mass_scale) if study.model.interior else None,
    )


def earliest_date(study: Study, points: Floats) -> float:
    """The date of departure, or the first of its window; NaN for a study without dates."""
    dates = (field_values(study, f"departure_date{key}", points)[0] for key in ("", ".earliest"))
    return float(np.fmin(*dates))


def _trip(field: _Fields, mass: float) -> Trip:
    window = field("departure_date.latest", 0.0) - field("departure_date.earliest", 0.0)
    return Trip(
        "final" if field.has("spacecraft.final_mass") else "initial",
        window / field.time,
        min_stay=field("round_trip.min_stay", 0.0) / field.time,
        max_total_time=field("round_trip.max_total_time") / field.time,
        drop_off=field("round_trip.drop_off", 0.0) / mass,
        pick_up=field("round_trip.pick_up", 0.0) / mass,
    )


def _forces(field: _Fields, mass: float) -> Forces:
    study, acceleration = field.study, field.speed / field.time
    if not study.model.phase.engine.BURNS_MASS:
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


def _body(field: _Fields, end: str, axes: Floats) -> tuple[Body, float]:
    """An end's body, and its true longitude if it is the departure."""
    study, epoch = field.study, earliest_date(field.study, field.points)
    codes = study.bodies[end], study.bodies["central_body"]
    body = Body(kernel_of(study), *codes, epoch, field.length, field.time, axes)
    if end == "arrival":
        return body, math.nan
    position, velocity = body.state(0.0).reshape(2, 3)
    return body, Orbit.through(field.mu, position, velocity).longitude_of(position)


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
