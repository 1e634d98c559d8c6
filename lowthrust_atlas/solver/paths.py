"""Elementary operations on paths."""

import numpy as np

from lowthrust_atlas.kernels.integrator import propagate
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.lanes import FINE, MAX_JOBS, PLAIN, ROUGH, WATCH, Job
from lowthrust_atlas.kernels.records import Floats
from lowthrust_atlas.kernels.sizes import JUMP, MAX_PARAMETERS, STATE, TIME, VALUE, require_room
from lowthrust_atlas.solutions import ARRIVING, CUTOFF, GRAZING, IGNITION
from lowthrust_atlas.solver.records import (
    BATCH,
    FREE,
    HELD_OFF,
    HELD_ON,
    MAX_NODES,
    NO_LIMIT,
    Path,
    Work,
)

SPARE_JOB = MAX_JOBS - 1  # for a propagation that must leave the results of a batch as they are
require_room("segments in a batch", BATCH * MAX_NODES, SPARE_JOB)


@kernel
def work_done(work: Work) -> int:
    """Rounds of the integrator so far, weighted by their cost."""
    rounds = work.lanes.rounds
    return int(rounds[WATCH] + 4 * rounds[ROUGH] + 16 * rounds[FINE])


@kernel
def job_index(slot: int, segment: int) -> int:
    return segment * BATCH + slot


