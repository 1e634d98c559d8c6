"""Updates the active set, a path's touch points and boundary arcs, to correct a fault.

Each change comes with a guess from the local shape of the clearance g. A jump raises g''' in
proportion, so next to a touch g'' is a V. Once its tip has sunk below zero, the two points where
it crosses zero are the new touches, or the ends of a boundary arc.
"""

import numpy as np

from lowthrust_atlas.kernels.jit import kernel, routine
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, STATE, TIME, VALUE
from lowthrust_atlas.solutions import ARRIVING
from lowthrust_atlas.solver.checks import CLEARANCE_SLACK
from lowthrust_atlas.solver.newton import converge, sensitivity_along, shift
from lowthrust_atlas.solver.paths import (
    copy,
    evaluate,
    inner,
    insert_node,
    junction_after,
    junction_before,
    look_up,
    remove_node,
    renumber,
    slide,
)
from lowthrust_atlas.solver.records import (
    FREE,
    MAX_NODES,
    NEGATIVE_JUMP,
    NEGATIVE_MULTIPLIER,
    NO_FAULT,
    NO_LIMIT,
    OUT_OF_ORDER,
    PUSH,
    REVERSED,
    SNAP,
    STIFFNESS,
    VIOLATION,
    Fault,
    Path,
    Work,
)

_MAX_UPDATES = 6  # of one path; more would only be cycling between active sets
_ARC_SAMPLES = 32  # they only place a guess, which Newton's method then corrects
_MOST_TOUCHES = 6  # more within half a turn are taken for chattering
_NEAR = 0.01  # of the flight time: a violation this close to a touch is a part of its shape
_FLAT = 1e-7  # a second derivative of the clearance that counts as zero


@kernel
def _probe(work: Work, path: Path, limit: int, node: Floats) -> None:
    evaluate(work, work.model.limits[limit].probe, node, path.parameters)


@kernel
def _apply_jump(work: Work, path: Path, limit: int, node: int, amount: float) -> None:
    """Apply a jump to the costate that a node holds."""
    _probe(work, path, limit, path.nodes[node])
    probed = work.results[:, VALUE]
    for i in range(work.model.dimension):
        path.nodes[node, STATE + i] += amount * probed[PUSH + i]


@kernel
def normalise(work: Work, path: Path) -> None:
    first, last, square = STATE + work.model.states, STATE + work.model.dimension, 0.0
    for i in range(first, last):
        square += path.nodes[0, i] ** 2
    for k in range(path.count):
        path.nodes[k, JUMP] /= np.sqrt(square)
        for i in range(first, last):
            path.nodes[k, i] /= np.sqrt(square)


@kernel
def _clear_between(work: Work, path: Path, first: int, last: int) -> None:
    for _ in range(last - first - 1):
        remove_node(work, path, first + 1)


@kernel
def _add_touch(work: Work, path: Path, limit: int, time: float, jump: float) -> int:
    node = insert_node(work, path, time)
    path.limit[node], path.nodes[node, JUMP] = limit, jump
    return node


@kernel
def _curvature(work: Work, path: Path, limit: int, node: int) -> float:
    """g'' at a junction or an end of the path that lies on this limit; infinite at any other."""
    if node == path.count:
        look_up(work, path, path.nodes[node, TIME])
    _probe(work, path, limit, work.node[:] if node == path.count else path.nodes[node])
    probed = work.results[:, VALUE]
    on_limit = abs(probed[0]) < CLEARANCE_SLACK and abs(probed[1]) < 1e-8
    return probed[2] if on_limit else np.inf


@kernel
def _first_root(level: float, slope: float, snap: float) -> float:
    """The first time at which level + slope t + snap t^2 / 2 rises through zero; else NaN."""
    root = np.sqrt(slope * slope - 2.0 * snap * level)
    time = -2.0 * level / (slope + root) if slope > 0.0 else (root - slope) / snap
    return time if time > 0.0 else np.nan


