"""The solver's view of a stored atlas, for turning its nodes back into paths."""

from __future__ import annotations

import math

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.status import Status
from lowthrust_atlas.store.reader import AtlasFile
from lowthrust_atlas.store.schema import Header

_MOST_STARTS = 16


def problem_of(header: Header) -> Problem:
    """The problem of an atlas, provided that this release reads its nodes as they were meant."""
    problem = Problem(header.study)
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


def starts_from(file: AtlasFile, problem: Problem) -> list[Extremal]:
    """Optimal cells spread evenly over an atlas, as further seeds for another problem."""
    theirs, cells = (
        problem_of(file.header),
        np.flatnonzero(file.read_field("status") == Status.OPTIMAL),
    )
    if not len(cells) or file.study.canonical != problem.study.canonical:
        why = "is in other units than the study" if len(cells) else "has no optimal cell"
        raise InputError(f"{file.path} {why}, so it cannot be a start; leave out --start")
    found = file.read_cells(cells[np.linspace(0, len(cells) - 1, _MOST_STARTS, dtype=int)]).best()
    starts = []
    for one in (found.take([number]) for number in range(len(found))):
        parameters, nodes = problem.adopt(theirs, theirs.parameters(one.points)[0], one.nodes)
        starts.append(
            Extremal.stored(parameters, nodes, one.rows["flight_time"][0] / problem.units.time)
        )
    return starts
