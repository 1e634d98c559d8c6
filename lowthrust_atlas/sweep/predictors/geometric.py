"""Campbell's two geometric predictors, LGC and DC (2014, sections 2.2.2 and 2.2.3).

Both bend a solved path into a guess at the new one, and read its thrust from the acceleration that
gravity does not explain. Offsets keep their angle to the local tangent, so they are applied in the
local frame. Along the guess the costates obey linear equations, and the ones whose primer vector
best lines up with that thrust turn the guess into a start for shooting.
"""

from typing import Annotated

import numpy as np

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.lanes import PLAIN
from lowthrust_atlas.kernels.linear import factor, substitute
from lowthrust_atlas.kernels.records import Floats, Ints, Vector, record
from lowthrust_atlas.kernels.sizes import JUMP, LANES, STATE, TIME, VALUE, require_room
from lowthrust_atlas.solver.paths import SPARE_JOB, copy, derive, enqueue, evaluate
from lowthrust_atlas.solver.records import (
    FREE,
    MAX_NODES,
    MAX_STOPS,
    NO_LIMIT,
    PUSH,
    Path,
    Work,
)

R, ANGLE, V_R, V_T = range(4)
_N = 4  # polar states
_INTERVALS = 48  # over a whole path, about; the geometric guess is too crude to gain from more
_SAMPLING_TOLERANCE = 1e-8  # the samples only shape a guess
# A segment has its share of the intervals and at most five samples more. That needs nodes in order
# of time, which those of a solution are.
require_room("samples of a path", _INTERVALS + 5 * MAX_NODES, MAX_STOPS)


@record
class Sketch:
    """A guessed path, sampled at an even number of equal intervals in each segment."""

    first: Annotated[Ints, MAX_NODES]  # each segment's first sample; its last is the next one's - 1
    time: Annotated[Floats, MAX_STOPS]
    old: Annotated[Floats, MAX_STOPS, 2 * _N]
    new: Annotated[Floats, MAX_STOPS, _N]
    thrust: Annotated[Floats, MAX_STOPS, 2]
    basis: Annotated[Floats, 3, _N, LANES]  # costates by lane: now, at a stage, and the sum
    at_nodes: Annotated[Floats, MAX_NODES, _N, LANES]
    normal: Annotated[Floats, LANES * LANES]
    weights: Annotated[Floats, LANES]
    order: Annotated[Ints, 3, LANES]


@kernel
def _sample(work: Work, sketch: Sketch, path: Path) -> None:
    for k in range(path.count):
        job = enqueue(work, path, k, SPARE_JOB, _SAMPLING_TOLERANCE)
        job.first_stop, job.stop_count = sketch.first[k], sketch.first[k + 1] - sketch.first[k]
        for j in range(job.stop_count):
            work.stops[job.first_stop + j] = job.duration * j / (job.stop_count - 1)
        propagate(work.lanes, work.model.flows[path.mode[k]], PLAIN, work.stops, work.samples)


@kernel
def _begin(work: Work, sketch: Sketch, path: Path) -> int:
    """Sample the solved path, and return the number of samples."""
    for k in range(path.count):
        share = (path.nodes[k + 1, TIME] - path.nodes[k, TIME]) / path.nodes[path.count, TIME]
        sketch.first[k + 1] = sketch.first[k] + 2 * max(2, int(share * _INTERVALS / 2 + 0.5)) + 1
    _sample(work, sketch, path)
    for k in range(path.count):
        for j in range(sketch.first[k], sketch.first[k + 1]):
            sketch.time[j] = path.nodes[k, TIME] + work.stops[j]
            copy(sketch.old[j], work.samples[j], 2 * _N)
    return sketch.first[path.count]


@kernel
def _local_offset(start: Floats, end: Floats) -> tuple[complex, complex]:
    """The change of position and of velocity between two states, in the first's local frame."""
    turn = np.exp(1j * (end[ANGLE] - start[ANGLE]))
    velocity = complex(end[V_R], end[V_T]) * turn - complex(start[V_R], start[V_T])
    return end[R] * turn - start[R], velocity


