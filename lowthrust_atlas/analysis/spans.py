"""When each phase of a solved transfer begins and ends."""

from __future__ import annotations

import numpy as np

from lowthrust_atlas.solutions import ARRIVING, LEAVING, NODE_HEAD, Floats, Solutions
from lowthrust_atlas.solver.problem import Problem

_TIME, _LIMIT = map(NODE_HEAD.index, ("time", "limit"))
_INSIDE = 1e-13  # keeps a sample on its own side of a junction, where the mass steps


def phase_spans(problem: Problem, solution: Solutions) -> Floats:
    """A row for each phase of one transfer: its start and end, as fractions of the flight time."""
    fractions = solution.nodes[:, _TIME] * problem.units.time / solution.rows["flight_time"][0]
    starts, ends = (fractions[solution.nodes[:, _LIMIT] == kind] for kind in (LEAVING, ARRIVING))
    return np.column_stack([[0.0, *(starts + _INSIDE)], [*(ends - _INSIDE), 1.0]])
