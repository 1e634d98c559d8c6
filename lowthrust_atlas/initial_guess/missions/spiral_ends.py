"""The ends of a mission that are orbits, and the shorter mission between raised ones."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_atlas.continuation.damped import stepped_along
from lowthrust_atlas.continuation.extremal import Extremal, Outcome, column
from lowthrust_atlas.continuation.phase_mesh import F, G, H, K, L, P, with_arrival
from lowthrust_atlas.initial_guess.missions.climbs import Climb, Engine
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.initial_guess.short_period import mean_longitude
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.coordinates import Equinoctial
from lowthrust_atlas.model.junctions import Orbit
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.model.phase import Phase
from lowthrust_atlas.solver.records import FREE, MAX_NODES, NO_LIMIT
from lowthrust_atlas.solver.solver import Solver

#: The size of a raised orbit: over the distance where gravity equals the thrust, which leaves three
#: revolutions; and at most over a sphere's radius, or over the other end's.
_RAISED, _IN_THE_SPHERE, _BELOW_THE_GOAL = 0.115, 0.25, 0.3
_WORTH_RAISING = 1.2
_FIRST_STAGE, _NEW_NODES = 0.7, 16  # in the logarithm of the size; and in one stage
_DATES = ("departure_date", "earliest_date", "latest_date")
_TIMES = ("flight_time", "min_flight_time", "max_flight_time")


def shortened(p: Parameters, later: float, sooner: float, mass: float) -> Parameters:
    """With the departure so much later and lighter, and the arrival so much sooner."""
    dates = {name: p[name] + later for name in _DATES if name in p}
    times = {name: max(p[name] - later - sooner, 0.0) for name in _TIMES if name in p}
    return p.changed(**dates, **times, mass=mass)


def with_clock(solver: Solver, path: Extremal) -> Extremal:
    """A guess whose clock tells the dates of its nodes."""
    nodes = path.nodes.copy()
    held = {"delay": path.first("delay")} if "delay" in solver.layout.states else {}
    date = solver.model.departure.date({**path.parameters, **held})
    nodes[:, column(solver.layout, "clock")] = date + nodes[:, TIME]
    return replace(path, nodes=nodes)


@dataclass(frozen=True)
class SpiralEnd:
    """`index` is that of its phase and of its node: 0 or -1."""

    solver: Solver
    index: int

    @property
    def orbit(self) -> Orbit:
        target = self.solver.model.junctions[self.index].target
        assert isinstance(target, Orbit)
        return target

    @property
    def phase(self) -> Phase:
        return self.solver.model.phases[self.index]

    def _radius_of_cruise(self, p: Parameters, index: int, date: float) -> float:
        m, target = self.solver.functions, self.solver.model.cruise.junctions[index].target
        return float(Equinoctial().outputs(m, p, target.state(m, p, date))["radius"])

    def engine(self, p: Parameters, date: float, throttle: float = 1.0) -> Engine:
        """With the power that it has there."""
        m, phase = self.solver.functions, self.solver.model.cruise.phase
        c, radius = phase.constants(m, p), self._radius_of_cruise(p, self.index, date)
        supply, squared = (
            phase.supply(m, c, (radius, 0.0, 0.0), radius),
            throttle > 1 or not phase.engine.bounded,
        )
        flow = supply.flow * c["flow"] * throttle ** (1 + squared)
        return Engine(float(supply.thrust * c["thrust"] * throttle), float(flow))

    def top(self, p: Parameters, date: float, mass: float, engine: Engine) -> float:
        """The size that its orbit is raised to, or 0 if it is high enough."""
        m, centre = self.solver.functions, self.phase.centre
        top = _RAISED * np.sqrt(self.phase.seen(p)["mu"] * mass / engine.thrust)
        if centre:
            top = min(top, _IN_THE_SPHERE * p[f"{centre.end}_sphere"])
        else:
            top = min(top, _BELOW_THE_GOAL * self._radius_of_cruise(p, -1 - self.index, date))
        size, _, f, g, *_ = self.orbit.state(m, p, date)
        return float(top) * (
            top * (1 - f * f - g * g) > _WORTH_RAISING * size and f * f + g * g < 1
        )

    def climb(self, p: Parameters, engine: Engine, date: float, mass: float, top: float) -> Climb:
        return Climb(self.solver.functions, self.phase, self.orbit, p, engine, (date, mass), top)


def spiral_ends(solver: Solver) -> list[SpiralEnd]:
    junctions = solver.model.junctions
    return [SpiralEnd(solver, i) for i in (0, -1) if isinstance(junctions[i].target, Orbit)]


def raised(p: Parameters, climbs: Iterable[Climb], height: float = 1.0) -> Parameters:
    """The mission between the mean orbits at one height of the climbs."""
    for climb in (climb for climb in climbs if climb.rise):
        level, p = climb.at(height), p.changed(**climb.parameters(height))
        time = float(level.time)
        p = (
            shortened(p, time, 0.0, float(level.mass))
            if climb.sense > 0
            else shortened(p, 0.0, time, p["mass"])
        )
    return p


def _true_longitude(node: Floats, mean: float) -> float:
    rows = np.tile(node[STATE:], (257, 1))
    rows[:, L - STATE] = mean + np.linspace(-np.pi, np.pi, len(rows))
    return float(np.interp(mean, mean_longitude(rows)[0], rows[:, L - STATE]))


def _lower_nodes(
    solver: Solver, end: Floats, climb: Climb, heights: tuple[float, float], count: int
) -> Floats:
    """Down from the node at an end, on the mean orbits. The primer vector keeps its mean size."""
    n, sense, top = len(solver.layout.states), climb.sense, climb.at(heights[0])
    fine = np.linspace(*heights, 200)
    swept = top.angle - climb.at(fine).angle
    first = mean_longitude(end[np.newaxis, STATE:])[0][0]
    wanted = swept[-1] * np.linspace(0, 1, min(count, 1 + int(swept[-1] / 3)) + 1)[1:] ** 1.5
    apoapsis = (
        np.arctan2(end[G], end[F])
        + np.pi
        + np.interp(wanted, swept, climb.at(fine).apse - top.apse)
    )
    snapped = wanted + sense * ((first - sense * wanted - apoapsis + np.pi) % TURN - np.pi)
    wanted = np.append(
        np.unique(snapped[(snapped > 1) & (snapped < swept[-1] - 2)].round(2)), swept[-1]
    )
    level = climb.at(np.interp(wanted, swept, fine))

    nodes = np.tile(end, (len(wanted), 1))
    nodes[:, TIME] += sense * (level.time - top.time)
    elements, turns = (
        climb.elements(level),
        np.exp(1j * np.array([level.apse - top.apse, level.node - top.node])),
    )
    shape, tilt = complex(*end[[F, G]]), complex(*end[[H, K]])
    by_size, by_shape = (
        end[P + n] * end[P],
        complex(*end[[F + n, G + n]]) - 2 * shape * top.size * end[P + n],
    )
    shape = shape * turns[0] * (level.eccentricity / top.eccentricity if top.eccentricity else 1.0)
    nodes[:, P] = elements[0] / (1 - level.eccentricity**2) * (1 - np.abs(shape) ** 2)
    nodes[:, P + n] = by_size * top.size * top.speed / (level.size * level.speed) / nodes[:, P]
    by_shape = by_shape * turns[0] + 2 * shape * level.size * nodes[:, P + n]
    pairs = {
        F: shape,
        H: tilt * turns[1],
        F + n: by_shape,
        H + n: complex(*end[[H + n, K + n]]) * turns[1],
    }
    for place, pair in pairs.items():
        nodes[:, place], nodes[:, place + 1] = np.real(pair), np.imag(pair)
    nodes[:, L + n] = 0.0
    nodes[:, L] = [
        _true_longitude(node, first - sense * a) for node, a in zip(nodes, wanted, strict=True)
    ]
    mass = column(solver.layout, "mass")
    nodes[:, mass] += level.mass - top.mass
    nodes[:, mass + n] *= end[mass] / nodes[:, mass]
    return nodes


def _lowered(
    solver: Solver, path: Extremal, climb: Climb, heights: tuple[float, float]
) -> Extremal:
    nodes, count = with_arrival(path), min(_NEW_NODES, (MAX_NODES - len(path.limit)) // 2)
    new = _lower_nodes(solver, nodes[0 if climb.sense > 0 else -1], climb, heights, count)
    plain = np.full(len(new), NO_LIMIT)
    if climb.sense > 0:
        nodes, limit = np.vstack([new[::-1], nodes]), np.append(plain, path.limit)
    else:
        nodes, limit = np.vstack([nodes, new]), np.append(path.limit, plain)
    nodes[:, TIME] -= nodes[0, TIME]
    before, after = (climb.turning(climb.at(height)) for height in heights)
    for name in before.keys() & solver.layout.states.keys():
        nodes[:, column(solver.layout, name)] += after[name] - before[name]
    return replace(
        path, nodes=nodes, limit=limit, mode=np.full(len(limit), FREE), arrival=nodes[-1, STATE:]
    )


def extended(solver: Solver, start: Outcome, p: Parameters, climbs: list[Climb]) -> Outcome:
    """From the raised orbits down to those of `p`, by stages. Each adds revolutions at the foot."""
    if not (climbs := [climb for climb in climbs if climb.rise]):
        return start

    def guess(found: Extremal, here: float, there: float) -> Extremal:
        for climb in climbs:
            found = _lowered(solver, found, climb, (1 - here, 1 - there))
        return with_clock(solver, found.restated(raised(p, climbs, 1 - there)))

    step = _FIRST_STAGE / max(climb.rise for climb in climbs)
    return stepped_along(solver, start, guess, "lowering the orbits", min(step, 1.0))
