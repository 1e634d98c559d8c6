"""Pseudo-arclength continuation along a family whose two folds are known in closed form.

Without gravity, a constant acceleration takes a spacecraft from one point of the unit circle to
another, with unit tangential velocity at both. Along and across the chord the end velocities are
(v, w) and (v, -w), and the chord has the length 2 w. By symmetry the thrust points along
(sinh(s) (1 - 2 t / T), -1), which is the bilinear tangent law. Integrating it twice gives the
acceleration and the flight time T as explicit functions of s.

The acceleration is an S-shaped function of s. The fast branch speeds up first. Past the lower fold
come the slowest paths, and past the upper fold are those that brake, go back and start again.
"""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from lowthrust_atlas.continuation.extremal import Extremal, Failure, converged, normalised
from lowthrust_atlas.continuation.homotopy import continued, crossings
from lowthrust_atlas.initial_guess.bilinear_tangent import GravityFreeTransfer
from lowthrust_atlas.initial_guess.gravity_free import polar_point
from lowthrust_atlas.solver.records import FREE, NO_LIMIT

ANGLE = 0.6
V, W = np.cos(ANGLE / 2), np.sin(ANGLE / 2)


def acceleration(s):
    return V * np.sinh(s) / s + W * (np.sinh(s) * np.cosh(s) - s) / (2 * s**2)


def flight_time(s):
    return 2 * W * np.sinh(s) / (s * acceleration(s))


LOWER_FOLD = minimize_scalar(acceleration, (-1.0, -0.3, -0.1)).x
UPPER_FOLD = minimize_scalar(lambda s: -acceleration(s), (-4.0, -3.0, -1.0)).x
LOWER, UPPER = acceleration(LOWER_FOLD), acceleration(UPPER_FOLD)
BETWEEN = 0.5 * (LOWER + UPPER)
FAST, SLOWEST, REVERSING = (LOWER_FOLD, 5.0), (UPPER_FOLD, LOWER_FOLD), (-6.0, UPPER_FOLD)


def s_on(branch, value):
    return brentq(lambda s: acceleration(s) - value, *branch, xtol=1e-14)


def time_on(branch, value):
    return flight_time(s_on(branch, value))


@pytest.fixture
def start_on(without_gravity):
    """The solver, and the extremal of a branch at an acceleration."""

    def start(branch, value):
        solver, parameters = without_gravity(
            arrival={"radius": 1},
            transfer_angle=ANGLE,
            minimize="time",
            spacecraft={"acceleration": float(value)},
        )
        s, chord = s_on(branch, value), 1j * np.exp(0.5j * ANGLE)
        duration = flight_time(s)
        primer, rate = chord * (np.sinh(s) + 1j), -2 * chord * np.sinh(s) / duration
        start, a, b = (
            np.transpose([np.real(z), np.imag(z), 0 * np.real(z)]) for z in ([1, 1j], primer, rate)
        )
        path = GravityFreeTransfer(start, a, b, duration, value)
        times = np.linspace(0, duration, 6)
        nodes = normalised(solver.layout, np.array([[t, 0, *polar_point(path, t)] for t in times]))
        guess = Extremal(parameters, nodes, np.full(6, NO_LIMIT), np.full(6, FREE))
        found = converged(solver, guess)
        assert found.flight_time == pytest.approx(duration, rel=1e-9)
        return solver, found

    return start


def crossed(solver, start, values, sense):
    """The number of each value that the family crosses, the extremal, and the folds so far."""
    found = crossings(solver, start, "acceleration", np.log(values), sense)
    return list(zip(*itertools.islice(found, 20), strict=True))


def test_the_family_lands_on_one_value_on_each_of_its_three_branches(start_on):
    values = [0.5 * LOWER, BETWEEN, 3 * UPPER]
    places, extremals, folds = crossed(*start_on(FAST, 2 * UPPER), values, -1)
    assert (places, folds) == ((1, 1, 1, 0), (0, 1, 2, 2))
    branches = (FAST, SLOWEST, REVERSING, REVERSING)
    for place, found, branch in zip(places, extremals, branches, strict=True):
        assert found.parameters["acceleration"] == pytest.approx(values[place], rel=1e-12)
        assert found.flight_time == pytest.approx(time_on(branch, values[place]), rel=1e-9)
    assert [found.multiplier > 0 for found in extremals] == [True, False, True, True]


def test_both_folds_lie_within_a_millionth_of_their_known_places(start_on):
    """A value just inside a fold is crossed on both sides of it, and one just outside is not."""
    near = np.outer([LOWER, UPPER], [1 - 1e-6, 1 + 1e-6]).ravel()
    places, _, folds = crossed(*start_on(FAST, BETWEEN), [0.5 * LOWER, *near, 3 * UPPER], -1)
    assert places == (2, 2, 3, 3, 2, 1, 0)
    assert folds == (0, 1, 1, 2, 2, 2, 2)


def test_a_value_short_of_the_fold_is_reached_on_the_same_branch(start_on):
    found = continued(*start_on(FAST, 2 * UPPER), "acceleration", 1.001 * LOWER)
    assert found.parameters["acceleration"] == 1.001 * LOWER
    assert found.flight_time == pytest.approx(time_on(FAST, 1.001 * LOWER), rel=1e-9)


def test_a_value_beyond_the_fold_is_reached_by_way_of_the_second_fold(start_on):
    found = continued(*start_on(FAST, BETWEEN), "acceleration", 0.9 * LOWER)
    assert found.flight_time == pytest.approx(time_on(REVERSING, 0.9 * LOWER), rel=1e-9)


@pytest.mark.parametrize(("minimum", "branch"), [(False, SLOWEST), (True, FAST)])
def test_an_extremal_that_is_no_minimum_is_passed_over_on_request(start_on, minimum, branch):
    found = continued(*start_on(SLOWEST, BETWEEN), "acceleration", 1.05 * LOWER, minimum)
    assert found.is_minimum == minimum
    assert found.flight_time == pytest.approx(time_on(branch, 1.05 * LOWER), rel=1e-9)


@pytest.mark.parametrize("value", [0.999 * LOWER, 1.001 * UPPER], ids=["lower", "upper"])
def test_a_family_that_turns_back_for_good_fails_and_names_the_fold(start_on, value):
    found = continued(*start_on(SLOWEST, BETWEEN), "acceleration", value)
    assert isinstance(found, Failure)
    assert found.reason.startswith("the continuation in acceleration ended")
    assert "turned back at a fold" in found.reason
