"""A planar problem stated by a few numbers, for using collocation without a study."""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis.collocation.form import Form
from lowthrust_atlas.analysis.collocation.path import Path, path_of
from lowthrust_atlas.analysis.collocation.statement import Statement
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.coordinates import Polar
from lowthrust_atlas.model.junctions import Arrival, Departure, Duration, Phasing, PlanarState
from lowthrust_atlas.model.limits import Limits
from lowthrust_atlas.model.objectives import LeastTime
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.model.propulsion.constant_acceleration import ConstantAcceleration
from lowthrust_atlas.model.propulsion.constant_isp import ConstantIsp
from lowthrust_atlas.model.propulsion.power import Power
from lowthrust_atlas.model.propulsion.throttle import MinimumTime, Unthrottled
from lowthrust_atlas.solutions import Floats
from lowthrust_atlas.solver.problem import Problem, Units
from lowthrust_atlas.study import Study

__all__ = ["Case", "End", "Path", "case_of", "path_of"]

#: The rows of a case's path. Only an engine that burns mass has the last: the fraction spent.
RADIUS, ANGLE, CLIMB, ALONG, SPENT = range(5)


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
        burns_mass = self.acceleration / self.exhaust_velocity > 0
        if self.flight_time is not None and not burns_mass:
            raise InputError("the least propellant needs a finite exhaust velocity; give one")
        return _form(burns_mass, self.flight_time is not None, self.power_model)

    @property
    def statement(self) -> Statement:
        return _statement(self)


@cache
def _form(burns_mass: bool, minimum_fuel: bool, power_model: str) -> Form:
    engine = ConstantIsp(False, "exhaust_velocity") if burns_mass else ConstantAcceleration()
    throttle = MinimumTime() if burns_mass else Unthrottled()
    phase = Phase(Polar(), (), engine, throttle, Power(power_model), Limits())
    first, last = (PlanarState(end, circular=False) for end in ("departure", "arrival"))
    departure = Departure(first, "unit" if burns_mass else "")
    arrival = Arrival(last, Phasing.ANGLE, Duration.FREE, "free" if burns_mass else "")
    model = Model((phase,), departure, (), arrival, LeastTime())
    return Form(model.least_propellant if minimum_fuel else model)


#: The minimum time at constant acceleration.
SIMPLE = _form(False, False, "constant")


@lru_cache(maxsize=16)
def _statement(case: Case) -> Statement:
    values = case._asdict() | {
        "thrust": case.acceleration,
        "transfer_angle": case.transfer_angle or 0.0,
        "free_angle": float(case.transfer_angle is None),
        "flight_time": case.flight_time or 0.0,
    }
    for end, state in (("departure", case.departure), ("arrival", case.arrival)):
        values |= {f"{end}_{name}": value for name, value in state._asdict().items()}
    parameters = case.form.model.layout.defaults().changed_if_present(**values)
    return Statement(case.form, parameters, Units(1.0, 1.0))


def case_of(study: Study, point: Floats, turns: int = 0) -> Case | Statement:
    """The study at one point of its sweep, with whole turns added to the angle.

    It is a `Case` if one can state it. Either can be solved, but only a case has fields to change.
    """
    statement = Statement.of(Problem(study), point, turns)
    model, units, p, c = study.model, statement.units, statement.nominal, statement.constants
    timed = model.arrival.duration is Duration.FIXED
    like = _form(model.phase.engine.BURNS_MASS, timed, model.phase.power.name).model
    if _traits(model) != _traits(like):
        return statement

    def end(junction: Departure | Arrival) -> End:
        radius, _, *velocity = junction.target.state(statement.functions, p, 0.0)
        return End(float(radius * units.length), *(float(v * units.speed) for v in velocity))

    low, high = statement.limits["radius"]
    return Case(
        float(p["mu"] * units.length * units.speed**2),
        float(c["thrust"] / statement.mass * units.speed / units.time),
        end(model.departure),
        end(model.arrival),
        None if p["free_angle"] else float(p["transfer_angle"]),
        max(low, 0.0) * units.length,
        high * units.length,
        float(c["thrust"] / c["flow"] * units.speed) if "flow" in c else math.inf,
        model.phase.power.name,
        float(p["au"] * units.length) if "au" in p else 1.0,
        float(p["flight_time"] * units.time) if timed else None,
    )


def _traits(model: Model) -> tuple[object, ...]:
    """What a case has no field for."""
    phase = model.phase
    return phase.dynamics, phase.engine.constant_isp, model.objective, model.arrival.duration
