"""How a mission's time and mass are shared between its spirals and its cruise, by estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, column
from lowthrust_atlas.initial_guess.missions.climbs import Climb, Engine
from lowthrust_atlas.initial_guess.missions.escapes import Escape, escape_from
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.estimates import Estimate, parking_speed
from lowthrust_atlas.model.junctions import Orbit
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.solver import Solver

#: The size of a raised orbit: over the distance where gravity equals the thrust, which leaves five
#: revolutions; and at most over a sphere's radius, or over the other end's.
_RAISED, _IN_THE_SPHERE, _BELOW_THE_GOAL = 0.085, 0.25, 0.3
_WORTH_RAISING = 1.2
_DATES = ("departure_date", "earliest_date", "latest_date")
_TIMES = ("flight_time", "min_flight_time", "max_flight_time")


def shortened(p: Parameters, later: float, sooner: float, mass: float) -> Parameters:
    """With the departure so much later and lighter, and the arrival so much sooner."""
    dates = {name: p[name] + later for name in _DATES if name in p}
    times = {name: max(p[name] - later - sooner, 0.0) for name in _TIMES if name in p}
    return p.changed(**dates, **times, mass=mass)


def schedule(p: Parameters) -> dict[str, float]:
    """The parameters that `shortened` changes."""
    return {name: p[name] for name in (*_DATES, *_TIMES, "mass") if name in p}


class SpiralEnd(NamedTuple):
    """An end that is an orbit. `index` is that of its phase and of its node: 0 or -1."""

    index: int  # type: ignore[assignment]
    climb: Climb
    escape: Escape | None  # from a parking orbit


def _radius(solver: Solver | Problem, p: Parameters, index: int, date: float) -> float:
    """Of an end of the cruise."""
    m, target = solver.functions, solver.model.cruise.junctions[index].target
    return float(Equinoctial().outputs(m, p, target.state(m, p, date))["radius"])


def _engine(
    solver: Solver | Problem, p: Parameters, index: int, date: float, throttle: float
) -> Engine:
    """With the power that it has at an end."""
    m, phase = solver.functions, solver.model.cruise.phase
    c, radius = phase.constants(m, p), _radius(solver, p, index, date)
    supply = phase.supply(m, c, (radius, 0.0, 0.0), radius)
    flow = supply.flow * c["flow"] * throttle ** (1 if phase.engine.constant_isp else 2)
    return Engine(float(supply.thrust * c["thrust"] * throttle), float(flow))


def least_spiral_time(problem: Problem, p: Parameters) -> float:
    """A lower bound for the spirals about parking orbits, at the engine's strongest.

    On average, thrust changes the circular speed of an orbit by no more than its acceleration. That
    is counted up to where it rivals gravity, or to half the radius of the sphere of influence.
    """
    model, date = problem.model, problem.model.departure.date(p)
    if not model.phase.engine.bounded:
        return 0.0
    greatest = model.phase.rating(problem.functions, p)[2]
    thrust, flow = max(_engine(problem, p, index, date, greatest) for index in (0, -1))
    lightest = p["mass"] - flow * p.get("max_flight_time", p["flight_time"])
    delta_v = 0.0
    for end, centre in model.centres.items() if lightest > 0 else ():
        mu, speed = p[centre.mu], parking_speed(model, problem.functions, p, end)
        last = max((mu * thrust / lightest) ** 0.25, np.sqrt(2 * mu / p[f"{end}_sphere"]))
        delta_v += max(speed - last, 0.0)
    return float(
        -p["mass"] / flow * np.expm1(-delta_v * flow / thrust) if flow else delta_v / thrust
    )


def _top(solver: Solver, p: Parameters, index: int, date: float, acceleration: float) -> float:
    """The size that an end's orbit is raised to, or 0 if it is high enough."""
    phase, orbit = solver.model.phases[index], solver.model.junctions[index].target
    top = _RAISED * np.sqrt(phase.seen(p)["mu"] / acceleration)
    if phase.centre:
        top = min(top, _IN_THE_SPHERE * p[f"{orbit.end}_sphere"])
    else:
        top = min(top, _BELOW_THE_GOAL * _radius(solver, p, -1 - index, date))
    size, _, f, g, *_ = orbit.state(solver.functions, p, date)
    return float(top * (top * (1 - f * f - g * g) > _WORTH_RAISING * size))


