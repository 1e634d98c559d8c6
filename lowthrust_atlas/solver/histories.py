"""Regenerates trajectories from stored solutions."""

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.kernels.records import (
    Floats,
)
from lowthrust_atlas.model.coordinates import Cartesian
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import (
    ARRIVING,
    NODE_HEAD,
    Solutions,
    Trajectories,
)
from lowthrust_atlas.solver.cartesian_paths import as_elements, azimuths, local_thrust, nearest_turn
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import (
    HELD_ON,
)
from lowthrust_atlas.solver.sampling import (
    held_thresholds,
    outputs_of,
    sampled_outputs,
    scaled_samples,
)
from lowthrust_atlas.solver.solver import Solver

_LIMIT = NODE_HEAD.index("limit")

_UNWRAPPING = np.linspace(0, 1, 513)  # fractions of a Cartesian path, less than half a turn apart
_FINE_FRACTIONS = np.linspace(0, 1, 4001)
Flags = NDArray[np.bool_]


def _fill_stays(problem: Problem, solutions: Solutions, times: Floats, samples: Floats) -> Flags:
    """Put the ship on its target during a stay, and unwrap the fast angle. Says where that is."""
    model, layout, staying = problem.model, problem.layout, np.zeros(times.shape, bool)
    arriving = np.flatnonzero((solutions.nodes[:, _LIMIT] == ARRIVING) & model.is_round_trip)
    owners = solutions.node_starts.searchsorted(arriving, "right") - 1
    angle = layout.place(model.phase.coordinates.FAST_ANGLE)
    for row, node in zip(owners, arriving, strict=True):
        (then, *_), (until, *_) = before, after = solutions.nodes[node : node + 2]
        before, after = before[len(NODE_HEAD) :], after[len(NODE_HEAD) :]
        p = problem.chosen(
            problem.parameters(solutions.points[[row]]).rows(0),
            dict(zip(layout.variables, after, strict=True)),
        )
        later = times[row] >= then
        staying[row] = there = later & (times[row] < until)
        dates = model.departure.date(p) + np.append(times[row, there], then)
        target = np.transpose(model.interior[0].target.state(problem.functions, p, dates))
        samples[row, there] = after
        samples[row, there, : target.shape[1]] = target[:-1]
        samples[row, later, angle] += (
            2 * np.pi * np.rint((before[angle] - target[-1, angle]) / (2 * np.pi))
        )
    return staying


def _longitude_jumps(problem: Problem, solutions: Solutions, times: Floats) -> Floats:
    """Those at the passages before each time. They are no part of the angle that is swept."""
    jumps, nodes = np.zeros(times.shape), solutions.nodes
    longitude = nodes[
        :, problem.layout.node_columns.index(problem.model.end_coordinates.FAST_ANGLE)
    ]
    for node in np.flatnonzero((nodes[:, _LIMIT] == ARRIVING) & (not problem.model.is_round_trip)):
        row = solutions.node_starts.searchsorted(node, "right") - 1
        jumps[row, times[row] >= nodes[node, 0]] += longitude[node + 1] - longitude[node]
    return jumps


def _origins(problem: Problem, solutions: Solutions, parameters: Parameters) -> Floats:
    """The fast angle from which each solution's angle counts."""
    first = np.vstack([solutions.nodes, np.zeros(len(problem.node_columns))])[solutions.node_starts]
    columns = dict(zip(problem.node_columns, first.T, strict=True))
    if problem.model.departure.slides:
        return np.asarray(columns[problem.model.end_coordinates.FAST_ANGLE])
    p = problem.chosen(parameters, columns)
    return np.asarray(problem.model.origin(problem.functions, p) + np.zeros(len(solutions)))


def _hold_throttle(
    solver: Solver,
    solutions: Solutions,
    times: Floats,
    samples: Floats,
    scaled: dict[str, Floats],
    parameters: Parameters,
) -> None:
    """Where nodes at the switches say otherwise than the switching function, they decide."""
    for row in np.flatnonzero(solutions.held):
        nodes = solutions.take([row]).nodes
        thresholds = held_thresholds(nodes[:, _LIMIT], np.zeros(len(nodes), int))
        burning = thresholds[np.searchsorted(nodes[:, 0], times[row], "right") - 1] == HELD_ON
        eager = samples[row].copy()  # a little cheaper propellant turns the engine on
        eager[:, solver.layout.place("costate_mass")] *= 0.9
        on = outputs_of(solver, parameters.rows(row), eager)
        for name in ("throttle", "thrust_acceleration"):
            scaled[name][row] = burning * np.where(
                scaled[name][row] > 0, scaled[name][row], on[name]
            )


