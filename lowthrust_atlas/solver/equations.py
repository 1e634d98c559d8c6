"""The shooting equations and their Jacobian.

The unknowns are the nodes laid end to end, less the leading entries that the departure fixes. The
equations follow the path too: the departure's, then for each inner node continuity and two of its
own, then the arrival's. The Jacobian is therefore a staircase (almost block diagonal).
"""

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.linear import factor, substitute
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import BY_NODE, BY_PARAMETER, JUMP, STATE, TIME, VALUE
from lowthrust_atlas.solutions import ARRIVING, LEAVING
from lowthrust_atlas.solver.paths import (
    copy,
    evaluate,
    evaluate_junction,
    is_switch,
    job_index,
    junction_number,
)
from lowthrust_atlas.solver.records import (
    ANGLE_PART,
    COST,
    COST_PART,
    MULTIPLIER_PART,
    NO_LIMIT,
    Path,
    Shot,
    Work,
)

_LAST_TURN = 5.0  # radians


@kernel
def pin_departure(work: Work, path: Path) -> None:
    evaluate(work, work.model.start, path.nodes[0], path.parameters)
    for i in range(work.model.pinned):
        path.nodes[0, STATE + i] = work.results[i, VALUE]


@kernel
def _evaluate_arrival(work: Work, slot: int) -> None:
    path = work.shots[slot].path
    work.node[TIME] = path.nodes[path.count, TIME]
    copy(
        work.node[STATE:],
        work.lanes.jobs[job_index(slot, path.count - 1)].end,
        work.model.dimension,
    )
    evaluate(work, work.model.end, work.node, path.parameters)


@kernel
def _node_residual(work: Work, slot: int, row: int, k: int) -> float:
    """Fill an inner node's rows, and return the largest relative entry."""
    shot, size, results = work.shots[slot], work.model.dimension, work.results
    path, residual, worst = shot.path, shot.residual, 0.0
    plain, arrived = path.limit[k] == NO_LIMIT, work.lanes.jobs[job_index(slot, k - 1)].end
    for i in range(size + 2):
        residual[row + i] = -arrived[i] if i < size and path.limit[k] != LEAVING else 0.0
    if not plain:
        evaluate_junction(work, path, k)
    for i in range(size if plain else size + 2):
        scale = 1.0 + abs(residual[row + i])
        residual[row + i] += path.nodes[k, STATE + i] if plain else results[i, VALUE]
        worst = max(worst, abs(residual[row + i]) / scale)
    return worst


@kernel
def _end_residual(work: Work, shot: Shot, row: int, first: int, count: int) -> float:
    """Take one end's conditions from the results, with its parts of the cost and multiplier."""
    results, worst = work.results, 0.0
    for i in range(count):
        shot.residual[row + i] = results[first + i, VALUE]
        worst = max(worst, abs(results[first + i, VALUE]))
    shot.report.corners = max(shot.report.corners, worst)
    shot.path.nodes[shot.path.count, COST] += results[first + count + COST_PART, VALUE]
    shot.report.multiplier += results[first + count + MULTIPLIER_PART, VALUE]
    return worst


@kernel
def find_residual(work: Work, slot: int) -> float:
    """Fill the shot's residual from its propagated segments; return the largest relative entry."""
    shot, model, total = work.shots[slot], work.model, 0.0
    path, report, row = shot.path, shot.report, model.start_count
    path.nodes[path.count, COST] = report.multiplier = report.corners = 0.0
    evaluate(work, model.start, path.nodes[0], path.parameters)
    worst = _end_residual(work, shot, 0, model.pinned, row)
    for k in range(1, path.count):
        defect = _node_residual(work, slot, row, k)
        worst, row = max(worst, defect), row + STATE + model.dimension
        if path.limit[k] >= ARRIVING:
            report.corners = max(report.corners, defect)
    _evaluate_arrival(work, slot)
    worst = max(worst, _end_residual(work, shot, row, 0, model.end_count))
    report.final_angle = work.results[model.end_count + ANGLE_PART, VALUE]
    for i in range(row + model.end_count):
        total += shot.residual[i]
    return worst if np.isfinite(total) else np.inf


@kernel
def _add_by_parameters(work: Work, row: int, result: int, sign: float) -> None:
    for a in range(work.varied_count):
        work.vectors[1 + a, row] += sign * work.results[result, BY_PARAMETER + work.varied[a]]


@kernel
def _add_by_node(work: Work, shot: Shot, row: int, result: int, node: int) -> None:
    width, skipped = STATE + work.model.dimension, STATE + work.model.pinned
    origin = row * shot.pitch + node * width - skipped
    for i in range(0 if node else skipped, width):
        shot.matrix[origin + i] += work.results[result, BY_NODE + i]


@kernel
def _add_result(work: Work, shot: Shot, row: int, result: int, node: int) -> None:
    """Enter a generated result's derivatives by the parameters and by a node."""
    _add_by_parameters(work, row, result, 1.0)
    _add_by_node(work, shot, row, result, node)


