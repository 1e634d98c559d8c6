"""Adds revolutions at the feet of a mission's spirals, and turns the orbits there."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Outcome, column
from lowthrust_atlas.continuation.held_values import anchored
from lowthrust_atlas.continuation.phase_mesh import F, G, H, K, L, P, with_arrival
from lowthrust_atlas.continuation.spheres import sphere_radii
from lowthrust_atlas.continuation.stages import stepped_along
from lowthrust_atlas.initial_guess.missions.climbs import Climb
from lowthrust_atlas.initial_guess.missions.plans import shortened
from lowthrust_atlas.initial_guess.revolutions import TURN
from lowthrust_atlas.initial_guess.short_period import mean_longitude
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.junctions import Orbit
from lowthrust_atlas.solver.records import FREE, MAX_NODES, NO_LIMIT
from lowthrust_atlas.solver.solver import Solver

_FIRST_STAGE, _NEW_NODES = 0.7, 16  # in the logarithm of the size; and in one stage
_SIZES = ("radius", "semi_major_axis", "periapsis", "apoapsis", "eccentricity")


def with_clock(solver: Solver, path: Extremal) -> Extremal:
    """A guess whose clock tells the dates of its nodes."""
    nodes = path.nodes.copy()
    held = {"delay": path.first("delay")} if "delay" in solver.layout.states else {}
    date = solver.model.departure.date({**path.parameters, **held})
    nodes[:, column(solver.layout, "clock")] = date + nodes[:, TIME]
    return replace(path, nodes=nodes)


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
    """With the parameters of the mission that it then is."""
    nodes, count = with_arrival(path), min(_NEW_NODES, (MAX_NODES - len(path.limit)) // 2)
    new = _lower_nodes(solver, nodes[0 if climb.sense > 0 else -1], climb, heights, count)
    plain, p, end = np.full(len(new), NO_LIMIT), path.parameters, climb.orbit.end
    if climb.sense > 0:
        p = shortened(p, new[-1, TIME], 0.0, new[-1, column(solver.layout, "mass")])
        nodes, limit = np.vstack([new[::-1], nodes]), np.append(plain, path.limit)
    else:
        p = shortened(p, 0.0, path.flight_time - new[-1, TIME], p["mass"])
        nodes, limit = np.vstack([nodes, new]), np.append(path.limit, plain)
    nodes[:, TIME] -= nodes[0, TIME]
    before, after = (climb.turning(climb.at(height)) for height in heights)
    for name in before.keys() & solver.layout.states.keys():
        nodes[:, column(solver.layout, name)] += after[name] - before[name]
    sizes = climb.parameters(heights[1])
    p = p.changed(
        **{name: value for name, value in sizes.items() if name[len(end) + 1 :] in _SIZES}
    )
    p = p.changed(**{name: p[name] + after[name] - before[name] for name in before if name in p})
    return Extremal(p, nodes, limit, np.full(len(limit), FREE), arrival=nodes[-1, STATE:])


def extended(
    solver: Solver, start: Outcome, heights: Mapping[Climb, tuple[float, float]]
) -> Outcome:
    """Down each climb from one height to another, by stages."""
    drops = {climb: climb.rise * (high - low) for climb, (high, low) in heights.items()}
    if not any(drops.values()):
        return start

    def guess(found: Extremal, here: float, there: float) -> Extremal:
        for climb, (high, low) in heights.items():
            if drops[climb]:
                between = high + here * (low - high), high + there * (low - high)
                found = _lowered(solver, found, climb, between)
        return anchored(solver, with_clock(solver, found))

    step = min(_FIRST_STAGE / max(drops.values()), 1.0)
    return stepped_along(solver, start, guess, "lowering the orbits", step)


def turned(
    solver: Solver, start: Outcome, orbits: list[Orbit], angles: Mapping[str, float]
) -> Outcome:
    """With some orbits turned to other angles, the short way."""
    if not start:
        return start
    first, last = start.parameters, start.parameters.changed(**angles)

    def guess(found: Extremal, _: float, share: float) -> Extremal:
        p = last
        for orbit in orbits if share < 1 else ():
            a, b = (
                np.array(orbit.state(solver.functions, one, 0.0), float) for one in (first, last)
            )
            elements, shapes = a + share * (b - a), [complex(*x[2:4]) for x in (a, b)]
            shape = shapes[0] * np.exp(1j * share * np.angle(shapes[1] * np.conj(shapes[0])))
            elements[2:4] = shape.real, shape.imag
            p = p.changed(**orbit.turned_like(last, elements))
        nodes = found.nodes.copy()
        for name in angles.keys() & solver.layout.states.keys():
            nodes[:, column(solver.layout, name)] = p[name]
        return replace(
            found, nodes=nodes, parameters=p.changed(**sphere_radii(solver, found.parameters))
        )

    return stepped_along(solver, start, guess, "the planes of the parking orbits", 0.3)