@kernel
def _split(work: Work, path: Path, limit: int, node: int, violation: float) -> bool:
    """Replace a touch by two, or by an arc. An end on the limit sheds a junction in the same way.

    Between two touches g is a quartic bump; where the fourth derivative is negative there can be
    none, and the path has a boundary arc. False if that shape does not explain the violation.
    """
    curvature = _curvature(work, path, limit, node)
    probed, time = work.results[:, VALUE], path.nodes[node, TIME]
    stiffness, rising, snap = probed[STIFFNESS], probed[3], probed[SNAP]
    falling = (0.0 if node == path.count else stiffness * path.nodes[node, JUMP]) - rising
    bump, back, on = max(snap, 0.0), 0.0, 0.0
    for _ in range(12):
        level = curvature - bump * (back + on) ** 2 / 12.0
        if level > 0.0 and back + on == 0.0:
            level = -1e-9
        back = _first_root(level, falling, snap) if node > 0 else 0.0
        on = _first_root(level, rising, snap) if node < path.count else 0.0
    if not abs(violation - time) < 4.0 * (back + on):
        return False
    right = left = node
    shared = 0.5 * bump * (back + on)
    if node < path.count:
        later = min(time + on, 0.4 * path.nodes[junction_after(path, node), TIME] + 0.6 * time)
        right = _add_touch(work, path, limit, later, (rising + snap * on - shared) / stiffness)
    if node > 0:
        earlier = 0.4 * path.nodes[junction_before(path, node - 1), TIME] + 0.6 * time
        jump = (falling + snap * back - shared) / stiffness
        left = _add_touch(work, path, limit, max(time - back, earlier), jump)
        _apply_jump(work, path, limit, left, jump)
        right += 1
    else:
        _apply_jump(work, path, limit, node, -(rising + shared) / stiffness)
    _clear_between(work, path, left, right)
    if snap < 0.0:
        path.mode[left] = 1 + limit
    normalise(work, path)
    return True


@kernel
def _drop_if_inside_arc(work: Work, path: Path, node: int) -> None:
    if 0 < node < path.count and path.mode[node - 1] != FREE and path.mode[node] != FREE:
        path.limit[node], path.nodes[node, JUMP] = NO_LIMIT, 0.0


@kernel
def _activate(work: Work, path: Path, fault: Fault) -> bool:
    limit, duration = fault.limit, path.nodes[path.count, TIME]
    if path.mode[fault.node] != FREE:
        return False
    first, last = junction_before(path, fault.node), junction_after(path, fault.node)
    before, after = _curvature(work, path, limit, first), _curvature(work, path, limit, last)
    if before < _FLAT and after < _FLAT and last - first < path.count:
        if work.model.mode_count == 1:
            work.arc_failed = True
            return False
        _clear_between(work, path, first, last)
        path.mode[first] = 1 + limit
        _drop_if_inside_arc(work, path, first)
        _drop_if_inside_arc(work, path, first + 1)
        return True
    early = fault.time - path.nodes[first, TIME] < path.nodes[last, TIME] - fault.time
    node, curvature = (first, before) if early else (last, after)
    near = curvature < -_FLAT or abs(fault.time - path.nodes[node, TIME]) < _NEAR * duration
    if not (curvature < np.inf and near and _split(work, path, limit, node, fault.time)):
        work.opened.node = _add_touch(work, path, limit, fault.time, 0.0)
        work.opened.kind, work.opened.limit = VIOLATION, limit
    return True


@kernel
def _merge_contacts(work: Work, path: Path, first: int) -> bool:
    """Two junctions have passed each other, or one has left the path: they become one."""
    _clear_between(work, path, first, junction_after(path, first))
    last, nodes = first + 1, path.nodes
    if path.limit[first] >= ARRIVING or (last < path.count and path.limit[last] >= ARRIVING):
        return False
    if path.count == 1 or (
        first > 0 and last < path.count and path.limit[first] != path.limit[last]
    ):
        return False
    if last == path.count:
        remove_node(work, path, first)
        return True
    copy(nodes[first, STATE:], nodes[last, STATE:], work.model.dimension)
    path.mode[first] = path.mode[last]
    if first > 0:
        nodes[first, TIME] = 0.5 * (nodes[first, TIME] + nodes[last, TIME])
        nodes[first, JUMP] += nodes[last, JUMP]
    remove_node(work, path, last)
    _drop_if_inside_arc(work, path, first)
    normalise(work, path)
    return True


@kernel
def _release_arc(work: Work, path: Path, fault: Fault) -> bool:
    """Release the part of a boundary arc where its multiplier is negative."""
    first, last = junction_before(path, fault.node), junction_after(path, fault.node)
    start, span = path.nodes[first, TIME], path.nodes[last, TIME] - path.nodes[first, TIME]
    low, high, jump = 1.0, 0.0, 0.0
    for sample in range(_ARC_SAMPLES + 1):
        share = sample / _ARC_SAMPLES
        look_up(work, path, start + span * min(share, 1.0 - 1e-9))
        _probe(work, path, fault.limit, work.node)
        if work.results[SNAP, VALUE] > 0.0:
            low, high = min(low, share - 0.5 / _ARC_SAMPLES), share + 0.5 / _ARC_SAMPLES
            jump = max(jump, work.results[SNAP, VALUE] / work.results[STIFFNESS, VALUE])
    # A polynomial bump that rejoins the arc smoothly is this much wider than that part,
    # and needs this jump where it does. Without the jump the equations would be singular.
    low, high = max(low, 0.0), min(high, 1.0)
    leaves, rejoins = low - 0.65 * (high - low), high + 0.65 * (high - low)
    inside = leaves > 0.0 and rejoins < 1.0
    jump *= span * (min(rejoins, 1.0) - max(leaves, 0.0)) / (3.0 if inside else 12.0)
    if rejoins < 1.0:
        last = _add_touch(work, path, fault.limit, start + span * rejoins, jump)
    if leaves > 0.0:
        first = _add_touch(work, path, fault.limit, start + span * leaves, jump)
        _apply_jump(work, path, fault.limit, first, jump)
        last += 1
    _clear_between(work, path, first, last)
    path.mode[first] = FREE
    return low < high