@kernel
def _add_segment(work: Work, slot: int, row: int, segment: int, i: int, weight: float) -> None:
    """Enter the derivatives of weight * (component i at the end of a segment)."""
    shot = work.shots[slot]
    job = work.lanes.jobs[job_index(slot, segment)]
    size = work.model.dimension
    origin = row * shot.pitch + segment * (STATE + size) - STATE - work.model.pinned
    for column in range(0 if segment else work.model.pinned, size):
        shot.matrix[origin + STATE + column] += weight * job.transition[column, i]
    if segment:
        shot.matrix[origin + TIME] -= weight * job.end_rate[i]
    shot.matrix[origin + STATE + size + TIME] += weight * job.end_rate[i]
    for a in range(work.varied_count):
        work.vectors[1 + a, row] += weight * job.transition[size + a, i]


@kernel
def winds(work: Work, path: Path) -> bool:
    """Whether the state goes round with the angle, much of a turn in each segment.

    Nodes then keep the angles between them, or the slightest change would spin them round.
    """
    if work.model.angle < 0:
        return False
    swept = (
        path.nodes[path.count - 1, STATE + work.model.angle]
        - path.nodes[0, STATE + work.model.angle]
    )
    turning = work.model.drives[work.model.angle] != 0 or swept > 6.0 * np.pi
    return turning and swept > 0.8 * path.count and not work.model.junction_count


@kernel
def _keeps_angle(work: Work, path: Path, node: int) -> bool:
    """Whether a node is well down a spiral. Near a change of centre the path may be radial."""
    angle, far = STATE + work.model.angle, work.model.phase >= 0
    for sense in (-1, 1):
        k = node
        while 0 < k < path.count and path.limit[k] < ARRIVING:
            k += sense
        if far and 0 < k < path.count:
            far = abs(path.nodes[k, angle] - path.nodes[node, angle]) > _LAST_TURN
    return far


@kernel
def _deflate(work: Work, shot: Shot, row: int, k: int) -> None:
    """Divide the difference of two neighbouring switches' conditions by the time between them.

    Otherwise they could coincide on any zero of the switching function, and would be drawn there.
    """
    width, nodes = STATE + work.model.dimension, shot.path.nodes
    slope = (shot.residual[row] - shot.residual[row - width]) / (
        nodes[k, TIME] - nodes[k - 1, TIME]
    )
    origin = row * shot.pitch + k * width - STATE - work.model.pinned
    shot.matrix[origin + TIME] -= slope
    shot.matrix[origin - width + TIME] += slope


