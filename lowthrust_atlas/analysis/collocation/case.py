"""One planar problem as collocation sees it, and a path that is guessed or found for it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_atlas.analysis.quantities import field_values
from lowthrust_atlas.constants import AU_M, G0_M_S2
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.propulsion.power import POWER_MODELS
from lowthrust_atlas.solutions import Floats, Trajectories
from lowthrust_atlas.study import Study

#: The rows of a state. Only an engine that burns mass has the last: the fraction of it spent.
RADIUS, ANGLE, CLIMB, ALONG, SPENT = range(5)
VELOCITY = slice(CLIMB, SPENT)


class Form(NamedTuple):
    """What shapes the equations. Cases of one form differ only in their numbers."""

    burns_mass: bool = False
    throttled: bool = False
    power_model: str = "constant"

    @property
    def states(self) -> int:
        return 4 + self.burns_mass


SIMPLE = Form()


class End(NamedTuple):
    radius: float
    radial_velocity: float
    tangential_velocity: float

    def state(self, angle: float) -> Floats:
        return np.array([self.radius, angle, self.radial_velocity, self.tangential_velocity])


class Case(NamedTuple):
    """A transfer to find, in any consistent units. An angle of None is free.

    The acceleration is that of the starting mass on the full supply of power, which a power model
    gives at the radius `au`. With a flight time the propellant is minimised; without, the time.
    """

    mu: float
    acceleration: float
    departure: End
    arrival: End
    transfer_angle: float | None
    min_radius: float = 0.0
    max_radius: float = math.inf
    exhaust_velocity: float = math.inf
    power_model: str = "constant"
    au: float = 1.0
    flight_time: float | None = None

    @property
    def form(self) -> Form:
        if self.flight_time is not None and not self.flow:
            raise InputError("the least propellant needs a finite exhaust velocity; give one")
        return Form(self.flow > 0, self.flight_time is not None, self.power_model)

    @property
    def flow(self) -> float:
        """The fraction of the starting mass that full thrust spends in unit time."""
        return self.acceleration / self.exhaust_velocity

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
        """Propellant is scaled to the time that it lasts, so both objectives are of one size."""
        speed = self.length / self.time
        return np.array([self.length, 1.0, speed, speed, self.flow * self.time][: self.form.states])

    @property
    def forces(self) -> tuple[float, float, float, float]:
        """Mu, the acceleration, the flow and the astronomical unit, in those units."""
        return (
            self.mu * self.time**2 / self.length**3,
            self.acceleration * self.time**2 / self.length,
            self.flow * self.time,
            self.au / self.length,
        )

    def cost(self, path: Path) -> float:
        """What is minimised: the flight time, or the fraction of the mass that is spent."""
        return path.flight_time if self.flight_time is None else float(path.states[SPENT, -1])


class Path(NamedTuple):
    """Samples at ascending times from 0, in the units of a case. The thrust is at most 1 long."""

    time: Floats
    states: Floats  # (4 or 5, samples)
    thrust: Floats  # (2, samples): outward and prograde

    @property
    def flight_time(self) -> float:
        return float(self.time[-1])


def rates(
    state: Any,
    thrust: Any,
    mu: Any,
    acceleration: Any,
    flow: Any = 0.0,
    au: Any = 1.0,
    *,
    form: Form = SIMPLE,
    throttle: Any = 1.0,
) -> list[Any]:
    """Newton's law in the turning frame, on rows of numbers or of symbols.

    The thrust already includes the throttle, which only sets how fast propellant is spent.
    """
    radius, climb, along = state[RADIUS, :], state[CLIMB, :], state[ALONG, :]
    spin = along / radius
    share = POWER_MODELS[form.power_model](radius / au)
    push = acceleration * share / (1 - flow * state[SPENT, :] if form.burns_mass else 1.0)
    return [
        climb,
        spin,
        push * thrust[0, :] + spin * along - mu / radius**2,
        push * thrust[1, :] - spin * climb,
        share * throttle,
    ][: form.states]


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
    acceleration, exhaust = field("spacecraft.acceleration"), math.inf
    if study.model.phase.engine.BURNS_MASS:
        exhaust = field("spacecraft.exhaust_velocity", field("spacecraft.isp") * G0_M_S2)
        jet_power = field("spacecraft.power") * field("spacecraft.efficiency", 1.0)
        thrust = field("spacecraft.thrust", 2 * jet_power / exhaust)
        acceleration = thrust / field("spacecraft.mass")
    return Case(
        mu,
        acceleration,
        end("departure"),
        end("arrival"),
        None if math.isnan(angle) else angle,
        max(field("limits.min_radius", 0.0), field("central_body.radius", 0.0)),
        field("limits.max_radius", math.inf),
        exhaust,
        study.power_model,
        1.0 if study.canonical else AU_M,
        field("flight_time") if study.minimize == "propellant" else None,
    )


def path_of(history: Trajectories) -> Path:
    """One transfer's history as a first guess. Its costates are left behind."""
    states = [history.radius, history.angle, history.radial_velocity, history.tangential_velocity]
    if "mass" in history:
        states.append(1 - history.mass / history.mass.flat[0])
    thrust = np.vstack([np.cos(history.thrust_angle), np.sin(history.thrust_angle)])
    return Path(history.time.ravel(), np.vstack(states), thrust * history.get("throttle", 1.0))
