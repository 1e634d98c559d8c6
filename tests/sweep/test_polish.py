"""Continuation from stored solutions."""

import numpy as np
import pytest

from lowthrust_atlas.solutions import Solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.store.schema import blank_rows
from lowthrust_atlas.study import load_study
from lowthrust_atlas.sweep.polish import polish


def test_a_row_without_a_path_never_reaches_the_compiled_code(single_study):
    problem, point = Problem(load_study(single_study())), np.zeros((1, 0))
    failed = Solutions(
        blank_rows(problem.study, 1), point, np.zeros((0, len(problem.node_columns)))
    )
    parameters = problem.parameters(point)
    with pytest.raises(ValueError, match="shooting nodes"):
        polish(problem, point, failed, np.zeros(1, np.int64), parameters, parameters)