@kernel
def _add_inner_node(work: Work, slot: int, row: int, k: int) -> None:
    shot, size = work.shots[slot], work.model.dimension
    path, width = shot.path, STATE + size
    if path.limit[k] == LEAVING:
        junction = work.model.junctions[junction_number(work, path, k)]
        evaluate(work, junction.left, path.nodes[k - 1], path.parameters)
        for i in range(size + 2):
            _add_by_node(work, shot, row + i, i, k - 1)
    else:
        for i in range(size):
            _add_segment(work, slot, row + i, k - 1, i, -1.0)
    if path.limit[k] != NO_LIMIT:
        evaluate_junction(work, path, k)
        for i in range(size + 2):
            _add_result(work, shot, row + i, i, k)
        if is_switch(path, k) and is_switch(path, k - 1):
            _deflate(work, shot, row + size, k)
        return
    origin = row * shot.pitch + k * width - STATE - work.model.pinned
    for i in range(size):
        shot.matrix[origin + i * shot.pitch + STATE + i] += 1.0
    for i in range(size // 2):
        shot.matrix[origin + (size // 2 + i) * shot.pitch + STATE + i] += work.stiffness[k, i]
    origin += size * shot.pitch
    shot.matrix[origin + JUMP] = 1.0
    if _keeps_angle(work, path, k):
        shot.matrix[origin + shot.pitch + STATE + work.model.angle] = 1.0
        return
    if k + 1 < path.count and winds(work, path):
        shot.matrix[origin + shot.pitch + STATE + work.model.angle] = 1.0
        if k > 1 or not work.model.pinned:
            shot.matrix[origin + shot.pitch - width + STATE + work.model.angle] = -1.0
        else:
            pin_departure(work, path)
            _add_by_parameters(work, row + size + 1, work.model.angle, -1.0)
        return
    # Otherwise a plain node keeps its share of the time between its neighbours.
    before = path.nodes[k - 1, TIME]
    share = (path.nodes[k, TIME] - before) / (path.nodes[k + 1, TIME] - before)
    origin += shot.pitch
    shot.matrix[origin + TIME] = 1.0
    shot.matrix[origin + width + TIME] = -share
    if k > 1:
        shot.matrix[origin - width + TIME] = share - 1.0


@kernel
def _clear(work: Work, shot: Shot) -> None:
    """Size the staircase, and zero it."""
    model = work.model
    width, skipped = STATE + model.dimension, STATE + model.pinned
    shot.unknowns = size = shot.path.count * width - skipped + 1
    shot.pitch = min(size, 3 * width + 2)
    for i in range(size * (shot.pitch + 1)):
        shot.matrix[i] = 0.0
    for a in range(work.varied_count):
        for i in range(size):
            work.vectors[1 + a, i] = 0.0
    row = column = 0
    for k in range(shot.path.count + 1):
        rows = min(size, model.start_count + k * width)
        columns = min(size, (k + 1) * width - skipped)
        for i in range(row, rows):
            shot.reach[i] = min(size, columns + 1)
        for j in range(column, columns):
            shot.depth[j] = min(size, rows + width)
        row, column = rows, columns


@kernel
def solve_into(work: Work, shot: Shot, vector: Floats, scale: float, change: Floats) -> None:
    """change = scale * inverse(Jacobian) * vector, shaped like the nodes. Overwrites `vector`."""
    substitute(shot.matrix, shot.unknowns, shot.pitch, shot.reach, shot.depth, shot.pivots, vector)
    width, skipped = STATE + work.model.dimension, STATE + work.model.pinned
    for k in range(shot.path.count + 1):
        for i in range(width):
            place = k * width + i - skipped
            change[k, i] = scale * vector[place] if 0 <= place < shot.unknowns else 0.0


@kernel
def _find_cost_sensitivities(work: Work, slot: int) -> None:
    """For a cost that is not the flight time, through the changes of the states at the ends."""
    shot, size, cost = work.shots[slot], work.model.dimension, work.results[work.model.end_count]
    last = shot.path.count - 1
    job = work.lanes.jobs[job_index(slot, last)]
    _evaluate_arrival(work, slot)
    for a in range(work.varied_count):
        index = work.varied[a]
        before = shot.sensitivities[last, a]
        after = shot.sensitivities[last + 1, a]
        unit = shot.path.parameters[index] if work.logarithmic[index] else 1.0
        after[COST] = unit * cost[BY_PARAMETER + index] + cost[BY_NODE + TIME] * after[TIME]
        for i in range(size):
            change = unit * job.transition[size + a, i] + job.end_rate[i] * (
                after[TIME] - before[TIME]
            )
            for column in range(0 if last else work.model.pinned, size):
                change += job.transition[column, i] * before[STATE + column]
            after[COST] += cost[BY_NODE + STATE + i] * change
    evaluate(work, work.model.start, shot.path.nodes[0], shot.path.parameters)
    cost = work.results[work.model.pinned + work.model.start_count + COST_PART]
    for a in range(work.varied_count):
        index, after = work.varied[a], shot.sensitivities[last + 1, a]
        unit = shot.path.parameters[index] if work.logarithmic[index] else 1.0
        after[COST] += unit * cost[BY_PARAMETER + index]
        for i in range(STATE, STATE + size):
            after[COST] += cost[BY_NODE + i] * shot.sensitivities[0, a, i]


@routine
def linearise(work: Work, slot: int) -> bool:
    """Factor the Jacobian, and find how the solution moves with each varied coordinate."""
    shot, model, results = work.shots[slot], work.model, work.results
    path, width = shot.path, STATE + model.dimension
    _clear(work, shot)
    for k in range(1, path.count):
        _add_inner_node(work, slot, model.start_count + (k - 1) * width, k)
    _evaluate_arrival(work, slot)
    for e in range(model.end_count):
        row = shot.unknowns - model.end_count + e
        _add_by_parameters(work, row, e, 1.0)
        shot.matrix[row * shot.pitch + shot.unknowns - 1] += results[e, BY_NODE + TIME]
        for i in range(model.dimension):
            if results[e, BY_NODE + STATE + i] != 0.0:
                _add_segment(work, slot, row, path.count - 1, i, results[e, BY_NODE + STATE + i])
    cost_is_time = results[model.end_count, BY_NODE + TIME] == 1.0
    evaluate(work, model.start, path.nodes[0], path.parameters)
    for row in range(model.start_count):
        _add_result(work, shot, row, model.pinned + row, 0)
    if not factor(shot.matrix, shot.unknowns, shot.pitch, shot.reach, shot.depth, shot.pivots):
        return False
    for a in range(work.varied_count):
        index = work.varied[a]
        unit = path.parameters[index] if work.logarithmic[index] else 1.0
        solve_into(work, shot, work.vectors[1 + a], -unit, shot.sensitivities[:, a])
        for i in range(model.pinned):
            shot.sensitivities[0, a, STATE + i] = unit * results[i, BY_PARAMETER + index]
        shot.sensitivities[path.count, a, COST] = shot.sensitivities[path.count, a, TIME]
    if not cost_is_time:
        _find_cost_sensitivities(work, slot)
    return True