@kernel
def copy(target: Floats, source: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def copy_path(work: Work, target: Path, source: Path) -> None:
    target.count, target.mesh = source.count, source.mesh
    target.tolerance, target.jacobian_tolerance = source.tolerance, source.jacobian_tolerance
    copy(target.parameters, source.parameters, MAX_PARAMETERS)
    for k in range(source.count + 1):
        target.limit[k], target.mode[k] = source.limit[k], source.mode[k]
        copy(target.nodes[k], source.nodes[k], STATE + work.model.dimension)


@kernel
def renumber(work: Work, path: Path) -> None:
    """Record that the path's nodes no longer correspond to any other path's."""
    work.meshes += 1
    path.mesh = work.meshes


@kernel
def remove_node(work: Work, path: Path, node: int) -> None:
    for k in range(node, path.count):
        path.limit[k], path.mode[k] = path.limit[k + 1], path.mode[k + 1]
        copy(path.nodes[k], path.nodes[k + 1], STATE + work.model.dimension)
    path.count -= 1
    renumber(work, path)


@kernel
def evaluate(work: Work, function: int, node: Floats, parameters: Floats) -> None:
    """Fill `work.results` by a generated function of a node."""
    call(function, (node, parameters, work.model.tables, work.results))


@kernel
def smoothing_of(work: Work, path: Path) -> float:
    """The smoothing parameter of a throttle that has switches; otherwise 0."""
    return path.parameters[work.model.smoothing] if work.model.switching else 0.0


@kernel
def phase_of(work: Work, point: Floats) -> int:
    """The number of the phase that a state is in, or 0 if they all have one centre."""
    number = point[work.model.phase] if work.model.phase >= 0 else 0.0
    return int(min(number + 0.5, work.model.junction_count)) if number > 0.0 else 0


@kernel
def derive(work: Work, phase: int, parameters: Floats, constants: Floats) -> None:
    """The flow's constants. Their derivatives by the parameters are left in `work.constants`."""
    work.numbered[STATE + work.model.phase] = phase
    call(work.model.constants, (work.numbered, parameters, work.model.tables, work.constants))
    for i in range(work.model.flows[FREE].parameters):
        constants[i] = work.constants[i, VALUE]


@kernel
def is_switch(path: Path, node: int) -> bool:
    return path.limit[node] == IGNITION or path.limit[node] == CUTOFF


@kernel
def _threshold(path: Path, segment: int) -> float:
    """By the last switching node before a segment, or else the first after it; 1 with none."""
    threshold = 1.0
    for k in range(1, path.count):
        if is_switch(path, k):
            if k > segment and threshold != 1.0:
                break
            threshold = HELD_ON if (path.limit[k] == IGNITION) == (k <= segment) else HELD_OFF
    return threshold


@kernel
def enqueue(work: Work, path: Path, segment: int, index: int, tolerance: float) -> Job:
    job = work.lanes.jobs[index]
    job.duration = path.nodes[segment + 1, TIME] - path.nodes[segment, TIME]
    job.duration *= path.limit[segment] != ARRIVING  # a stay is not propagated
    job.tolerance, job.stop_count = tolerance, 0
    job.grazes_first = path.limit[segment] == GRAZING
    job.grazes_last = segment + 1 < path.count and path.limit[segment + 1] == GRAZING
    copy(job.start, path.nodes[segment, STATE:], work.model.dimension)
    derive(work, phase_of(work, job.start), path.parameters, job.parameters)
    if work.model.switching:
        job.parameters[work.model.threshold] = _threshold(path, segment)
    work.lanes.queue[work.lanes.queued] = index
    work.lanes.queued += 1
    return job


@kernel
def segment_at(path: Path, time: float) -> int:
    segment = 0
    while segment + 1 < path.count and path.nodes[segment + 1, TIME] <= time:
        segment += 1
    return segment


@routine
def look_up(work: Work, path: Path, time: float) -> int:
    """Put the path's point at this time in `work.node`, and return its segment."""
    segment = segment_at(path, time)
    job = enqueue(work, path, segment, SPARE_JOB, path.tolerance)
    job.duration = time - path.nodes[segment, TIME]
    propagate(work.lanes, work.model.flows[path.mode[segment]], PLAIN, work.stops, work.samples)
    work.node[TIME], work.node[JUMP] = time, 0.0
    copy(work.node[STATE:], job.end, work.model.dimension)
    return segment


@kernel
def insert_node(work: Work, path: Path, time: float) -> int:
    """Add a plain node on the path, and return its index. The caller sees that there is room."""
    node = look_up(work, path, time) + 1
    for k in range(path.count, node - 1, -1):
        path.limit[k + 1], path.mode[k + 1] = path.limit[k], path.mode[k]
        copy(path.nodes[k + 1], path.nodes[k], STATE + work.model.dimension)
    path.count += 1
    path.limit[node], path.mode[node] = NO_LIMIT, path.mode[node - 1]
    copy(path.nodes[node], work.node, STATE + work.model.dimension)
    renumber(work, path)
    return node


@kernel
def junction_before(path: Path, node: int) -> int:
    """The last junction at or before this one; the departure if there is none."""
    while node > 0 and path.limit[node] == NO_LIMIT:
        node -= 1
    return node


@kernel
def junction_after(path: Path, node: int) -> int:
    """The first junction after this one; the arrival if there is none."""
    node += 1
    while node < path.count and path.limit[node] == NO_LIMIT:
        node += 1
    return node


@kernel
def junction_number(work: Work, path: Path, node: int) -> int:
    """Of the junction between phases that a node belongs to."""
    passed = 0
    for k in range(1, node + 1):
        passed += path.limit[k] == ARRIVING
    return min(max(passed, 1), work.model.junction_count) - 1


@kernel
def evaluate_junction(work: Work, path: Path, node: int) -> None:
    """Fill `work.results` with the point before this node's jump, and the node's conditions."""
    if path.limit[node] >= ARRIVING:
        between = work.model.junctions[junction_number(work, path, node)]
        function = between.arriving if path.limit[node] == ARRIVING else between.leaving
        evaluate(work, function, path.nodes[node], path.parameters)
        return
    if path.limit[node] < NO_LIMIT:
        function = work.model.switch if is_switch(path, node) else work.model.grazing
        evaluate(work, function, path.nodes[node], path.parameters)
        return
    code = work.model.limits[path.limit[node]]
    function = code.touch
    if path.mode[node - 1] != FREE:
        function = code.exit
    elif path.mode[node] != FREE and junction_after(path, node) == path.count:
        function = code.last_entry
    evaluate(work, function, path.nodes[node], path.parameters)


@kernel
def slide(work: Work, path: Path, distance: float) -> None:
    """Move the path's parameters along `work.direction`."""
    for a in range(work.varied_count):
        index, change = work.varied[a], distance * work.direction[a]
        if work.logarithmic[index]:
            path.parameters[index] *= np.exp(change)
        else:
            path.parameters[index] += change


@kernel
def inner(work: Work, path: Path, first: Floats, second: Floats) -> float:
    """The inner product of two changes of a path's nodes: a mean of relative changes."""
    total = 0.0
    # An angle that the rates depend on matters as much after many turns.
    angle = work.model.angle
    phase = STATE + angle if angle >= 0 and work.model.drives[angle] else -1
    for k in range(path.count):
        for i in range(STATE, STATE + work.model.dimension):
            scale = 1.0 if i == phase else 1.0 + path.nodes[k, i] ** 2
            total += first[k, i] * second[k, i] / scale
    last = path.count
    return total / last + first[last, TIME] * second[last, TIME] / path.nodes[last, TIME] ** 2
