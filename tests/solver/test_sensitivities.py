"""A solution's derivatives by the parameters, against finite differences of solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowthrust_atlas.continuation.extremal import Extremal
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.records import NO_LIMIT

NAMES = ("acceleration", "transfer_angle", "departure_radius", "arrival_radius", "min_radius")
STEP = 1e-4


def solved(solver, guess):
    guess.load(solver.work)
    assert converge_constrained(solver.work, False)
    return Extremal.read(solver)


def nudged(extremal, name, step):
    value, parameter = extremal.parameters[name], extremal.parameters.layout.parameter(name)
    return extremal.changed(
        **{name: value * np.exp(step) if parameter.logarithmic else value + step}
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("half_turns", "touches"), [((0.5, 0.8), 0), ((1.3, 1.5), 1)])
def test_sensitivities_match_finite_differences(best_extremal, seed, half_turns, touches):
    random = np.random.default_rng(seed)
    solver, start = best_extremal(random.uniform(1.5, 3.0), np.pi * random.uniform(*half_turns))
    work = solver.varying(*NAMES)
    centre = solved(solver, start)
    assert (centre.limit[:-1] != NO_LIMIT).sum() == touches
    rows, width = centre.nodes.shape
    sensitivities = work.shots[0].sensitivities[:rows, :, :width].copy()
    for axis, name in enumerate(NAMES):
        above, below = (solved(solver, nudged(centre, name, h)).nodes for h in (STEP, -STEP))
        expected, found = (above - below) / (2 * STEP), sensitivities[:, axis]
        close = {"rtol": 1e-3, "atol": 1e-4, "err_msg": name}
        assert_allclose(found[:-1], expected[:-1], **close)
        assert_allclose(found[-1, 0], expected[-1, 0], **close)  # the last node is only a time
        assert (abs(found[-1, 0]) > 1e-3) == (name != "min_radius" or touches > 0)
