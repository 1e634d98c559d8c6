"""CasADi and IPOPT: Radau collocation restarted from extrapolated solutions.

An edge of the mesh follows each touch that a walk starts with. The costate jumps there, which a
polynomial cannot do inside an interval.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import casadi
import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.cells import Walk
from benchmarks.peers.predictor import extrapolate
from lowthrust_atlas.analysis.collocation.case import CLIMB
from lowthrust_atlas.analysis.collocation.radau import DEGREE
from lowthrust_atlas.analysis.collocation.transcription import Result, Transcription
from lowthrust_atlas.solutions import Floats

INTERVALS = 32  # the median error of the flight time is then about 1e-7
_POINTS = 3  # a higher order amplifies IPOPT's own error

# The guess is so close that the barrier can start where it ends, and most cells take one step.
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-7,
    "max_iter": 30,
    "mu_init": 1e-10,
    "bound_relax_factor": 0.0,
    "min_refinement_steps": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-10,
    "warm_start_slack_bound_push": 1e-10,
    "warm_start_mult_bound_push": 1e-10,
}


class _Tuned(Transcription):
    """The package's transcription with an expanded graph, and options for very small steps."""

    def __init__(self, intervals: int) -> None:
        super().__init__(intervals)
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        options = {"ipopt": _OPTIONS, "expand": True, **quiet}
        self._solvers["warm"] = casadi.nlpsol("warm", "ipopt", self._program.nlp, options)


class Collocation:
    def __init__(self, intervals: int = INTERVALS) -> None:
        self._intervals = intervals
        self._quick, self._careful = _Tuned(intervals), Transcription(intervals)

    def __call__(self, walk: Walk) -> Iterator[float]:
        touches = walk.touches[:, 0] / walk.path.flight_time
        edges = np.rint(touches * self._intervals).astype(int).clip(1, self._intervals - 1)
        edges, distinct = np.unique(edges, return_index=True)
        mesh = self._mesh(edges, touches[distinct])
        first = self._careful.solve(walk.case, walk.path, mesh, close=True)
        self._careful.resume(walk.case, first)  # builds the fallback's solver before the clock runs
        return self._follow(walk, edges, first)

    def _follow(self, walk: Walk, edges: NDArray[np.int64], last: Result) -> Iterator[float]:
        history, touches = [last], [last.mesh[edges]]
        for angle in walk.angles[1:].tolist():
            case, recent = walk.case._replace(transfer_angle=angle), history[-_POINTS:]
            guess = replace(
                last,
                mesh=self._mesh(edges, extrapolate(touches, 2)),
                unknowns=extrapolate([each.unknowns for each in recent]),
                constraint_multipliers=extrapolate(
                    [each.constraint_multipliers for each in recent]
                ),
            )
            found = self._quick.resume(case, guess)
            if not found.converged:
                found, history, touches = self._careful.resume(case, last), [], []
            last = found if found.converged else last
            history.append(last)
            touches.append(_lowest_near(last, edges))
            yield found.flight_time if found.converged else math.nan

    def _mesh(self, edges: NDArray[np.int64], fractions: Floats) -> Floats:
        count = self._intervals
        return np.interp(np.arange(count + 1), [0, *edges, count], [0.0, *np.sort(fractions), 1.0])


def _lowest_near(result: Result, edges: NDArray[np.int64]) -> Floats:
    """Where the radius is least near each edge: a Newton step, up to a tenth of an interval."""
    statement, points = result.statement, edges * DEGREE
    states, thrust = list(result.unscaled_states[:, points]), list(result.thrust[:, points])
    rates = statement.form.rates(statement.functions, statement.constants, states, thrust, 0.0)
    steps = states[CLIMB] / (np.abs(rates[CLIMB]) * result.times[-1])
    most = 0.1 / (len(result.mesh) - 1)
    return result.mesh[edges] - steps.clip(-most, most)
