"""Where a transfer leaves or reaches a planet, and the burn between there and a parking orbit."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.analysis import spirals
from lowthrust_atlas.analysis.parking import Parking, ParkingOrbit, parking_orbit
from lowthrust_atlas.analysis.quantities import mean_acceleration
from lowthrust_atlas.analysis.scope import require_no_passages
from lowthrust_atlas.analysis.spans import phase_spans
from lowthrust_atlas.constants import G0_M_S2
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import Dimension, Study

CAPTURES = ("spiral", "periapsis")
_NAMES = ("escape", "capture", "return_escape", "return_capture")
_SLACK = 1 + 1e-12  # a setting at an end of the engine's range may pass it by rounding


class Masses(NamedTuple):
    initial_mass: float
    propellant: float
    final_mass: float


class Encounter(NamedTuple):
    """The spacecraft at one end of a phase, in the study's units.

    A constant acceleration has no `mass` and an infinite exhaust velocity. There is an
    `excess_speed` only after a launch.
    """

    end: str  # the study's name for the place
    escapes: bool
    distance: float
    acceleration: float
    exhaust_velocity: float
    mass: float | None
    excess_speed: float | None

    @property
    def thrust(self) -> float:
        return self.acceleration * (self.mass or math.nan)

    @property
    def isp(self) -> float:
        return self.exhaust_velocity / G0_M_S2

    def parking_orbit(self, study: Study, point: Floats, stated: Parking) -> ParkingOrbit | None:
        return parking_orbit(study, point, self.end, self.distance, stated)

    def burn(self, orbit: ParkingOrbit, capture: str) -> Burn:
        about, exhaust = (
            (orbit.body.mu_m3_s2, orbit.radius, self.acceleration),
            self.exhaust_velocity,
        )
        if self.escapes:
            return Burn(self, orbit, spirals.escape(*about, exhaust))
        if capture == "periapsis":
            return Burn(self, orbit, spirals.periapsis_capture(*about, orbit.sphere, exhaust))
        return Burn(self, orbit, spirals.capture(*about, exhaust))


class Burn(NamedTuple):
    encounter: Encounter
    orbit: ParkingOrbit
    spiral: spirals.Spiral

    @property
    def masses(self) -> Masses | None:
        """An escape ends with the transfer's mass, and a capture starts with it."""
        if (mass := self.encounter.mass) is None:
            return None
        ratio = math.exp(self.spiral.delta_v / self.encounter.exhaust_velocity)
        first, last = (mass * ratio, mass) if self.encounter.escapes else (mass, mass / ratio)
        return Masses(first, first - last, last)


def require_capture(capture: str) -> None:
    if capture not in CAPTURES:
        raise InputError(f"the capture must be one of {', '.join(CAPTURES)}")


def encounters(
    problem: Problem, solution: Solutions, isp: float = math.nan
) -> dict[str, Encounter]:
    """Those of one transfer in order, by the name of their burn.

    A variable engine keeps the specific impulse that it has there, unless `isp` states another.
    """
    require_no_passages(
        problem.study, "an estimate of the spirals", "'about' at an end solves its spiral exactly"
    )
    model, units, p = problem.model, problem.units, problem.parameters(solution.points).rows(0)
    history = trajectories(problem, solution, phase_spans(problem, solution).ravel())
    ends = np.repeat([junction.target.end for junction in model.junctions], 2)[1:-1].tolist()
    launch = float(solution.rows["excess_speed"][0]) if p.get("excess_speed") else None
    found = {}
    for number, (name, end) in enumerate(zip(_NAMES, ends, strict=False)):
        here = {column: float(values[0, number]) for column, values in history.items()}
        if mass := here.get("mass"):
            c, radius = model.phase.constants(problem.functions, p), here["radius"] / units.length
            supply = replace(model.phase, shadow=None).supply(problem.functions, c, (), radius)
            used = here["thrust_acceleration"] * mass / supply.thrust
            thrust, exhaust = _setting(problem, p, used, isp / supply.exhaust_velocity)
            acceleration, exhaust = (
                float(supply.thrust * thrust / mass),
                float(exhaust * supply.exhaust_velocity),
            )
        else:
            acceleration = float(mean_acceleration(problem.study, solution.points)[0])
            exhaust = math.inf
        found[name] = Encounter(
            end,
            name.endswith("escape"),
            here["radius"],
            acceleration,
            exhaust,
            mass,
            launch if name == "escape" else None,
        )
    return found


def _setting(problem: Problem, p: Parameters, used: float, isp: float) -> tuple[float, float]:
    """The thrust at full power and the exhaust velocity: at an isp, or nearest to a thrust used.

    At one power, the thrust is inversely proportional to the exhaust velocity.
    """
    engine, units = problem.model.phase.engine, problem.units
    thrust, flow, greatest = problem.model.phase.rating(problem.functions, p)
    thrust, exhaust = thrust * units.of(Dimension.FORCE), thrust / flow * units.speed
    least, greatest = (1.0, greatest) if engine.bounded else (0.0, math.inf)
    throttle = (
        np.clip(used / thrust, least, greatest) if math.isnan(isp) else exhaust / (isp * G0_M_S2)
    )
    if not least / _SLACK <= throttle <= greatest * _SLACK:
        low, high = exhaust / greatest / G0_M_S2, exhaust / G0_M_S2
        span = f"{high:.7g} s" if engine.constant_isp else f"{low:.7g} to {high:.7g} s"
        raise InputError(
            f"the study's engine has a specific impulse of {span}, not {isp:.7g} s; "
            "leave out --isp, or build a study with another engine"
        )
    return float(thrust * throttle), float(exhaust / throttle)
