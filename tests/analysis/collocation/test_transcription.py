import math

import numpy as np
import pytest

pytest.importorskip("casadi")

from lowthrust_atlas.analysis.collocation import radau
from lowthrust_atlas.analysis.collocation.case import RADIUS, Case, End
from lowthrust_atlas.analysis.collocation.guesses import cold_start
from lowthrust_atlas.analysis.collocation.refinement import interval_errors, refine
from lowthrust_atlas.analysis.collocation.transcription import Transcription

OUTWARD = Case(1.0, 0.5, End(1.0, 0.0, 1.0), End(1.5, 0.0, 1.5**-0.5), 2.0)


def test_the_points_integrate_polynomials_as_only_radau_points_can():
    powers = np.arange(2 * radau.DEGREE - 1)
    values = radau.POINTS ** powers[:, None]
    weights = np.linalg.solve(values[: radau.DEGREE], 1 / (powers[: radau.DEGREE] + 1))
    assert values @ weights == pytest.approx(1 / (powers + 1), abs=1e-13)


def test_a_dash_without_gravity_takes_its_known_time():
    """The thrust flips halfway, which is inside an interval of this mesh."""
    case = Case(0.0, 3.0, End(1.0, 0.0, 0.0), End(2.0, 0.0, 0.0), 0.0)
    coarse = Transcription(5).solve(case, cold_start(case))
    fine, exact = refine(coarse, 1e-6), 2 / math.sqrt(3)
    assert abs(fine.result.flight_time / exact - 1) < fine.error < 1e-6
    assert abs(coarse.flight_time / exact - 1) > 1e-5


def test_a_coarse_mesh_cuts_the_limit_and_knows_it():
    case = OUTWARD._replace(transfer_angle=5.0, min_radius=0.6)
    coarse = Transcription(5).solve(case, cold_start(case))
    fine = refine(coarse, 1e-6)
    assert coarse.path.states[RADIUS].min() < 0.6 - 1e-5
    assert fine.error < 1e-6 and fine.result.path.states[RADIUS].min() > 0.6 - 1e-6
    gained = abs(coarse.flight_time / fine.result.flight_time - 1)
    assert 1e-6 < gained < interval_errors(coarse).sum()


def test_one_program_resumes_from_a_neighbour():
    program = Transcription(20)
    first = program.solve(OUTWARD, cold_start(OUTWARD))
    case = OUTWARD._replace(acceleration=0.49, transfer_angle=2.03)
    cold, warm = program.solve(case, cold_start(case)), program.resume(case, first)
    assert warm.converged and warm.iterations < cold.iterations / 2
    assert warm.flight_time == pytest.approx(cold.flight_time, rel=1e-7)
    assert warm.flight_time > first.flight_time * 1.001
