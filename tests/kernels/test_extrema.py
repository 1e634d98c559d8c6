"""The search for the least value within a step. A kernel is also plain Python."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from lowthrust_atlas.kernels.extrema import MAX_DEPTH, STACK_WIDTH, lowest


def search(curve, h, bound):
    before, after = (tuple(curve.deriv(n)(t) for n in range(4)) for t in (0.0, h))
    return lowest(before, after, h, bound, 1e-13, np.empty((MAX_DEPTH, STACK_WIDTH)))


def test_a_dip_that_a_thousand_samples_miss_is_found():
    """It lies beside a wider valley that stays above the bound."""
    curve = Polynomial.fromroots([0.6173] * 2) * (Polynomial.fromroots([1.6] * 2) + 1e-3) - 1e-9
    assert curve(np.linspace(0, 2, 1001)).min() > 0
    value, fraction = search(curve, 2.0, 0.0)
    assert value == pytest.approx(-1e-9, abs=1e-12)
    assert 2 * fraction == pytest.approx(0.6173, abs=1e-5)
    assert search(curve + 2e-9, 2.0, 0.0) == (0.0, -1.0)


@pytest.mark.parametrize("seed", range(8))
def test_the_least_value_is_that_of_the_polynomial(seed):
    random = np.random.default_rng(seed)
    h = random.uniform(0.1, 2.0)
    curve = Polynomial.fromroots(random.uniform(-0.1, 1.1, 7))(Polynomial([0, 1 / h]))
    curve *= random.choice([-1, 1])
    places = np.array([0, h, *curve.deriv().roots().real.clip(0, h)])
    value, fraction = search(curve, h, np.inf)
    assert value == pytest.approx(curve(places).min(), abs=1e-10)
    assert curve(h * fraction) == pytest.approx(value, abs=1e-10)
