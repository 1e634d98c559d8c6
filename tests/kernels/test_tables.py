"""Polynomial pieces against the functions that they fit."""

import numpy as np
from numpy.testing import assert_allclose

from lowthrust_atlas.kernels.tables import ROWS, Table

RATES = np.arange(1.0, ROWS + 1)


def waves(times):
    return np.sin(np.outer(times, RATES))


def test_pieces_are_halved_until_they_fit_between_their_points():
    table = Table(waves, (-3.0, 20.0), 10.0, 1e-11, np.zeros(ROWS))
    times = np.random.default_rng(0).uniform(-3, 20, 2000)
    assert table.error < 1e-11
    assert_allclose(table(times), waves(times), rtol=0, atol=2e-11)


def test_outside_its_span_a_table_drifts_on_from_its_ends():
    table = Table(waves, (0.0, 2.0), 1.0, 1e-11, RATES)
    expected = waves([0.0, 2.0]) + np.outer([-5.0, 7.0], RATES)
    assert_allclose(table(np.array([-5.0, 9.0])), expected, atol=1e-10)


def test_a_function_with_a_jump_reports_that_it_does_not_fit():
    table = Table(lambda t: np.sign(waves(t - 0.7)), (0.0, 1.0), 1.0, 1e-11, np.zeros(ROWS))
    assert table.error > 0.1