@dataclass(frozen=True)
class Plan:
    """`parameters` are the true ones. The `throttles` are those at the two ends."""

    solver: Solver
    parameters: Parameters
    ends: list[SpiralEnd]
    throttles: Floats
    terms: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the two dates, and the arrival's mass

    @staticmethod
    def first(solver: Solver, p: Parameters, rough: Estimate) -> Plan:
        """An engine with no bound is taken to thrust evenly for most of the time."""
        duration = p.get("max_flight_time", p["flight_time"]) or rough.duration + rough.spiral_time
        burning, date = (
            1.3 * rough.duration + 0.7 * rough.spiral_time,
            solver.model.departure.date(p),
        )
        throttle = 1.0 if solver.model.phase.engine.bounded else 1.3 * burning / duration
        mass = p["mass"] * np.exp(-rough.mass_flow * burning * throttle)
        return Plan(solver, p, [], np.full(2, throttle))._for(date, date + duration, mass)

    def _for(self, first: float, last: float, last_mass: float) -> Plan:
        """The mass is that at the top of the arrival's climb. Each climb keeps any top it has."""
        solver, p, ends = self.solver, self.parameters, []
        tops = {
            end.index: float(end.climb.at(1.0).size) * (end.climb.rise > 0) for end in self.ends
        }
        for index in (0, -1):
            phase, orbit = solver.model.phases[index], solver.model.junctions[index].target
            if not isinstance(orbit, Orbit):
                continue
            date, mass = last if index else first, last_mass if index else p["mass"]
            engine = _engine(solver, p, index, date, self.throttles[index])
            top = tops.get(index, _top(solver, p, index, date, engine.thrust / mass))
            for _ in range(1 + 2 * bool(index and top)):
                climb = Climb(solver.functions, phase, orbit, p, engine, (date, mass), top)
                mass *= last_mass / float(climb.at(1.0).mass)
            escape = escape_from(climb, p[phase.centre.mu]) if phase.centre else None
            ends.append(SpiralEnd(index, climb, escape))
        return Plan(solver, p, ends, self.throttles, (first, last, last_mass))

    def again(self, path: Extremal, throttles: Floats) -> Plan:
        """For the dates and the last mass of a shortened path, which knows its last node."""
        departure, layout = self.solver.model.departure, self.solver.layout
        delay = path.first("delay") if "delay" in layout.states else 0.0
        first = departure.date(self.parameters) + delay
        last = departure.date(path.parameters.changed_if_present(delay=delay)) + path.flight_time
        last += sum(float(end.climb.at(1.0).time) for end in self.ends if end.index)
        mass = path.nodes[-1, column(layout, "mass")]
        return replace(self, throttles=throttles)._for(first, last, mass)

    def with_elements(self, **chosen: float) -> Plan:
        """For other values of free ones."""
        return (
            replace(self, parameters=self.parameters.changed(**chosen))._for(*self.terms)
            if chosen
            else self
        )

    @property
    def of_the_cruise(self) -> Parameters:
        """Between the raised orbits, and from rest at the bodies."""
        p = self.parameters
        for index, climb, escape in self.ends:
            top, lag = climb.at(1.0), escape.lag if escape else 0.0
            time, lighter = float(top.time) + lag, float(top.mass) - climb.engine.flow * lag
            p = shortened(p, 0.0, time, p["mass"]) if index else shortened(p, time, 0.0, lighter)
            p = p.changed(**climb.parameters(1.0))
        return p
