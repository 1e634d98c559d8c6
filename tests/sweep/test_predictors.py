"""The predictors differ in their guesses. That they give one atlas is among the properties."""

import numpy as np

from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.study import load_study
from lowthrust_atlas.sweep.front import METHODS, Walk
from lowthrust_atlas.sweep.survey import survey
from lowthrust_atlas.sweep.walk import fill_tile


def test_each_predictor_guesses_better_than_the_last(small_study):
    sweep = {"transfer_angle": {"from": "0.5 pi", "to": "0.7 pi", "count": 41}}
    spacecraft, errors = {"acceleration": "10^-2.9 g0"}, {}
    for name in METHODS:
        study = small_study(sweep=sweep, spacecraft=spacecraft, continuation=name)
        problem = Problem(load_study(study))
        searched, solver = survey(problem), problem.solver()
        tally = solver.record(Walk).tallies[METHODS.index(name)]
        tally.steps, tally.failures, tally.log_errors = 0, 0, 0.0
        fill_tile(problem, solver, searched, (slice(None),), envelope=False)
        assert tally.steps > tally.failures
        errors[name] = np.exp(tally.log_errors / (tally.steps - tally.failures))
    assert errors["lgc"] > 2 * errors["dc"] > 4 * errors["lodc"]
