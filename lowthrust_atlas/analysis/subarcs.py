"""A part of a transfer as a study of its own, with the solution that it inherits.

Any part of an extremal meets the first-order conditions between its own end states (Campbell 2014,
section 3.5), so it can seed an atlas of transfers between two of the free orbits.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from lowthrust_atlas.analysis.scope import require_subarcs
from lowthrust_atlas.builder.run import header_of, write_solutions
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.solutions import NODE_HEAD, Solutions, Trajectories
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import replacing
from lowthrust_atlas.store.writer import creating
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.model import FixedValues
from lowthrust_atlas.sweep.polish import polish

_TIME, _MODE = map(NODE_HEAD.index, ("time", "mode"))
_ADVICE = """\
# A part of an optimal transfer. To make an atlas around it, move fields into a `sweep:`, and give
# the .start.h5 file beside this one to `atlas build --start`.
"""


def subarc(
    problem: Problem, whole: Solutions, first: float, last: float
) -> tuple[Problem, Solutions]:
    """The problem of the part between two fractions of one transfer, and its checked solution."""
    require_subarcs(problem.study)
    if not first < last:
        raise InputError("a sub-arc must end after it begins")
    ends = trajectories(problem, whole, np.array([first, last]))
    part = Problem(_study(problem.study, whole, ends))
    units, (start, end) = problem.units, ends.time[0] / problem.units.time
    earlier = whole.nodes[whole.nodes[:, _TIME] <= start]
    later = whole.nodes[(whole.nodes[:, _TIME] > start) & (whole.nodes[:, _TIME] < end)]
    _, radius, angle, radial, tangential, _, *costates = (column[0, 0] for column in ends.values())
    state = [radius / units.length, angle, radial / units.speed, tangential / units.speed]
    head = {"time": start, "limit": -1, "mode": earlier[-1, _MODE], "jump": 0}
    nodes = np.vstack([[*(head[name] for name in NODE_HEAD), *state, *costates], later])
    nodes[:, [_TIME, problem.node_columns.index("angle")]] -= start, angle
    rows, nowhere = whole.rows.copy(), np.zeros((1, 0))
    rows["flight_time"], rows["node_count"], rows["family"] = np.diff(ends.time[0]), len(nodes), 0
    parameters = part.parameters(nowhere)
    guess = Solutions(rows, nowhere, part.adopt(problem, parameters.rows(0), nodes)[1])
    found = polish(part, nowhere, guess, np.zeros(1, np.int64), parameters, parameters)
    if found.rows["status"][0] != Status.OPTIMAL:
        raise NoSolutionError("this part does not pass the checks on its own; try a longer one")
    return part, found


def write_subarc(problem: Problem, solution: Solutions, study_path: Path, start_path: Path) -> None:
    with replacing(study_path) as draft, creating(start_path, header_of(problem)) as writer:
        draft.write_text(_ADVICE + problem.study.text, encoding="utf-8")
        write_solutions(writer, problem, 0, solution)


def _study(study: Study, whole: Solutions, ends: Trajectories) -> Study:
    swept = zip((axis.path for axis in study.axes), whole.points[0], strict=True)
    values = {**study.values, **dict(swept), "transfer_angle": np.diff(ends.angle[0])[0]}
    for side, end in enumerate(("departure", "arrival")):
        for name in ("radius", "radial_velocity", "tangential_velocity"):
            values[f"{end}.{name}"] = getattr(ends, name)[0, side]
        radius = values[f"{end}.radius"]  # rounding may put an end just past the limit it lies on
        lowest, highest = (
            values.get("limits.min_radius", 0),
            values.get("limits.max_radius", np.inf),
        )
        values[f"{end}.radius"] = np.clip(radius, lowest, highest)
    name = f"Sub-arc of {study.name}"
    return replace(study, name=name, values=FixedValues(values), axes=()).at({})
