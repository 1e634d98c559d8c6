"""Single transfers in canonical units, as studies and as the solver holds them."""

import numpy as np
import pytest

from lowthrust_atlas.initial_guess.reachability import InfeasibleRegion
from lowthrust_atlas.initial_guess.strategies import Task, first_solutions
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study
from lowthrust_atlas.sweep.survey import survey


@pytest.fixture(scope="session")
def canonical_study():
    def make(acceleration, angle, inner=0.375, outer=3.0, radii=(1.0, 1.5)):
        return {
            "units": "canonical",
            "departure": {"radius": radii[0]},
            "arrival": {"radius": radii[1]},
            "minimize": "time",
            "limits": {"min_radius": inner, "max_radius": outer},
            "spacecraft": {"acceleration": acceleration},
            "transfer_angle": angle,
        }

    return make


@pytest.fixture(scope="session")
def best_extremal(canonical_study):
    """A solver, and the survey's cheapest solution at an acceleration and an angle."""

    def find(acceleration, angle, **limits):
        problem = Problem(load_study(canonical_study(acceleration, angle, **limits)))
        for seed in survey(problem).seeds:
            p = seed.extremal.parameters
            if (p["acceleration"], p["transfer_angle"]) == pytest.approx((acceleration, angle)):
                return problem.solver(), seed.extremal

    return find


@pytest.fixture(scope="session")
def posed():
    """The solver of a study, and the parameters of its first cell."""

    def pose(study):
        problem = Problem(load_study(study))
        point = np.array([[axis.values[0] for axis in problem.study.axes]])
        return problem.solver(), problem.parameters(point).rows(0)

    return pose


@pytest.fixture(scope="session")
def first_solution(posed):
    """That solver, and the best first solution there."""

    def find(study):
        solver, parameters = posed(study)
        return solver, first_solutions(Task(solver, parameters, InfeasibleRegion(solver.model)))[0]

    return find
