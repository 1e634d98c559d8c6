"""Goes downhill in several parameters at once, by the sensitivities of the cost."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.solver.active_set import converge_constrained
from lowthrust_atlas.solver.damping import damped_newton
from lowthrust_atlas.solver.records import COST
from lowthrust_atlas.solver.solver import Solver

_LONGEST_STEP, _LEAST_STEP = 0.5, 1e-4
_MOST_STEPS = 80


class _Iterate(NamedTuple):
    path: Extremal
    values: Floats
    sensitivities: Floats  # of the nodes, as (nodes, parameters, columns)

    @property
    def gradient(self) -> Floats:
        return np.asarray(self.sensitivities[-1, :, COST])


def _iterate(solver: Solver, names: Sequence[str], guess: Extremal) -> _Iterate | None:
    solver = solver.in_coordinates(guess.cartesian)
    work = solver.varying(*names)
    methods = [lambda: converge_constrained(work, False)]
    if work.model.switching and not guess.parameters["smoothing"]:
        methods.append(lambda: damped_newton(work))
    for method in methods:
        guess.load(work)
        if method() and (found := Extremal.read(solver)).is_minimum:
            (rows, width), values = (
                found.nodes.shape,
                np.array([found.parameters[n] for n in names]),
            )
            scales = np.where([solver.layout.parameter(n).logarithmic for n in names], values, 1.0)
            by_coordinate = work.shots[0].sensitivities[:rows, : len(names), :width]
            return _Iterate(found, values, by_coordinate / np.c_[scales])
    return None


def downhill(
    solver: Solver,
    start: Outcome,
    names: Sequence[str],
    low: Floats,
    high: Floats,
    most_failures: int = 4,
) -> Outcome:
    """BFGS within bounds and a trust radius.

    How far a solution can be extrapolated limits each step, so SciPy's optimisers will not do.
    """
    from scipy.optimize import BFGS

    if not start:
        return start
    here, radius, failures = _iterate(solver, names, start), 0.3 * _LONGEST_STEP, 0
    if here is None:
        return Failure("Newton's method did not converge at the start of a descent")
    curvature = BFGS(exception_strategy="damp_update", init_scale=0.1 * start.cost)
    curvature.initialize(len(names), "hess")
    for _ in range(_MOST_STEPS):
        values, gradient, step = here.values, here.gradient, np.zeros(len(names))
        inactive = np.where(gradient > 0, values > low, values < high)
        matrix = curvature.get_matrix()[np.ix_(inactive, inactive)]
        step[inactive] = -np.linalg.solve(matrix, gradient[inactive])
        length = min(float(np.linalg.norm(step)), radius)
        if length < _LEAST_STEP or failures > most_failures:
            break
        wanted = np.clip(values + step * length / np.linalg.norm(step), low, high)
        guess = replace(here.path, nodes=here.path.nodes + (wanted - values) @ here.sensitivities)
        there = _iterate(solver, names, guess.changed(**dict(zip(names, wanted, strict=True))))
        if there and (there.gradient != gradient).any():
            curvature.update(wanted - values, there.gradient - gradient)
        if there and there.path.cost < here.path.cost:
            here, radius = there, min(max(radius, 2 * length), _LONGEST_STEP)
        else:
            radius, failures = 0.4 * length, failures + (there is None)
    return here.path
