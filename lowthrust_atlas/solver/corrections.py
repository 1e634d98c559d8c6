"""The parts of a Newton iteration on the first shot, for a caller that chooses its own steps."""

import numpy as np

from lowthrust_atlas.kernels.jit import routine
from lowthrust_atlas.kernels.lanes import FINE
from lowthrust_atlas.kernels.records import Matrix
from lowthrust_atlas.kernels.sizes import STATE
from lowthrust_atlas.solver.equations import find_residual, linearise, solve_into
from lowthrust_atlas.solver.newton import begin
from lowthrust_atlas.solver.propagation import propagate_segments
from lowthrust_atlas.solver.records import Work


@routine
def correct(work: Work, purpose: int, tolerance: float, pulls: Matrix) -> bool:
    """Put the correction in `work.changes[0]`. Without a new Jacobian, the last one serves.

    `pulls` are the jumps of the costates at each node that a proximal term asks for.
    """
    shot, n = work.shots[0], work.model.states
    begin(work, shot)
    shot.loose, shot.next = False, purpose
    shot.path.tolerance = shot.path.jacobian_tolerance = tolerance
    propagate_segments(work, 1, purpose)
    if not (shot.active and find_residual(work, 0) < np.inf):
        return False
    for k in range(1, shot.path.count):
        for i in range(n):
            shot.residual[work.model.start_count + (k - 1) * (STATE + 2 * n) + n + i] += pulls[k, i]
    if purpose >= FINE and not linearise(work, 0):
        return False
    solve_into(work, shot, shot.residual, -1.0, work.changes[0])
    return True
