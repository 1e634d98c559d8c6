"""A part of a transfer as a study of its own, with the solution that it inherits.

Any part of an extremal meets the first-order conditions between its own end states (Campbell 2014,
section 3.5), so it can seed an atlas of transfers between two of the free orbits. Only the mass
costate needs care, because the part's final mass is free.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from lowthrust_atlas.analysis.spans import phase_spans
from lowthrust_atlas.analysis.subarc_ends import Columns, is_retrograde, stated_ends, unflipped
from lowthrust_atlas.builder.delta_v import with_delta_v
from lowthrust_atlas.builder.run import header_of, write_solutions
from lowthrust_atlas.continuation.newton_homotopy import propagated, without_defects
from lowthrust_atlas.errors import InputError, NoSolutionError
from lowthrust_atlas.model.axes import study_plane
from lowthrust_atlas.model.junctions.base import ENDS
from lowthrust_atlas.model.layout import Parameters
from lowthrust_atlas.solutions import Floats, Solutions
from lowthrust_atlas.solver.histories import trajectories
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import replacing
from lowthrust_atlas.store.schema import blank_rows
from lowthrust_atlas.store.writer import creating
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.model import FixedValues
from lowthrust_atlas.sweep.polish import polish

#: The keys that say where, when and with what mass the whole transfer begins and ends.
_OF_THE_WHOLE = (
    *("departure", "arrival", "transfer_angle", "revolutions", "flight_time", "round_trip"),
    *("spacecraft.final_mass", "spacecraft.dry_mass"),
)
_ROUNDING = 1e-10  # of a scaled mass or its costate
_ADVICE = """\
# A part of an optimal transfer. To make an atlas around it, move fields into a `sweep:`, and give
# the .start.h5 file beside this one to `atlas build --start`.
"""


def subarc(
    problem: Problem, whole: Solutions, first: float, last: float
) -> tuple[Problem, Solutions]:
    """The problem of the part between two fractions of one transfer, and its checked solution."""
    p = problem.parameters(whole.points).rows(0)
    path = _cut(problem, whole, *_within_one_phase(problem, whole, first, last))
    objective = _objective(problem, p, path)
    if p.get("flipped") and not is_retrograde(path):
        p, path = p.changed(flipped=0.0), unflipped(path)
    part = Problem(_study(problem, whole, p, path, objective))
    if part.model.phase.forces != problem.model.phase.forces:
        raise InputError(
            "this transfer's forces are stated in the axes of the ephemeris, which a study with no "
            "body cannot name; take its end states from `atlas query --trajectory`"
        )
    nowhere = np.zeros((1, 0))
    parameters = part.parameters(nowhere)
    guess = _guess(part, problem, p, path)
    found = polish(part, nowhere, guess, np.zeros(1, np.int64), parameters, parameters)
    if found.rows["status"][0] != Status.OPTIMAL:
        mend = (
            "a longer one" + ", in which the throttle changes" * problem.model.phase.throttle.COASTS
        )
        raise NoSolutionError(f"this part does not pass the checks on its own; try {mend}")
    return part, with_delta_v(part, found)


def write_subarc(problem: Problem, solution: Solutions, study_path: Path, start_path: Path) -> None:
    with replacing(study_path) as draft, creating(start_path, header_of(problem)) as writer:
        draft.write_text(_ADVICE + problem.study.text, encoding="utf-8")
        write_solutions(writer, problem, 0, solution)


def _within_one_phase(
    problem: Problem, whole: Solutions, first: float, last: float
) -> tuple[float, float]:
    """The same fractions, less any time in a stay."""
    if not first < last:
        raise InputError("a sub-arc must end after it begins")
    spans = phase_spans(problem, whole)
    touched = [(start, end) for start, end in spans.clip(first, last) if start < end]
    if len(touched) != 1:
        legs = " and from ".join(f"{100 * start:.6g}% to {100 * end:.6g}%" for start, end in spans)
        raise InputError(
            f"a sub-arc is a part of one leg, and the legs run from {legs}; "
            "choose --from and --to within one of them"
        )
    return touched[0]


def _cut(problem: Problem, whole: Solutions, first: float, last: float) -> Columns:
    """The part's nodes by column and then its end, in scaled units and timed from its start."""
    nodes = dict(zip(problem.node_columns, problem.nodes_as_elements(whole).T, strict=True))
    duration = whole.rows["flight_time"][0] / problem.units.time
    start, end = first * duration, last * duration
    before = np.flatnonzero(nodes["time"] <= start)[-1]
    inside = (nodes["time"] > start) & (nodes["time"] < end)
    fractions = np.array([min(nodes["time"][before] / duration, first), first, last])
    history = {
        name: values[0] / problem.units.of(problem.layout.history[name])
        for name, values in trajectories(problem, whole, fractions).items()
    }
    angle = problem.model.phase.coordinates.FAST_ANGLE  # a history unwraps it across a stay
    nodes[angle] = nodes[angle] + history[angle][0] - nodes[angle][before]
    ends = {"time": (start, end), "limit": (-1, -1), "mode": (nodes["mode"][before], 0)}
    ends |= {"jump": (0, 0)} | {n: history[n][1:] for n in problem.layout.variables if n in history}
    path = {}
    for name, values in nodes.items():
        # A mass that is never burnt has no history. It steers nothing, so a rough costate will do.
        one, other = ends.get(name, np.interp((start, end), nodes["time"], values))
        path[name] = np.array([one, *values[inside], other])
    return path | {"time": path["time"] - start}


