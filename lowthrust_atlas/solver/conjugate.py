"""The second-order check: no conjugate point before the arrival.

The extremals that leave the same state form Jacobi fields. With n states, n - 1 of them move the
state independently, and all are normal to the costate. A conjugate point is a zero of the
determinant of those fields and the costate. At a touch the fields that would leave the limit give
way to the one that changes the jump; the determinant starts from zero again there, and its sign is
followed from touch to touch.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.lanes import Job
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import BY_NODE, JUMP, LANES, STATE
from lowthrust_atlas.solver.paths import copy, evaluate_junction, job_index
from lowthrust_atlas.solver.records import FREE, NO_LIMIT, Work
from lowthrust_atlas.status import Conjugate

# A determinant below this share of Hadamard's bound has no reliable sign, in either precision.
_SIGNIFICANT, _ROUGHLY_SIGNIFICANT = 1e-8, 1e-5
_PASSED, _FAILED = int(Conjugate.PASSED), int(Conjugate.FAILED)
_ON_ARC = int(Conjugate.NOT_TESTED_BOUNDARY_ARC)
_ILL_CONDITIONED = int(Conjugate.NOT_TESTED_ILL_CONDITIONED)
NOT_FOR_THIS_ENGINE = int(Conjugate.NOT_TESTED_THIS_ENGINE)
_TOO_LONG = int(Conjugate.NOT_TESTED_TOO_LONG)


@kernel
def _dot(first: Floats, second: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += first[i] * second[i]
    return total


@kernel
def _orthonormalise(fields: Floats, count: int, size: int) -> None:
    """Gram and Schmidt's process keeps the determinant's sign, and the fields apart."""
    for a in range(count):
        for b in range(a):
            overlap = _dot(fields[a], fields[b], size)
            for i in range(size):
                fields[a, i] -= overlap * fields[b, i]
        scale = 1.0 / np.sqrt(_dot(fields[a], fields[a], size))
        for i in range(size):
            fields[a, i] *= scale


@kernel
def _determinants(work: Work, fields: Floats, job: Job, first: int) -> int:
    """Take up to a lane's worth of blocks of the transition log from row `first`; count them.

    Each one's determinant and the square of its largest possible value go in `work.lanes.rates`.
    """
    n = work.model.steered
    log = work.lanes.transition_log
    matrices = work.matrices
    block = job.transition_log.block
    count = min(LANES, (job.transition_log.last - first) // block + 1)
    for i in range(n):
        for sample in range(count):
            matrices[n - 1, i, sample] = log[first + sample * block + 1 + i, job.lane]
    for a in range(n - 1):
        for i in range(n):
            for sample in range(LANES):
                matrices[a, i, sample] = 0.0 if work.model.drives[i] else fields[a, i]
        for column in range(work.model.dimension):
            weight, row = fields[a, column], first + 1 + work.model.states * (1 + column)
            for sample in range(count if weight != 0.0 and work.model.drives[column] else 0):
                for i in range(n):
                    matrices[a, i, sample] += weight * log[row + sample * block + i, job.lane]
    call(work.model.determinant, (matrices, work.lanes.rates))
    return count


@kernel
def _cross_touch(work: Work, slot: int, node: int, fields: Floats) -> None:
    size, count, results = work.model.dimension, work.model.steered - 1, work.results
    evaluate_junction(work, work.shots[slot].path, node)
    clearance, rate = results[size, BY_NODE + STATE :], results[size + 1, BY_NODE + STATE :]
    before = work.lanes.jobs[job_index(slot, node - 1)].end_rate
    after = work.lanes.jobs[job_index(slot, node)].start_rate
    leaving = 0
    for a in range(count):
        if abs(_dot(clearance, fields[a], size)) > abs(_dot(clearance, fields[leaving], size)):
            leaving = a
    for a in range(count):
        if a != leaving:
            ratio = _dot(clearance, fields[a], size) / _dot(clearance, fields[leaving], size)
            for i in range(size):
                fields[a, i] -= ratio * fields[leaving, i]
            delay = -_dot(rate, fields[a], size) / _dot(rate, before, size)
            for i in range(size):
                fields[a, i] += delay * (before[i] - after[i])
    for i in range(size):
        fields[leaving, i] = results[i, BY_NODE + JUMP]


@routine
def test_conjugate(work: Work, slot: int, rough: bool) -> int:
    """A Conjugate code. The shot's state transition matrices must just have been integrated."""
    path, size, n = work.shots[slot].path, work.model.dimension, work.model.steered
    if n == 0 or work.seeding:
        return NOT_FOR_THIS_ENGINE
    costates = path.nodes[0, STATE + work.model.states :]
    fields, carried = work.squares[0], work.squares[1]
    longest = 0  # scaling the costates moves nothing, so one of their directions is left out
    for i in range(n):
        if abs(costates[i]) > abs(costates[longest]):
            longest = i
    for a in range(n - 1):
        for i in range(size):
            fields[a, i] = i == work.model.states + a + (a >= longest)
    sign, seen, least = 0.0, False, _ROUGHLY_SIGNIFICANT if rough else _SIGNIFICANT
    for k in range(path.count):
        job = work.lanes.jobs[job_index(slot, k)]
        if path.mode[k] != FREE:
            return _ON_ARC
        if job.transition_log.first < 0:
            return _TOO_LONG
        if path.limit[k] != NO_LIMIT:
            _cross_touch(work, slot, k, fields)
            sign = 0.0
        if k > 0:
            _orthonormalise(fields, n - 1, size)
        span = job.transition_log
        for row in range(span.first, span.last + 1, LANES * span.block):
            for sample in range(_determinants(work, fields, job, row)):
                value, bound = work.lanes.rates[0, sample], work.lanes.rates[1, sample]
                seen = value * value > least * least * bound  # else rounding could decide the sign
                if seen and value * sign < 0.0:
                    return _FAILED
                sign = value if seen else sign
        for a in range(n - 1 if k + 1 < path.count else 0):
            for i in range(size):
                carried[a, i] = _dot(fields[a], job.transition[:, i], size)
            copy(fields[a], carried[a], size)
    return _PASSED if seen else _ILL_CONDITIONED
