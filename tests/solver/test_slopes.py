"""A solution's derivatives by the parameters, against finite differences of solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.parameters import INDEX, PARAMETERS
from lowthrust_atlas.solver.records import NO_LIMIT
from lowthrust_atlas.solver.workspace import workspace

NAMES = ("acceleration", "transfer_angle", "departure_radius", "arrival_radius", "min_radius")
STEP = 1e-4


def settled(work, guess):
    guess.load(work)
    assert converge_constrained(work, False)
    return Extremal.read(work)


def nudged(extremal, index, step):
    value = extremal.parameters[index]
    logarithmic = PARAMETERS[index].logarithmic
    return extremal.with_parameter(index, value * np.exp(step) if logarithmic else value + step)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("half_turns", "touches"), [((0.5, 0.8), 0), ((1.3, 1.5), 1)])
def test_slopes_match_finite_differences(best_extremal, seed, half_turns, touches):
    random = np.random.default_rng(seed)
    start = best_extremal(random.uniform(1.5, 3.0), np.pi * random.uniform(*half_turns))
    work = workspace([INDEX[name] for name in NAMES])
    centre = settled(work, start)
    assert (centre.limit[:-1] != NO_LIMIT).sum() == touches
    rows, width = centre.nodes.shape
    sensitivities = work.shots[0].sensitivities[:rows, :, :width].copy()
    for axis, name in enumerate(NAMES):
        above, below = (settled(work, nudged(centre, INDEX[name], h)).nodes for h in (STEP, -STEP))
        expected, found = (above - below) / (2 * STEP), sensitivities[:, axis]
        close = {"rtol": 1e-3, "atol": 1e-4, "err_msg": name}
        assert_allclose(found[:-1], expected[:-1], **close)
        assert_allclose(found[-1, 0], expected[-1, 0], **close)  # the last node is only a time
        assert (abs(found[-1, 0]) > 1e-3) == (name != "min_radius" or touches > 0)