@kernel
def _displace(sketch: Sketch, j: int, position: complex, velocity: complex) -> None:
    old, new = sketch.old[j], sketch.new[j]
    position += old[R]
    new[R], new[ANGLE] = abs(position), old[ANGLE] + np.arctan2(position.imag, position.real)
    velocity = (velocity + complex(old[V_R], old[V_T])) * position.conjugate() / new[R]
    new[V_R], new[V_T] = velocity.real, velocity.imag


@kernel
def _rates(work: Work, state: Floats) -> None:
    """The rates at one state, for the costates that are in the lanes."""
    lanes = work.lanes
    for i in range(_N):
        for lane in range(LANES):
            lanes.z[i, lane] = state[i]
    call(work.model.flows[FREE].rates, (lanes.z, lanes.parameters, lanes.rates))


@kernel
def _find_thrust(work: Work, sketch: Sketch, path: Path, k: int) -> None:
    """Inverse dynamics. The old path's acceleration is exact; only the offset is differenced."""
    lanes, first, last = work.lanes, sketch.first[k], sketch.first[k + 1] - 1
    span = path.nodes[k + 1, TIME] - path.nodes[k, TIME]
    slowing = span / (sketch.time[last] - sketch.time[first])
    for j in range(first, last + 1):
        for i in range(_N):  # opposite costates thrust oppositely, so their mean is the coast
            lanes.z[_N + i, 0], lanes.z[_N + i, 1] = sketch.old[j, _N + i], -sketch.old[j, _N + i]
        _rates(work, sketch.old[j])
        before, after = max(j - 1, first), min(j + 1, last)
        for i in (V_R, V_T):
            change = sketch.new[after, i] - sketch.old[after, i]
            change -= sketch.new[before, i] - sketch.old[before, i]
            change *= (last - first) / ((after - before) * span)
            sketch.thrust[j, i - V_R] = lanes.rates[i, 0] / slowing + change
        _rates(work, sketch.new[j])
        for i in (V_R, V_T):
            sketch.thrust[j, i - V_R] -= 0.5 * (lanes.rates[i, 0] + lanes.rates[i, 1])


