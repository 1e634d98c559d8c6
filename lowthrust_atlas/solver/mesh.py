"""Where the plain shooting nodes go.

A path in continuation gets many: they widen Newton's region of convergence, and its segments fill
the lanes. A path on the grid has good guesses and neighbours to share the lanes with, so it keeps
as few as it can. A path with several centres keeps the nodes that its search gave it.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.sizes import LANES, STATE, TIME
from lowthrust_atlas.solutions import ARRIVING
from lowthrust_atlas.solver.equations import winds
from lowthrust_atlas.solver.paths import copy, derive, insert_node, job_index, phase_of, remove_node
from lowthrust_atlas.solver.records import JACOBIAN_TOLERANCE, MAX_NODES, NO_LIMIT, Path, Work

_GREATEST_GROWTH = 300.0  # of an error over one segment; more would make shooting ill-conditioned
_MOST_STEPS = 60  # in a segment, at the Jacobian's tolerance; a long one leaves other lanes idle
_CLOSE_PASS = 10.0  # rates this many times their geometric mean over the path mark a close pass
_SPARE_NODES = 12  # are left for the junctions that updates of the active set add


@kernel
def _fastest_rate(work: Work, path: Path, node: int) -> float:
    """The fastest relative rate at a node."""
    lanes, flow, fastest = work.lanes, work.model.flows[path.mode[node]], 0.0
    copy(lanes.z[:, 0], path.nodes[node, STATE:], flow.dimension)
    derive(work, phase_of(work, path.nodes[node, STATE:]), path.parameters, lanes.parameters[:, 0])
    call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
    for i in range(flow.states):
        fastest = max(fastest, abs(lanes.rates[i, 0]) / (1.0 + abs(lanes.z[i, 0])))
    return fastest


@routine
def spread_nodes(work: Work) -> bool:
    """Even out the steps among the first shot's segments. True if any node changed."""
    if work.model.phase >= 0:
        return False
    shot = work.shots[0]
    path, steps, mesh, total = shot.path, shot.steps, shot.path.mesh, 0
    for k in range(path.count):
        total += steps[k]
    fineness = (JACOBIAN_TOLERANCE / path.jacobian_tolerance) ** (1 / 6)
    share = max(min(total / LANES, 10.0 * fineness), 2.0, 2.0 * total / MAX_NODES)
    following, duration = 0.0, path.nodes[path.count, TIME]
    # In a close pass the slightest delay changes a node entirely, so none is kept there, unless
    # the nodes keep their angles instead of their times.
    by_angle, angle = winds(work, path), STATE + work.model.angle
    too_fast, reached = np.inf if by_angle else _CLOSE_PASS, shot.report.final_angle
    for k in range(0 if by_angle else path.count):
        weight = (path.nodes[k + 1, TIME] - path.nodes[k, TIME]) / duration
        slower = min(
            _fastest_rate(work, path, k), _fastest_rate(work, path, min(k + 1, path.count - 1))
        )
        too_fast *= max(slower, 1.0 / duration) ** weight
    for k in range(path.count - 1, -1, -1):
        start, end = path.nodes[k, TIME], path.nodes[k + 1, TIME]
        even = turning = total * (end - start) / duration
        if by_angle:
            since = path.nodes[k, angle] - path.nodes[0, angle]
            turning, reached = total * (reached - since) / shot.report.final_angle, since
        load = min(max(steps[k], 0.6 * min(even, turning)), 2.0 * max(even, turning))
        if following > 0.0 and (
            load + following <= max(1.2 * share, 3.0) or _fastest_rate(work, path, k + 1) > too_fast
        ):
            remove_node(work, path, k + 1)
            load += following
        elif load > 1.8 * share and path.limit[k] != ARRIVING:
            pieces = min(int(load / share + 0.5), MAX_NODES - _SPARE_NODES - path.count)
            for piece in range(1, pieces):
                time, before = start + (end - start) * piece / pieces, path.mesh
                node = insert_node(work, path, time)
                if _fastest_rate(work, path, node) > 0.5 * too_fast:
                    remove_node(work, path, node)
                    path.mesh = before
        following = load if path.limit[k] == NO_LIMIT else 0.0
    return path.mesh != mesh


@routine
def thin_nodes(work: Work) -> bool:
    """Remove the first shot's plain nodes that it can do without. True if there were any."""
    if work.model.phase >= 0:
        return False
    shot, size = work.shots[0], work.model.dimension
    path, whole, longer = shot.path, work.squares[0], work.squares[1]
    count, start, node, steps = path.count, 0, 0, 0
    for k in range(count):
        job, growth = work.lanes.jobs[job_index(0, k)], 0.0
        for j in range(size if k else 0):
            for i in range(size):
                longer[j, i] = 0.0
                for middle in range(size):
                    longer[j, i] += whole[j, middle] * job.transition[middle, i]
                scale = (1.0 + abs(path.nodes[start, STATE + j])) / (1.0 + abs(job.end[i]))
                if start > 0 or j >= work.model.pinned:
                    growth = max(growth, abs(longer[j, i]) * scale)
        steps += shot.steps[k]
        plain = k > 0 and path.limit[node] == NO_LIMIT
        joined = plain and growth < _GREATEST_GROWTH and steps <= _MOST_STEPS
        for j in range(size):
            copy(whole[j], longer[j] if joined else job.transition[j], size)
        if joined:
            remove_node(work, path, node)
        else:
            start, node, steps = node, node + 1, shot.steps[k]
    return path.count != count
