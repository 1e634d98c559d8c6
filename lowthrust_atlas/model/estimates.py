"""Rough figures of a transfer, from its two orbits and its engine alone."""

from typing import NamedTuple

import numpy as np

from lowthrust_atlas.model.coordinates import Coordinates
from lowthrust_atlas.model.functions import Functions, Value
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.problem import Model

_OPEN = 0.98  # an eccentricity above which the mean motion says little about the path
VERY_ECCENTRIC = 0.6
_RESHAPING = 0.65  # delta-v for a change of eccentricity, over the circular speed


class Estimate(NamedTuple):
    delta_v: float  # accumulated over a slow spiral, which hardly depends on the thrust
    rate: float  # the mean angular velocity on the way
    first_rate: float  # that of the departure orbit
    last_rate: float  # that of the arrival orbit
    acceleration: float  # at the departure
    mass_flow: float  # over the initial mass
    angle: float  # that the arrival asks for, but for whole turns if it is wrapped; NaN if free
    gravity: float  # the stronger of the two orbits' mean
    first_eccentricity: float
    last_eccentricity: float
    tilt: float  # between the two orbits' planes
    height: float  # the lesser cosine of their inclinations, in the solver's axes
    dominance: float  # the acceleration that the transfer will use, over the mean gravity
    spiral_time: float = 0.0  # of any escape and capture, which the other figures leave out
    spiral_turns: float = 0.0

    @property
    def top_rate(self) -> float:
        return max(self.first_rate, self.last_rate)

    @property
    def duration(self) -> float:
        """That of a slow spiral at the first thrust."""
        return self.delta_v / self.acceleration

    @property
    def turns(self) -> float:
        """Those of a slow spiral at full thrust."""
        return self.rate * self.duration / (2 * np.pi)


def estimate(model: Model, m: Functions, parameters: Parameters) -> Estimate:
    """The orbits are those of a round trip's first leg, or of the ends of a cruise."""
    parked = [
        (parking_speed(model, m, parameters, end), parameters[centre.mu])
        for end, centre in model.centres.items()
    ]
    p, model = dict(parameters), model.cruise
    phase, goal = model.phase, model.interior[0] if model.is_round_trip else model.arrival
    p = {"phased": 1.0, "winding": 1.0, "revolutions": 0.0} | p
    mu, mass, date = p["mu"], p.get("mass", 1.0), model.departure.date(p)
    p["origin"], p["final_radius"] = model.origin(m, p), p.get("arrival_radius")
    later = date + p.get("flight_time", 0.0) * (1 - p.get("free_flight_time", 0.0))
    start, end = model.first_state(m, p), goal.target.state(m, p, later)
    (v0, e0, i0), (v1, e1, i1) = (
        _orbit(model.end_coordinates, mu, state) for state in (start, end)
    )
    speed, tilt = 0.5 * (v0 + v1), np.arccos(np.clip(np.dot(i0, i1), -1, 1))
    reshaping = np.hypot(_RESHAPING * abs(e1 - e0), 0.5 * np.pi * tilt)
    engine = phase.throttle.constants(m, p, phase.rating(m, p))
    rate, acceleration = (v0 + v1) * (v0 * v0 + v1 * v1) / (4 * mu), engine["thrust"] / mass
    dominance = acceleration * engine.get("greatest_throttle", 1.0) / np.cbrt(mu * rate**4)
    if phase.throttle.COASTS and (time := p.get("max_flight_time", p.get("flight_time"))):
        dominance = min(dominance, 4 / (rate * time) ** 2)
    return Estimate(
        max(float(np.hypot(v0 - v1, speed * reshaping)), 1e-3 * speed),
        rate,
        v0**3 / mu,
        v1**3 / mu,
        acceleration,
        engine.get("flow", 0.0) / mass,
        np.nan if p.get("free_angle") else float(model.arrival.angle(m, p, later)),
        max(v0, v1) ** 4 / mu,
        abs(e0),
        abs(e1),
        float(tilt),
        min(i0[2], i1[2]),
        float(dominance),
        sum(speed for speed, _ in parked) / acceleration,
        sum(speed**4 / own for speed, own in parked) / (8 * np.pi * acceleration),
    )


def parking_speed(model: Model, m: Functions, p: Parameters, end: str) -> float:
    """That of a circular orbit with the parking orbit's period."""
    junction = model.departure if end == "departure" else model.arrival
    state = junction.target.state(m, p, 0.0)
    return _orbit(model.end_coordinates, p[model.centres[end].mu], state)[0]


def _orbit(coordinates: Coordinates, mu: float, state: Value) -> tuple[float, complex, Value]:
    """The circular speed with the same mean motion, the eccentricity vector, and the pole."""
    p, shape, pole, rate = coordinates.conic(mu, list(map(float, state)))
    if abs(shape) < _OPEN:
        rate = np.sqrt(mu * ((1 - abs(shape) ** 2) / p) ** 3)
    return float(np.cbrt(mu * rate)), shape, pole
