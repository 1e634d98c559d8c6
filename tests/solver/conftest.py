"""Single transfers in canonical units, as studies and as the solver holds them."""

import pytest

from lowthrust_atlas.solver.parameters import INDEX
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
    """The survey's cheapest solution at an acceleration and an angle."""

    def find(acceleration, angle, **limits):
        searched = survey(Problem(load_study(canonical_study(acceleration, angle, **limits))))
        place, wanted = [INDEX["acceleration"], INDEX["transfer_angle"]], [acceleration, angle]
        found = (seed.extremal for seed in searched.seeds)
        return next(e for e in found if e.parameters[place] == pytest.approx(wanted))

    return find
