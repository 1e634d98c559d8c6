"""The problem statement of one transfer, read from the study's fields and not from its model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.verification.cartesian import Orbit, PlanarState, is_polar
from lowthrust_atlas.verification.dynamics import Dynamics
from lowthrust_atlas.verification.elements import Elements
from lowthrust_atlas.verification.environment import dynamics_of
from lowthrust_atlas.verification.ephemerides import Body
from lowthrust_atlas.verification.fields import Fields
from lowthrust_atlas.verification.itinerary import body_of, parking_signs, passages_of, phases_of
from lowthrust_atlas.verification.kepler import KeplerMotion
from lowthrust_atlas.verification.passages import Passage
from lowthrust_atlas.verification.planes import into_study_axes

End = PlanarState | Orbit | Body
_ELEMENTS = ("eccentricity", "inclination", "node", "argument_of_periapsis", "true_anomaly")
_ON_THE_POINT = 1e-12  # turns by which rounding may put the arrival point behind the departure's


class Trip(NamedTuple):
    """What is asked of a round trip, in scaled units."""

    given: str  # which mass `Statement.mass` is: initial or final
    min_stay: float
    max_total_time: float
    drop_off: float
    pick_up: float


class Statement(NamedTuple):
    """In scaled units. A free angle or time is NaN, and an absent bound is infinite.

    The ends are where the solution says that it chose them: on its date, and with its elements.
    """

    dynamics: Dynamics
    departure: End  # a body's times count from the departure
    arrival: End | None  # None for the greatest circle
    transfer_angle: float
    radius_limits: tuple[float, float]
    max_speed: float
    objective: str = "time"
    mass: float = math.nan  # NaN where none is burnt
    dry_mass: float = -math.inf
    flight_time: float = math.nan
    flight_time_bounds: tuple[float, float] = (0.0, math.inf)
    window: float = 0.0  # from the earliest date of departure to the latest
    longitude: float = 0.0  # of the departure
    departure_elements: Elements | None = None  # of an end that is given by classical elements
    arrival_elements: Elements | None = None
    arrival_point: bool = False  # whether the transfer angle only follows from one
    any_winding: bool = False  # whether whole turns may be added to the transfer angle
    revolutions: float = math.nan  # whole ones
    excess_speed: float = 0.0  # the most that is allowed
    trip: Trip | None = None
    date: float = math.nan  # of the departure
    arrival_speed: float = 0.0  # the most excess speed that is allowed there
    phases: tuple[Dynamics, ...] = ()  # if there are passages; `dynamics` is a central one
    passages: tuple[Passage, ...] = ()

    @property
    def time_is_the_cost(self) -> bool:
        """As the stored multiplier has it. At full thrust the greatest radius takes least time."""
        return self.objective == "time" or (self.objective == "radius" and self.dry_mass < 0)


class _Place(NamedTuple):
    """An end, and the true longitude of its point; NaN for an arrival that has no fixed one."""

    end: End
    longitude: float
    elements: Elements | None = None


def statement_of(field: Fields, axes: Floats) -> Statement:
    """`axes` has a sign for each of x, y and z, which leads from the study's axes to the nodes'."""
    study, mass_field = field.study, field.study.model.mass_field
    inner = field("limits.min_radius", field("central_body.radius", 0.0))
    first = _place(field, "departure", axes)
    last = None if study.minimize == "radius" else _place(field, "arrival", axes)
    angle = field("transfer_angle") + math.tau * int(field.row["turns"])
    placed, counted = False, field.has("revolutions")
    if last and not math.isnan(last.longitude):
        placed, angle = True, last.longitude - first.longitude
        if counted:
            angle += math.tau * (field("revolutions") - np.floor(angle / math.tau + _ON_THE_POINT))
    # An arrival's L counts its whole turns only from a longitude that the study states in full.
    free_longitude = any(field.is_free(f"departure.{key}") for key in _ELEMENTS[2:])
    unwrapped = field.has("arrival.equinoctial.l") and not (
        isinstance(first.end, Body) or free_longitude
    )
    window = field("departure_date.latest", 0.0) - field("departure_date.earliest", 0.0)
    passages = passages_of(field, axes)
    return Statement(
        dynamics_of(field, axes, study.model.phase),
        first.end,
        last.end if last else None,
        angle,
        radius_limits=(inner / field.length, field("limits.max_radius", math.inf) / field.length),
        max_speed=field("limits.max_speed", math.inf) / field.speed,
        objective=study.minimize,
        mass=field(mass_field) / field.mass,
        dry_mass=field("spacecraft.dry_mass", -math.inf) / field.mass,
        flight_time=field("flight_time") / field.time,
        flight_time_bounds=(
            field("flight_time.min", 0.0) / field.time,
            field("flight_time.max", math.inf) / field.time,
        ),
        date=field.departure_date / field.time,
        window=window / field.time,
        longitude=first.longitude,
        departure_elements=first.elements,
        arrival_elements=last.elements if last else None,
        arrival_point=placed,
        any_winding=placed and not counted and not unwrapped,
        revolutions=field("revolutions"),
        excess_speed=field("departure.excess_speed", 0.0) / field.speed,
        trip=_trip(field) if field.has("round_trip.max_total_time") else None,
        arrival_speed=_arrival_speed(field),
        phases=phases_of(field, axes) if passages else (),
        passages=passages,
    )


def _arrival_speed(field: Fields) -> float:
    path = "arrival.excess_speed"
    return math.inf if field.is_free(path) else field(path, 0.0) / field.speed


def axes_are_flipped(field: Fields) -> bool:
    """Whether the cosines of the two ends' inclinations, over the sweep, add up to below zero."""
    study = field.study
    heights = [junction.target.pole_height(study.given) for junction in study.model.junctions]
    for end in study.bodies.keys() - {"central_body"}:
        body = body_of(field, study.bodies[end], np.ones(3))
        heights.append(Orbit.through(field.mu, *body.state(0.0).reshape(2, 3)).pole[2])
    return bool(sum(heights) < -1e-9)


