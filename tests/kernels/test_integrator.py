"""The compiled integrator against SciPy's, on equations written out independently here."""

import functools

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.lanes import FINE, PLAIN
from lowthrust_atlas.kernels.sizes import LANES
from lowthrust_atlas.solver.problem import Problem
from lowthrust_atlas.solver.records import FREE
from lowthrust_atlas.study import load_study, template_text

SIZE = 8


@functools.cache
def solver():
    return Problem(load_study(yaml.safe_load(template_text("single_transfer")))).solver()


def rates(_, z, acceleration):
    r, _, u, v, l_r, l_angle, l_u, l_v = z
    thrust = -acceleration / np.hypot(l_u, l_v)
    return [
        u,
        v / r,
        v**2 / r - 1 / r**2 + thrust * l_u,
        -u * v / r + thrust * l_v,
        (l_angle * v + l_u * (v**2 - 2 / r) - l_v * u * v) / r**2,
        0.0,
        -l_r + l_v * v / r,
        (-l_angle - 2 * l_u * v + l_v * u) / r,
    ]


def by_scipy(start, acceleration, duration):
    options = {"args": (acceleration,), "method": "DOP853", "rtol": 1e-13, "atol": 1e-13}
    return solve_ivp(rates, (0, duration), start, **options).y[:, -1]


def propagated(segments, purpose=PLAIN):
    """The job of each (start, acceleration, duration). Column SIZE is by the acceleration."""
    work = solver().work
    lanes = work.lanes
    for number, (start, acceleration, duration) in enumerate(segments):
        job = lanes.jobs[number]
        job.start[:SIZE], job.duration, job.tolerance, job.stop_count = start, duration, 1e-12, 0
        job.parameters[:3], job.forcing[0, :3] = (1.0, 0.0, acceleration), (0.0, 0.0, 1.0)
        job.transition[: SIZE + 1, :SIZE] = np.eye(SIZE + 1, SIZE)
        lanes.queue[number] = number
    lanes.columns[: SIZE + 1], lanes.column_count = range(SIZE + 1), SIZE + 1
    lanes.queued, lanes.log_used = len(segments), 0
    propagate(lanes, work.model.flows[FREE], purpose, work.stops, work.samples)
    return [lanes.jobs[number] for number in range(len(segments))]


def ends(segments):
    return np.array([job.end[:SIZE] for job in propagated(segments)])


@pytest.fixture
def segments():
    """More than the lanes hold at once, of unlike lengths, forwards and backwards."""
    random = np.random.default_rng(0)
    return [
        (
            np.r_[random.normal([1.2, 0, 0, 1], 0.1), random.normal(size=4)],
            random.uniform(0.05, 0.5),
            random.uniform(-2, 2),
        )
        for _ in range(2 * LANES + 3)
    ]


def test_the_end_points_are_scipys(segments):
    assert_allclose(ends(segments), [by_scipy(*segment) for segment in segments], rtol=0, atol=1e-9)


def test_a_segment_does_not_depend_on_its_lane_or_its_neighbours(segments):
    together = ends(segments)
    assert_array_equal(ends(segments[::-1])[::-1], together)
    assert_array_equal([ends([segment])[0] for segment in segments], together)


def test_a_fall_into_the_centre_is_given_up_and_spoils_no_other_lane(segments):
    expected = ends(segments)
    fall, *others = propagated([([1, 0, 0, 0, 1, 0, 1, 0], 0.0, 5.0), *segments])
    assert not fall.finished
    assert all(job.finished for job in others)
    assert_array_equal([job.end[:SIZE] for job in others], expected)


def test_the_state_transition_matrix_is_the_derivative_of_the_end_point(segments):
    h, few = 1e-6, segments[:4]
    transition = [job.transition[: SIZE + 1, :SIZE].copy() for job in propagated(few, FINE)]
    for (start, acceleration, duration), found in zip(few, transition, strict=True):
        above, below = (
            ends([(start + d[:SIZE], acceleration + d[SIZE], duration) for d in perturbations])
            for perturbations in (h * np.eye(SIZE + 1), -h * np.eye(SIZE + 1))
        )
        assert_allclose(found, (above - below) / (2 * h), rtol=1e-6, atol=1e-6)
