"""The variables that a release parameter holds or frees, as a path has them."""

from collections.abc import Iterable

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, column
from lowthrust_atlas.continuation.phase_mesh import L, P, with_arrival
from lowthrust_atlas.kernels.sizes import STATE, TIME
from lowthrust_atlas.model.junctions import Duration, Flyby
from lowthrust_atlas.model.problem import Model
from lowthrust_atlas.solutions import ARRIVING
from lowthrust_atlas.solver.solver import Solver

#: For the departure and the arrival: what frees its place on an orbit, and what holds that.
FEET = {0: ("free_lead", "lead"), -1: ("free_angle", "transfer_angle")}


def releases(model: Model) -> set[str]:
    """The parameters that hold or free something."""
    names = {v.release for junction in model.junctions for v in junction.variables}
    return (names | {model.arrival.time_release * (model.arrival.duration is Duration.BOUNDED)}) - {
        ""
    }


def free_values(solver: Solver, path: Extremal) -> dict[str, float]:
    """What the variables that can be held are on a path, by the parameters that would hold them."""
    model, m, layout = solver.model, solver.functions, solver.layout
    values = {v.name: path.first(v.name) for v in model.carried}
    p = {**path.parameters, **values}
    origin = model.origin(m, p)
    for end, at in ((model.departure, path.first), (model.arrival, path.last)):
        values |= {v.name: at(v.state) for v in end.target.variables if v.state and v.release}
    if model.departure.slides:
        values["lead"] = path.nodes[0, L] - origin
    if "free_angle" in p:
        values["transfer_angle"] = path.arrival[L - STATE] - origin
    if model.arrival.duration is Duration.BOUNDED:
        values["flight_time"] = path.flight_time
    for junction, node in zip(model.interior, np.flatnonzero(path.limit == ARRIVING), strict=True):
        if isinstance(junction, Flyby):
            time = values[f"{junction.name}_time"] = path.nodes[node, TIME]
            sides = (
                dict(
                    zip(layout.variables, row[STATE:], strict=True),
                    date=model.departure.date(p) + time,
                )
                for row in path.nodes[node : node + 2]
            )
            for late, excess in enumerate(junction.excess_velocities(m, p, *sides)):
                values |= zip(junction.excess_names(bool(late)), excess, strict=True)
    return values


def anchored(solver: Solver, path: Extremal, names: Iterable[str] | None = None) -> Extremal:
    """With whatever it holds, or some of that, held where its nodes have it."""
    values = free_values(solver, path)
    return path.changed(
        **{n: values[n] for n in (values if names is None else names) if n in values}
    )


def idling_costate(solver: Solver, path: Extremal, index: int) -> float:
    """The longitude's at an end, with which its term of the Hamiltonian equals the thrust's."""
    node, layout = with_arrival(path)[index], solver.layout
    c = solver.model.phases[index].constants(solver.functions, path.parameters)
    primer_over_rate = 2 * abs(node[P + len(layout.states)]) * node[P] ** 3 / c["mu"]
    return float(primer_over_rate * c["thrust"] / node[column(layout, "mass")])