@kernel
def _chatters(work: Work, path: Path) -> bool:
    """Whether touch points are accumulating, as in Fuller's problem.

    Where all the thrust is spent on holding a path to a limit, the arc is entered through ever
    more and closer touches without end. No finite set of nodes describes that.
    """
    for first in range(1, path.count):
        last = first
        for _ in range(_MOST_TOUCHES):
            last = junction_after(path, last) if last < path.count else last
        if path.limit[first] > NO_LIMIT and last < path.count:
            if work.model.angle < 0:
                return True
            turn = (
                path.nodes[last, STATE + work.model.angle]
                - path.nodes[first, STATE + work.model.angle]
            )
            if abs(turn) < np.pi:
                return True
    return False


@routine
def _update_active_set(work: Work) -> bool:
    path, fault = work.shots[0].path, work.shots[0].fault
    work.opened.kind = NO_FAULT
    renumber(work, path)
    if path.count + 3 >= MAX_NODES or (fault.kind == REVERSED and fault.limit < NO_LIMIT):
        return False
    if fault.kind == NEGATIVE_JUMP:
        path.limit[fault.node], path.nodes[fault.node, JUMP] = NO_LIMIT, 0.0
        work.opened.kind = fault.kind if fault.limit > NO_LIMIT else NO_FAULT
        work.opened.node, work.opened.limit = fault.node, fault.limit
        return True
    if fault.kind == REVERSED:
        return _merge_contacts(work, path, fault.node)
    if fault.kind == OUT_OF_ORDER:
        remove_node(work, path, fault.node)
        return True
    if fault.kind == NEGATIVE_MULTIPLIER:
        return _release_arc(work, path, fault)
    return fault.kind == VIOLATION and _activate(work, path, fault)


@kernel
def slack_rate(work: Work, tangent: Floats) -> float:
    """How fast the jump of a touch just added grows, or the clearance of one just removed."""
    opened, path, n = work.opened, work.shots[0].path, work.model.states
    if opened.kind == VIOLATION:
        return tangent[opened.node, JUMP]
    _probe(work, path, opened.limit, path.nodes[opened.node])
    probed, rate = work.results[:, VALUE], 0.0
    for i in range(n):
        rate += probed[PUSH + n + i] * tangent[opened.node, STATE + i]
    return rate


@kernel
def _turns_back(work: Work) -> bool:
    """Whether the fault now found is the opposite of the one just corrected."""
    opened, fault = work.opened, work.shots[0].fault
    if opened.kind == VIOLATION:
        return fault.kind == NEGATIVE_JUMP and fault.node == opened.node
    nearby = fault.limit == opened.limit and 0 <= opened.node - fault.node <= 1
    return opened.kind == NEGATIVE_JUMP and fault.kind == VIOLATION and nearby


@routine
def converge_constrained(work: Work, sliding: bool) -> bool:
    """Converge the first shot, updating its active set until it passes the first-order checks."""
    shot, tangent = work.shots[0], work.changes[1]
    work.opened.kind = NO_FAULT
    slid = travelled = 0.0
    for updates in range(_MAX_UPDATES):
        if _chatters(work, shot.path):
            work.arc_failed, shot.converged = True, False
            return False
        # Junctions that have only just parted are ill-conditioned: a free parameter rejoins them.
        converge(work, 1, sliding and (updates == 0 or work.opened.kind != NO_FAULT))
        shot.slid = slid = slid + shot.slid
        shot.travelled = travelled = travelled + shot.travelled
        if not shot.converged:
            work.arc_failed = False
            for k in range(shot.path.count):
                work.arc_failed |= shot.path.mode[k] != FREE
            return False
        if shot.fault.kind == NO_FAULT:
            return True
        if _turns_back(work):
            # The family has a corner here and doubles back. Reflect to the corner's other side.
            sensitivity_along(work, shot, tangent)
            distance = -2.0 * shot.fault.amount / slack_rate(work, tangent)
            travelled += abs(distance) * np.sqrt(1.0 + inner(work, shot.path, tangent, tangent))
            if not (sliding and travelled < 1.0):
                return False
            shift(work, shot, tangent, distance)
            slide(work, shot.path, distance)
            slid += distance
        elif not _update_active_set(work):
            return False
    return False
