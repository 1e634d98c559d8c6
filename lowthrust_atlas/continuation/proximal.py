"""Goes downhill over whole paths by the proximal-point method (Parikh and Boyd, 2014).

Newton's method seeks any stationary path, and has none to seek beyond a fold. With a cost on the
distance from the last path the problem is convex again, and each solution is cheaper than the last.
"""

import numpy as np

from lowthrust_atlas.continuation.damped import (
    LONGEST,
    ON_THE_WAY,
    Proximal,
    damped_step,
    free_feet,
    prepared,
    released,
    solved,
)
from lowthrust_atlas.continuation.extremal import Extremal, Failure, Outcome
from lowthrust_atlas.continuation.phase_mesh import in_order, remeshed
from lowthrust_atlas.continuation.spheres import better_crossed
from lowthrust_atlas.solver.solver import Solver

_FIRST_WEIGHT, _LIGHTEST, _HEAVIEST = 1.0, 1e-2, 300.0  # of the added cost
_RAISED_BY = 3.0  # after a failure
_LOWERED_BY = (2.5, 1.5, 1.0, 1.0)  # after a success at the first Jacobian, at the second, ...
_HARD = 0.05  # a step of a smaller share of its correction asks for a heavier weight
_MOST_STEPS = 90
_NOISE = 1e-5  # of the cost of a rough solution


def _proximal_point(
    solver: Solver, path: Extremal, weight: float, most: int
) -> tuple[Extremal | None, int]:
    """With the count of its Jacobians after the first."""
    proximal, reach = Proximal.about(solver, path, weight), LONGEST
    for count in range(most):
        step = damped_step(solver, path, proximal, reach, ON_THE_WAY)
        if not step.path or step.share < _HARD:
            break
        path, reach = step.path, step.reach
        if step.left <= ON_THE_WAY:
            return path, count
    return None, most


@np.errstate(all="ignore")
def descended(solver: Solver, guess: Outcome) -> Outcome:
    """For a guess that may lie beyond a fold or where the cost is not convex."""
    if not guess:
        return guess
    path, feet, weight, cost = in_order(guess), free_feet(solver, guess), _FIRST_WEIGHT, np.inf
    for _ in range(_MOST_STEPS):
        most = 4 if cost < np.inf else 12  # the pieces of the guess have yet to join
        lower, count = _proximal_point(solver, prepared(solver, path, feet), weight, most)
        if lower and lower.cost < cost * (1 + _NOISE):
            path, cost = remeshed(solver, lower), lower.cost
            weight /= _LOWERED_BY[min(count, len(_LOWERED_BY) - 1)]
            if weight < _LIGHTEST:
                return solved(solver, released(path, feet), most=12)
        elif (weight := _RAISED_BY * weight) > _HEAVIEST or solver.budget.is_spent:
            break
        elif cost < np.inf and (crossed := better_crossed(solver, path)) is not path:
            lower, _ = _proximal_point(solver, prepared(solver, crossed, feet), weight, 6)
            path = remeshed(solver, lower) if lower else path
    return Failure("Newton's method did not converge")