def _objective(problem: Problem, p: Parameters, path: Columns) -> str:
    """What the part minimises: the propellant if it has a cost and can be saved, else the time.

    Inside one burn at the greatest thrust, the flight time alone fixes the propellant.
    """
    phase = problem.model.phase
    if not phase.throttle.COASTS or path["costate_mass"][-1] > -_ROUNDING:
        return "time"
    burnt = path["mass"][0] - path["mass"][-1]
    if burnt < _ROUNDING:
        raise InputError("this part is a coast, with nothing to optimise; include some of a burn")
    _, flow, greatest = phase.rating(problem.functions, p)
    saturated = abs(burnt - flow * greatest**2 * path["time"][-1]) < _ROUNDING
    return "time" if saturated else "propellant"


def _guess(part: Problem, problem: Problem, p: Parameters, path: Columns) -> Solutions:
    """The path in the part's own columns and units.

    For the least time the mass costate must end at zero. At constant power it steers nothing, and
    is simply shifted. Otherwise the whole transfer gained by burning mass early, and the part does
    not: a Newton homotopy leads to its own least time, which is a little shorter.
    """
    nowhere, angle = np.zeros((1, 0)), part.model.phase.coordinates.FAST_ANGLE
    parameters = part.parameters(nowhere).rows(0)
    origin = part.model.origin(part.functions, parameters)
    path = path | {angle: path[angle] - path[angle][0] + origin}
    least_time = part.study.minimize == "time" and "costate_mass" in path
    if least_time and not part.model.phase.power.varies:
        path["costate_mass"] = path["costate_mass"] - path["costate_mass"][-1]
    table = part.adopt(problem, p, np.column_stack([path[name] for name in part.node_columns]))[1]
    if least_time and part.model.phase.power.varies:
        table = _least_time_near(part, parameters, table)
    end, rows = dict(zip(part.node_columns, table[-1], strict=True)), blank_rows(part.study, 1)
    rows["flight_time"] = end["time"] * part.units.time
    rows["node_count"], rows["family"] = len(table) - 1, 0
    if "final_mass" in part.layout.results:
        rows["final_mass"] = end["mass"] * part.units.mass
    return Solutions(rows, nowhere, table[:-1])


def _least_time_near(part: Problem, parameters: Parameters, table: Floats) -> Floats:
    """The nodes and the end that a Newton homotopy leads to, or the same if it is lost."""
    solver, columns = part.solver(), dict(zip(part.node_columns, table.T, strict=True))
    costates = [columns[f"costate_{name}"][0] for name in part.layout.states]
    start = propagated(solver, parameters, costates, columns["time"][-1], len(table) - 1)
    if not (found := without_defects(solver, start)):
        return table
    time, jump, *variables = found.nodes.T
    return np.column_stack([time, found.limit, found.mode, jump, *variables])


def _study(
    problem: Problem, whole: Solutions, p: Parameters, path: Columns, objective: str
) -> Study:
    study, units = problem.study, problem.units
    swept = zip((axis.path for axis in study.axes), whole.points[0], strict=True)
    values = {**study.values, **dict(swept)}
    values = {key: value for key, value in values.items() if not key.startswith(_OF_THE_WHOLE)}
    values |= stated_ends(problem, p, path)
    if problem.model.mass_field:
        values["spacecraft.mass"] = path["mass"][0] * units.mass
    if objective == "propellant":
        values["flight_time"] = path["time"][-1] * units.time
    words = {key: word for key, word in study.words.items() if not key.startswith(_OF_THE_WHOLE)}
    if any(f"{end}.plane" in study.words for end in ENDS):
        words |= {f"{end}.plane": study_plane(study.given) for end in ENDS}
    return replace(
        study,
        name=f"Sub-arc of {study.name}",
        minimize=objective,
        values=FixedValues(values),
        words=FixedValues(words),
        axes=(),
        bodies={},
        ephemeris="",
        recorded_kernel=None,
    ).at({})
