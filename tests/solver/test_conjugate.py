"""The second-order check can fail: round a fold, a family of minima returns as saddles."""

import itertools

import numpy as np

from lowthrust_atlas.continuation.homotopy import crossings
from lowthrust_atlas.status import Conjugate


def test_the_far_side_of_a_fold_has_a_conjugate_point(best_extremal):
    """At this low thrust the slow family turns back between -0.6 and -0.8 rad."""
    solver, start = best_extremal(0.33, 1.0)
    report = solver.work.shots[0].report
    trace = crossings(solver, start, "transfer_angle", [-3.0, -0.4, 0.0, 3.0], -1)
    found = [
        (place, folds, extremal, report.second_order, report.multiplier)
        for place, extremal, folds in itertools.islice(trace, 4)
    ]
    positions, folds, extremals, verdicts, multipliers = zip(*found, strict=True)
    assert (positions, folds) == ((2, 1, 1, 2), (0, 0, 1, 1))
    assert np.min(multipliers) > 0  # so the first-order conditions cannot tell them apart
    assert verdicts == (Conjugate.PASSED,) * 2 + (Conjugate.FAILED,) * 2
    assert [extremal.is_minimum for extremal in extremals] == [True, True, False, False]
    assert extremals[2].cost > extremals[1].cost