@kernel
def _advance_basis(work: Work, sketch: Sketch, j: int, h: float) -> None:
    """A classical Runge-Kutta step of the costates, from sample j to sample j + 2."""
    now, staged, total = sketch.basis[0], sketch.basis[1], sketch.basis[2]
    for stage in range(4):
        for i in range(_N):
            copy(work.lanes.z[_N + i], staged[i] if stage else now[i], LANES)
        _rates(work, sketch.new[j + (stage + 1) // 2])
        reach, weight = h * (0.5 if stage < 2 else 1.0), h / (6.0 if stage % 3 == 0 else 3.0)
        for i in range(_N):
            for lane in range(LANES):
                rate = work.lanes.rates[_N + i, lane]
                staged[i, lane] = now[i, lane] + reach * rate
                total[i, lane] = (total[i, lane] if stage else now[i, lane]) + weight * rate
    for i in range(_N):
        copy(now[i], total[i], LANES)


@kernel
def _normal_equations(work: Work, sketch: Sketch, path: Path) -> int:
    """Sum the normal equations of primer x thrust = 0. Each unknown has a lane; count them."""
    basis, count = sketch.basis[0], _N
    for lane in range(LANES):
        sketch.weights[lane] = path.nodes[0, STATE + _N + lane] if lane < _N else 0.0
        for i in range(LANES):
            sketch.normal[lane * LANES + i] = 0.0
            basis[i % _N, lane] = i % _N == lane
        derive(work, 0, path.parameters, work.lanes.parameters[:, lane])
    for k in range(path.count):
        if path.mode[k] != FREE or (path.limit[k] != NO_LIMIT and count == LANES):
            return 0
        if path.limit[k] != NO_LIMIT:
            evaluate(work, work.model.limits[path.limit[k]].probe, path.nodes[k], path.parameters)
            copy(basis[:, count], work.results[PUSH + _N :, VALUE], _N)
            sketch.weights[count] = path.nodes[k, JUMP]
            count += 1
        for i in range(_N):
            copy(sketch.at_nodes[k, i], basis[i], LANES)
        _find_thrust(work, sketch, path, k)
        first, last = sketch.first[k], sketch.first[k + 1] - 1
        h = 2.0 * (path.nodes[k + 1, TIME] - path.nodes[k, TIME]) / (last - first)
        for j in range(first, last, 2):
            _advance_basis(work, sketch, j, h)
            radial, tangential = sketch.thrust[j + 2, 0], sketch.thrust[j + 2, 1]
            for a in range(count):
                cross = basis[V_R, a] * tangential - basis[V_T, a] * radial
                for b in range(count):
                    other = basis[V_R, b] * tangential - basis[V_T, b] * radial
                    sketch.normal[a * LANES + b] += h * cross * other
    return count


@routine
def _fit_costates(work: Work, sketch: Sketch, path: Path) -> None:
    """Put the guess in the nodes, with the least singular vector for its costates and jumps.

    Inverse iteration from the old costates finds that vector with the right sign. A path with a
    boundary arc, or more touches than there are lanes for, keeps its old costates.
    """
    for k in range(path.count):
        copy(path.nodes[k, STATE:], sketch.new[sketch.first[k]], _N)
    count, weights, square = _normal_equations(work, sketch, path), sketch.weights, 1.0
    reach, depth, pivots = sketch.order[0], sketch.order[1], sketch.order[2]
    for a in range(count):
        reach[a] = depth[a] = count
        sketch.normal[a * LANES + a] *= 1.0 + 1e-12
    if count == 0 or not factor(sketch.normal, count, LANES, reach, depth, pivots):
        return
    for _ in range(2):
        substitute(sketch.normal, count, LANES, reach, depth, pivots, weights)
        square = weights[0] ** 2 + weights[1] ** 2 + weights[2] ** 2 + weights[3] ** 2
        for a in range(count):
            weights[a] /= np.sqrt(square)
    touch = _N
    for k in range(path.count):
        if path.limit[k] != NO_LIMIT:
            path.nodes[k, JUMP] = weights[touch]
            touch += 1
        for i in range(_N):
            path.nodes[k, STATE + _N + i] = 0.0
            for a in range(touch):
                path.nodes[k, STATE + _N + i] += sketch.at_nodes[k, i, a] * weights[a]


@routine
def linear_geometric(work: Work, sketch: Sketch, path: Path, target: Vector) -> None:
    """LGC: spread the change of the ends linearly over the path, and time it by its length."""
    last = _begin(work, sketch, path) - 1
    for a in range(work.varied_count):
        path.parameters[work.varied[a]] = target[work.varied[a]]
    evaluate(work, work.model.start, path.nodes[0], path.parameters)
    first_position, first_velocity = _local_offset(sketch.old[0], work.results[:, VALUE])
    copy(work.node[STATE:], sketch.old[last], 2 * _N)
    evaluate(work, work.model.end, work.node, path.parameters)
    for i in range(_N):
        work.node[STATE + i] -= work.results[i, VALUE]
    last_position, last_velocity = _local_offset(sketch.old[last], work.node[STATE:])
    old_length = new_length = 0.0
    for j in range(last + 1):
        share = sketch.time[j] / sketch.time[last]
        position = share * last_position + (1.0 - share) * first_position
        _displace(sketch, j, position, share * last_velocity + (1.0 - share) * first_velocity)
        if j:
            old_length += abs(_local_offset(sketch.old[j - 1], sketch.old[j])[0])
            new_length += abs(_local_offset(sketch.new[j - 1], sketch.new[j])[0])
    for k in range(path.count + 1):
        path.nodes[k, TIME] *= new_length / old_length
    _fit_costates(work, sketch, path)


@routine
def difference(work: Work, sketch: Sketch, path: Path, behind: Path, ratio: float) -> None:
    """DC: add the difference from the path behind, scaled by the ratio of the two steps."""
    count = _begin(work, sketch, path)
    _sample(work, sketch, behind)
    for j in range(count):
        position, velocity = _local_offset(work.samples[j], sketch.old[j])
        _displace(sketch, j, ratio * position, ratio * velocity)
    for k in range(path.count + 1):
        path.nodes[k, TIME] += ratio * (path.nodes[k, TIME] - behind.nodes[k, TIME])
    _fit_costates(work, sketch, path)
