"""Transfers without gravity, whose solutions are known in closed form. Vectors are complex."""

import numpy as np
import pytest

from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study


@pytest.fixture(scope="session")
def without_gravity():
    """The solver and the parameters of a canonical study that leaves the unit circle."""

    def pose(**keys):
        problem = Problem(load_study({"units": "canonical", "departure": {"radius": 1}, **keys}))
        return problem.solver(), problem.parameters(np.zeros((1, 0))).rows(0).changed(gravity=0)

    return pose
