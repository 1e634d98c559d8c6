"""A slice of the random draw: each result has the right status, and no related one beats it."""

import importlib
from pathlib import Path

import pytest

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "scripts")
        return importlib.import_module("random_problems")


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_random_problem_gets_its_best_answer(script, seed):
    verdict = script.judged(seed)
    assert verdict.has_right_status, verdict.transfer.reason
    assert verdict.flaws == []


def test_a_worse_result_is_noticed(script):
    study = script.problem(103, None).study
    weaker = study["spacecraft"] | {"mass": "1100 kg"}
    slower = script.lowthrust_atlas.solve(study | {"spacecraft": weaker})
    assert next(script.relations.flaws(study, slower, 0)).startswith("beaten by rotating")