def _trip(field: Fields) -> Trip:
    return Trip(
        "final" if field.has("spacecraft.final_mass") else "initial",
        min_stay=field("round_trip.min_stay", 0.0) / field.time,
        max_total_time=field("round_trip.max_total_time") / field.time,
        drop_off=field("round_trip.drop_off", 0.0) / field.mass,
        pick_up=field("round_trip.pick_up", 0.0) / field.mass,
    )


def _place(field: Fields, end: str, axes: Floats) -> _Place:
    unstated = math.nan if end == "arrival" else 0.0
    if is_polar(field.study.layout.states):
        return _Place(_planar_state(field, end), unstated)
    if end in field.study.given.parked:
        axes = parking_signs(field, end)
    elif field.study.given.moves(end):
        return _body(field, end, axes)
    if field.has(f"{end}.equinoctial.p"):
        return _equinoctial(field, end, field(f"{end}.equinoctial.l", unstated))
    if field.has(f"{end}.position.x"):
        turn = axes[:, np.newaxis] * into_study_axes(field.study, end)
        position = turn @ [field(f"{end}.position.{axis}") / field.length for axis in "xyz"]
        velocity = turn @ [field(f"{end}.velocity.{axis}") / field.speed for axis in "xyz"]
        orbit = Orbit.through(field.mu, position, velocity)
        return _Place(orbit, orbit.longitude_of(position))
    return _classical(field, end, axes, field(f"{end}.true_anomaly", unstated))


def _equinoctial(field: Fields, end: str, stated: float) -> _Place:
    """In other axes the true longitudes all shift alike, by less than half a turn."""
    p, *shape = (field(f"{end}.equinoctial.{key}", 0.0) for key in "pfghk")
    own = Orbit.of_elements(field.mu, p / field.length, *shape)
    turn = into_study_axes(field.study, end)
    orbit = own._replace(pole=turn @ own.pole, eccentricity=turn @ own.eccentricity)
    origin = own._replace(eccentricity=np.zeros(3)).at(0.0)[:3]
    return _Place(orbit, stated + orbit.longitude_of(turn @ origin))


def _planar_state(field: Fields, end: str) -> PlanarState:
    radius = field(f"{end}.radius") / field.length
    circular = math.sqrt(field.mu / radius) * field.speed
    radial = field(f"{end}.radial_velocity", 0.0)
    tangential = field(f"{end}.tangential_velocity", circular)
    return PlanarState(radius, radial / field.speed, tangential / field.speed)


def _body(field: Fields, end: str, axes: Floats) -> _Place:
    if end in field.study.bodies:
        body = body_of(field, field.study.bodies[end], axes)
    else:
        scales, turn = (field.length, field.time), into_study_axes(field.study, end)
        body = Body(_kepler_motion(field, end), 0, 0, field.departure_date, *scales, axes, turn)
    if end == "arrival":
        return _Place(body, math.nan)
    position, velocity = body.state(0.0).reshape(2, 3)
    return _Place(body, Orbit.through(field.mu, position, velocity).longitude_of(position))


def _conic(field: Fields, end: str) -> tuple[float, float]:
    """The semilatus rectum and the eccentricity."""
    e, low = field(f"{end}.eccentricity", 0.0), field(f"{end}.periapsis")
    if field.has(f"{end}.apoapsis"):
        e = (field(f"{end}.apoapsis") - low) / (field(f"{end}.apoapsis") + low)
    if field.has(f"{end}.periapsis"):
        return low * (1 + e), e
    return field(f"{end}.radius", field(f"{end}.semi_major_axis")) * (1 - e) * (1 + e), e


def _kepler_motion(field: Fields, end: str) -> KeplerMotion:
    inclination, node, argument = (field(f"{end}.{key}", 0.0) for key in _ELEMENTS[1:4])
    epoch = field(f"{end}.epoch", field(f"{end}.time_of_periapsis"))
    angles, anomaly = (node, inclination, argument), field(f"{end}.mean_anomaly", 0.0)
    return KeplerMotion(field("central_body.mu"), *_conic(field, end), angles, epoch, anomaly)


def _classical(field: Fields, end: str, axes: Floats, anomaly: float) -> _Place:
    inclination, node, argument = (field(f"{end}.{key}", 0.0) for key in _ELEMENTS[1:4])
    p, e = _conic(field, end)
    free = frozenset(key for key in _ELEMENTS if field.is_free(f"{end}.{key}"))
    elements = Elements(
        e, inclination, node, argument, anomaly, free, axes, field.has(f"{end}.periapsis")
    )
    elements = elements._replace(rotation=into_study_axes(field.study, end))
    _, apse, pole = elements.directions()
    orbit = Orbit(field.mu_about(end), p / field.length, pole, e * apse)
    # The angles as they are stated give the whole turns, which an arrival's L counts from.
    stated = node + argument
    periapsis = stated + math.remainder(orbit.longitude_of(apse) - stated, math.tau)
    anywhere = end == "arrival" and "true_anomaly" in free
    return _Place(orbit, math.nan if anywhere else periapsis + anomaly, elements)
