"""The three classifications of Campbell (2014, section 3.4), as rules on one trajectory.

docs/commands.md#classify states the rules. The codes are stored in files, so they never change.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lowthrust_atlas.model.coordinates.base import IN_PLANE
from lowthrust_atlas.model.functions import dot
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats, Solutions, Trajectories
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem

Labels = NDArray[np.int8]
Flags = NDArray[np.bool_]

#: The class names of each scheme, in the order of their codes.
CLASSES = {
    "control": ("backtracking", "unconstrained", "constrained"),
    "radial": ("backtracking", "between_orbits", "dipping", "overshooting"),
    "tangential": ("backtracking", "single_turn", "several_turns"),
}
NO_CLASS = -1

_NOISE = 1e-9  # in scaled units
_SAMPLES, _CLOSE_SAMPLES, _ZOOMS = 129, 33, 2
_PATHS_AT_ONCE = 512


def labels_of(problem: Problem, solutions: Solutions) -> dict[str, Labels]:
    """For each scheme, each solution's index into `CLASSES[scheme]`; -1 without a path."""
    labels = np.full((len(CLASSES), len(solutions)), NO_CLASS, np.int8)
    paths = np.flatnonzero(solutions.rows["node_count"] > 0)
    backtracking = _backtracks(problem, solutions.take(paths))
    labels[:, paths[backtracking]] = 0
    others = paths[~backtracking]
    for start in range(0, len(others), _PATHS_AT_ONCE):
        batch = others[start : start + _PATHS_AT_ONCE]
        labels[:, batch] = _forward_labels(problem, solutions.take(batch))
    return dict(zip(CLASSES, labels, strict=True))


def initial_costates(problem: Problem, solutions: Solutions) -> Floats:
    """Of radius, angle, radial and tangential velocity. Every solution must have a path."""
    columns = [problem.node_columns.index(f"costate_{name}") for name in IN_PLANE]
    return solutions.nodes[solutions.node_starts][:, columns]


def _backtracks(problem: Problem, solutions: Solutions) -> Flags:
    """Whether a longer arc in the sense of the orbits would be faster, or the arc runs backward."""
    parameters = problem.parameters(solutions.points)
    departure, arrival = (parameters.get(f"{end}_tangential_velocity", 1.0) for end in ENDS)
    sense = np.where(np.where(departure == 0, arrival, departure) < 0, -1, 1)
    costate, angle = initial_costates(problem, solutions)[:, 1], solutions.rows["swept_angle"]
    return np.asarray((sense * costate > _NOISE) | (sense * angle < -_NOISE))


def _forward_labels(problem: Problem, solutions: Solutions) -> list[NDArray[np.int64]]:
    rows = solutions.rows
    parameters = problem.parameters(solutions.points)
    path = trajectories(problem, solutions, np.linspace(0.0, 1.0, _SAMPLES))
    dips, overshoots = _excursions(problem, solutions, parameters, path)

    return [
        np.where((rows["touches"] > 0) | (rows["boundary_arcs"] > 0), 2, 1),
        np.select([dips, overshoots], [2, 3], 1),
        np.where(_turns_again(problem, solutions, parameters, path), 2, 1),
    ]


def _excursions(
    problem: Problem, solutions: Solutions, parameters: Parameters, path: Trajectories
) -> tuple[Flags, Flags]:
    """Whether each path goes inside the lower of its end radii, and outside the higher.

    An excursion that is born at an end deepens only as the cube of the change in angle, so the
    radial acceleration there shows it long before the extreme radius does.
    """
    units, ends = problem.units, np.s_[:, [0, -1]]
    radius = np.column_stack([parameters["departure_radius"], parameters["arrival_radius"]])
    climb = _rates(problem, parameters, path)["radial_velocity"][ends]
    at_apsis = np.column_stack(
        [parameters.get(f"{end}_radial_velocity", np.zeros(len(radius))) == 0 for end in ENDS]
    )
    lower, higher = radius.min(axis=1), radius.max(axis=1)
    return (
        (solutions.rows["min_radius"] / units.length < lower - 10 * _NOISE)
        | (at_apsis & (radius == lower[:, None]) & (climb < -10 * _NOISE)).any(axis=1),
        (solutions.rows["max_radius"] / units.length > higher + 10 * _NOISE)
        | (at_apsis & (radius == higher[:, None]) & (climb > 10 * _NOISE)).any(axis=1),
    )


def _turns_again(
    problem: Problem, solutions: Solutions, parameters: Parameters, path: Trajectories
) -> Flags:
    """Whether the tangential velocity has more than one turning point.

    A pair can hide between two samples where the rate is near zero, or where the primer vector is
    short and the thrust swings round. Those places are sampled again, more closely each time.
    """
    several, owner = np.zeros(len(solutions), bool), np.arange(len(solutions))
    allowed = np.ones(len(solutions), int)
    for zoom in range(_ZOOMS + 1):
        rate = _rates(problem, parameters.rows(owner), path)["tangential_velocity"]
        flips = np.diff(rate > 0, axis=1)
        several[owner[flips.sum(axis=1) > allowed]] = True
        primer = np.hypot(path.costate_radial_velocity, path.costate_tangential_velocity)
        row, first = np.nonzero((_troughs(np.abs(rate)) | _troughs(primer)) & ~several[owner, None])
        if zoom == _ZOOMS or not len(row):
            break
        owner, allowed = owner[row], flips[row, first].astype(int) + flips[row, first + 1]
        times = np.linspace(
            path.time[row, first], path.time[row, first + 2], _CLOSE_SAMPLES, axis=1
        )
        close = solutions.take(owner)
        path = trajectories(problem, close, times / close.rows["flight_time"][:, None])
    return several


def _troughs(values: Floats) -> Flags:
    """Which of the samples between the first and the last are below both their neighbours."""
    return np.asarray(values[:, 1:-1] < np.minimum(values[:, :-2], values[:, 2:]))


def _rates(problem: Problem, parameters: Parameters, path: Trajectories) -> dict[str, Floats]:
    """The time derivatives of the two velocities under all the forces, in scaled units."""
    phase, m, units = problem.model.phase, problem.functions, problem.units
    p = {name: values[:, np.newaxis] for name, values in parameters.items()}
    c = phase.constants(m, p)
    x = [path[name] / units.of(dimension) for name, dimension in IN_PLANE.items()]
    mass = path["mass"] / units.mass if "mass" in path else 1.0
    rates = dict(zip(IN_PLANE, phase.coordinates.natural_rates(m, c, x), strict=True))
    frame = phase.coordinates.frame(m, c, x)
    forces = [f.acceleration(m, c, frame.position, frame.velocity, mass) for f in phase.forces]
    thrust = c["thrust"]
    if "thrust_acceleration" in path:
        thrust = path["thrust_acceleration"] * units.time / units.speed
    steering = {
        "radial_velocity": np.cos(path.thrust_angle),
        "tangential_velocity": np.sin(path.thrust_angle),
    }
    return {
        name: rates[name] + thrust * share + sum(dot(force, axis) for force in forces)
        for (name, share), axis in zip(steering.items(), frame.axes, strict=True)
    }
