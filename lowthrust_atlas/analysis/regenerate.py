"""The solver's view of a stored atlas, for turning its nodes back into paths."""

from __future__ import annotations

import math

from lowthrust_atlas.errors import InputError
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.schema import Header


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
