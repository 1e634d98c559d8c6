"""One minimum-time problem as collocation sees it, and a path that is guessed or found for it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Study

#: The rows of a state.
RADIUS, ANGLE, CLIMB, ALONG = range(4)


class End(NamedTuple):
    radius: float
    radial_velocity: float
    tangential_velocity: float

    def state(self, angle: float) -> Floats:
        return np.array([self.radius, angle, self.radial_velocity, self.tangential_velocity])


class Case(NamedTuple):
    """A transfer to find, in any consistent units. An angle of None is free."""

    mu: float
    acceleration: float
    departure: End
    arrival: End
    transfer_angle: float | None
    min_radius: float = 0.0
    max_radius: float = math.inf

    @property
    def length(self) -> float:
        """The unit of length: midway between the ends, in ratio."""
        return math.sqrt(self.departure.radius * self.arrival.radius)

    @property
    def time(self) -> float:
        """The unit of time, in which gravity at the unit length and the thrust add up to 1."""
        return math.sqrt(self.length / (self.mu / self.length**2 + self.acceleration))

    @property
    def state_units(self) -> Floats:
        speed = self.length / self.time
        return np.array([self.length, 1.0, speed, speed])

    @property
    def forces(self) -> tuple[float, float]:
        """Mu and the acceleration, in those units."""
        return (
            self.mu * self.time**2 / self.length**3,
            self.acceleration * self.time**2 / self.length,
        )


class Path(NamedTuple):
    """Samples at ascending times from 0, in the units of a case. The thrust is at most 1 long."""

    time: Floats
    states: Floats  # (4, samples)
    thrust: Floats  # (2, samples): outward and prograde

    @property
    def flight_time(self) -> float:
        return float(self.time[-1])


def rates(state: Any, thrust: Any, mu: Any, acceleration: Any) -> list[Any]:
    """Newton's law in the turning frame, on rows of numbers or of symbols."""
    radius, climb, along = state[RADIUS, :], state[CLIMB, :], state[ALONG, :]
    spin = along / radius
    return [
        climb,
        spin,
        acceleration * thrust[0, :] + spin * along - mu / radius**2,
        acceleration * thrust[1, :] - spin * climb,
    ]


def case_of(study: Study, point: Floats, turns: int = 0) -> Case:
    """The study at one point of its sweep, with whole turns added to the angle."""

    def field(path: str, absent: float = math.nan) -> float:
        value = float(field_values(study, path, np.atleast_2d(point))[0])
        return absent if math.isnan(value) else value

    def end(name: str) -> End:
        radius = field(f"{name}.radius")
        along = field(f"{name}.tangential_velocity", math.sqrt(mu / radius))
        return End(radius, field(f"{name}.radial_velocity", 0.0), along)

    mu, angle = field("central_body.mu"), field("transfer_angle") + math.tau * turns
    return Case(
        mu,
        field("spacecraft.acceleration"),
        end("departure"),
        end("arrival"),
        None if math.isnan(angle) else angle,
        max(field("limits.min_radius", 0.0), field("central_body.radius", 0.0)),
        field("limits.max_radius", math.inf),
    )


def path_of(history: Trajectories) -> Path:
    """One transfer's history as a first guess. Its costates are left behind."""
    states = (history.radius, history.angle, history.radial_velocity, history.tangential_velocity)
    thrust = np.cos(history.thrust_angle), np.sin(history.thrust_angle)
    return Path(history.time.ravel(), np.vstack(states), np.vstack(thrust))