def _columns(problem: Problem, solutions: Solutions, times: Floats) -> dict[str, Floats]:
    """In scaled units, of paths in the layout's own coordinates."""
    solver, parameters = (
        problem.solver(),
        problem.parameters(solutions.points, solutions.rows["turns"]),
    )
    samples = scaled_samples(problem, solver, solutions, times)
    staying = _fill_stays(problem, solutions, times, samples)
    scaled = dict(zip(problem.layout.variables, np.moveaxis(samples, -1, 0), strict=True))
    scaled |= sampled_outputs(solver, samples, parameters)
    _hold_throttle(solver, solutions, times, samples, scaled, parameters)
    scaled["throttle"][staying] = scaled["thrust_acceleration"][staying] = 0.0
    scaled["angle"] -= _origins(problem, solutions, parameters)[:, np.newaxis]
    scaled["angle"] -= _longitude_jumps(problem, solutions, times)
    return scaled


def swept_azimuths(problem: Problem, solutions: Solutions) -> Floats:
    """Of Cartesian paths at even times, with their whole turns."""
    times = solutions.rows["flight_time"][:, None] / problem.units.time * _UNWRAPPING
    samples = scaled_samples(problem, problem.solver().in_coordinates(True), solutions, times)
    return np.unwrap(azimuths(samples[:, :1], samples))


def _cartesian_columns(problem: Problem, solutions: Solutions, times: Floats) -> dict[str, Floats]:
    """The same of Cartesian paths, whose true longitude may jump.

    Their angle is measured in the departure's plane, and scaled to end on the transfer angle.
    """
    solver, rows = problem.solver().in_coordinates(True), solutions.rows
    parameters = problem.parameters(solutions.points, rows["turns"])
    samples = scaled_samples(problem, solver, solutions, times)
    elements = as_elements(samples, parameters["mu"][:, None], problem.flipped)
    scaled = dict(zip(problem.layout.variables, np.moveaxis(elements, -1, 0), strict=True))
    scaled |= dict(zip(Cartesian.STATES, np.moveaxis(samples, -1, 0), strict=False))
    scaled |= sampled_outputs(solver, samples, parameters)
    _hold_throttle(solver, solutions, times, samples, scaled, parameters)
    fractions, even = (
        times * problem.units.time / rows["flight_time"][:, None],
        swept_azimuths(problem, solutions),
    )
    near = [np.interp(at, _UNWRAPPING, line) for at, line in zip(fractions, even, strict=True)]
    start = solutions.nodes[solutions.node_starts, np.newaxis, len(NODE_HEAD) :]
    angle = nearest_turn(azimuths(start, samples), np.array(near))
    angle += fractions * (rows["swept_angle"] - even[:, -1])[:, None]
    longitude = problem.model.end_coordinates.FAST_ANGLE
    origins = _origins(problem, solutions, parameters)[:, np.newaxis]
    scaled |= {"angle": angle, longitude: nearest_turn(scaled[longitude], origins + angle)}
    return scaled | dict(local_thrust(samples, scaled))


def trajectories(problem: Problem, solutions: Solutions, fractions: Floats) -> Trajectories:
    """Histories at ascending fractions of the flight time: (samples,) or (solutions, samples)."""
    times = solutions.rows["flight_time"][:, None] * np.asarray(fractions, float)
    scaled_times, cartesian = times / problem.units.time, solutions.cartesian
    if cartesian.any():
        scaled: dict[str, Floats] = {}
        for columns, which in ((_columns, ~cartesian), (_cartesian_columns, cartesian)):
            for name, values in columns(
                problem, solutions.take(which), scaled_times[which]
            ).items():
                scaled.setdefault(name, np.empty(times.shape))[which] = values
    else:
        scaled = _columns(problem, solutions, scaled_times)
    scaled["thrust_angle"] = np.arctan2(scaled["tangential"], scaled["radial"])
    if "normal" in scaled:
        level = np.hypot(scaled["radial"], scaled["tangential"])
        scaled["thrust_elevation"] = np.arctan2(scaled["normal"], level)
    return Trajectories(
        (name, times if name == "time" else scaled[name] * problem.units.of(dimension))
        for name, dimension in problem.layout.history.items()
    )


def switching_errors(problem: Problem, solutions: Solutions) -> Floats:
    """How far the switching function is on the wrong side of 1, at most, on each path."""
    errors = np.zeros(len(solutions))
    for row in np.flatnonzero(solutions.held):
        one = solutions.take([row])
        times = one.rows["flight_time"][:, None] / problem.units.time * _FINE_FRACTIONS
        scaled = (_cartesian_columns if one.cartesian[0] else _columns)(problem, one, times)
        excess = scaled["switching_function"] - 1
        errors[row] = np.max(np.where(scaled["throttle"] > 0, -excess, excess))
    return errors
