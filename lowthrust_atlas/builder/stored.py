"""The solver's view of a stored atlas, for turning its nodes back into paths."""

from __future__ import annotations

import hashlib
import math
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.model.axes import frame_name
from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.verdict import costs
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.files import PathLike
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header
from lowthrust_atlas.study import Study
from lowthrust_atlas.study.description import description

_MOST_STARTS = 16


def problem_of(header: Header, effort: float | None = None) -> Problem:
    """The problem of an atlas, provided that this release reads its nodes as they were meant."""
    problem = Problem(header.study, effort=header.effort if effort is None else effort)
    if not (
        tuple(problem.node_columns) == header.node_columns
        and math.isclose(problem.units.length, header.length_scale, rel_tol=1e-14)
        and math.isclose(problem.units.time, header.time_scale, rel_tol=1e-14)
    ):
        raise InputError(
            f"the nodes of this atlas, from lowthrust-atlas {header.package_version}, are in other "
            "units or columns than this release uses; build it again"
        )
    return problem


class Start(NamedTuple):
    """Optimal cells spread evenly over an atlas, as further seeds for another problem."""

    header: Header
    found: Solutions

    @property
    def digest(self) -> str:
        """It rests on stored numbers alone, so it is the same on every machine."""
        stored = self.found.rows["cell"], self.found.rows["flight_time"], self.found.nodes
        parts = [self.header.study.fingerprint.encode(), *(array.tobytes() for array in stored)]
        return hashlib.sha256(b"".join(parts)).hexdigest()


def read_start(path: PathLike | None, study: Study) -> Start | None:
    if path is None:
        return None
    with AtlasFile(path) as file:
        ours, theirs = _traits(study), _traits(file.study)
        if how := "; ".join(f"{n} {theirs[n]}, not {v}" for n, v in ours.items() if theirs[n] != v):
            raise InputError(
                f"{file.path} holds another kind of problem than the study ({how}), "
                "so it cannot be a start; leave out --start"
            )
        cells = np.flatnonzero(file.read_field("status") == Status.OPTIMAL)
        if not len(cells) or file.study.canonical != study.canonical:
            why = "is in other units than the study" if len(cells) else "has no optimal cell"
            raise InputError(f"{file.path} {why}, so it cannot be a start; leave out --start")
        chosen = cells[np.linspace(0, len(cells) - 1, _MOST_STARTS, dtype=int)]
        return Start(file.header, file.read_cells(chosen).best())


def _traits(study: Study) -> dict[str, str]:
    """What a start must share with the study, in the words of the message."""
    traits = description(study)
    bodies = [f"{role} {body_name(code)}" for role, code in study.bodies.items()]
    return {
        **{
            name.replace("_", " "): traits[name]
            for name in ("coordinates", "engine", "power_model", "objective")
        },
        "excess speed": "given" if "launched" in traits else "absent",
        "journey": f"a round trip given its {traits['trip']} mass"
        if "trip" in traits
        else "one way",
        "parking orbits": traits.get("parking", "absent"),
        "states": ", ".join(study.layout.states),
        "bodies": " and ".join(bodies).replace("central_body", "about") or "absent",
        "frame": frame_name(study.given) if study.bodies else "absent",
    }


def starts_from(start: Start, problem: Problem) -> list[Extremal]:
    theirs, found = problem_of(start.header), start.found
    starts = []
    for one in (found.take([number]) for number in range(len(found))):
        parameters, nodes = problem.adopt(theirs, theirs.parameters(one.points).rows(0), one.nodes)
        duration = one.rows["flight_time"][0] / problem.units.time
        cost = costs(theirs, one)[0] * cost_unit(theirs) / cost_unit(problem)
        starts.append(Extremal.stored(parameters, nodes, duration, cost))
    return starts


def cost_unit(problem: Problem) -> float:
    units = problem.units
    return problem.model.objective.unit(units.length, units.time, units.mass)
