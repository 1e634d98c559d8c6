"""Propagates a queue of jobs in the vector lanes, giving each lane a new job as it finishes."""

import numpy as np

from lowthrust_atlas.kernels.events import cross
from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.lanes import (
    FINE,
    LOG_ROWS,
    ROUGH,
    TRANSITION_LOG_ROWS,
    WATCH,
    Dynamics,
    Integrator,
    LogSpan,
)
from lowthrust_atlas.kernels.records import Floats, Matrix, Vector
from lowthrust_atlas.kernels.sizes import (
    ATTEMPTS_LEFT,
    DUE,
    EVENT,
    IGNITIONS,
    LANES,
    LEFT,
    STEP,
    STEPS,
    THRUSTING,
    TOLERANCE,
)

MAX_ATTEMPTS = 2000  # steps tried between two stops before a job is given up
_ROUGH_STRIDE = 4  # its steps are short, so the conjugate-point test needs only one in so many
_LONG_SEGMENT, _ATTEMPTS_PER_RADIAN, _MOST_ATTEMPTS = 20.0, 120.0, 3e5  # a spiral's gets more


@kernel
def _load_lane(lanes: Integrator, flow: Dynamics, lane: int, index: int, purpose: int) -> None:
    job = lanes.jobs[index]
    job.lane, job.entries, job.exits, job.time_inside = lane, 0, 0, 0.0
    job.entered, job.least_depth, job.shallowest_angle = np.nan, np.inf, -np.inf
    job.log.first = lanes.log_used
    job.transition_log.first = lanes.transition_log_used
    lanes.job_in[lane], lanes.stops_made[lane] = index, -1
    lanes.clock[STEPS, lane] = lanes.clock[EVENT, lane] = 0.0
    for i in range(flow.dimension):
        lanes.z[i, lane] = job.start[i]
    for i in range(flow.parameters):
        lanes.parameters[i, lane] = job.parameters[i]
    if flow.darkness >= 0 and job.grazes_first:
        lanes.parameters[flow.darkness, lane] = 0.0
    if purpose >= FINE:
        for position in range(lanes.column_count):
            column = lanes.columns[position]
            for i in range(flow.dimension):
                lanes.transition[column, i, lane] = job.transition[column, i]
            for i in range(flow.parameters):
                forcing = (
                    job.forcing[column - flow.dimension, i] if column >= flow.dimension else 0.0
                )
                lanes.forcing[column, i, lane] = forcing
    lanes.clock[TOLERANCE, lane], lanes.clock[IGNITIONS, lane] = job.tolerance, 0.0


@kernel
def _choose_first_step(lanes: Integrator, flow: Dynamics, lane: int, stops: Floats) -> None:
    """Choose the first step from the fastest relative rate, and head for the first stop."""
    job = lanes.jobs[lanes.job_in[lane]]
    fastest = 1.0
    for i in range(flow.dimension):
        job.start_rate[i] = lanes.rates[i, lane]
        fastest = max(fastest, abs(job.start_rate[i]) / (1.0 + abs(job.start[i])))
    lanes.clock[STEP, lane] = 2.0 * np.sqrt(np.sqrt(np.sqrt(job.tolerance))) / fastest
    lanes.clock[LEFT, lane] = stops[job.first_stop] if job.stop_count else job.duration
    lanes.stops_made[lane], job.attempts = 0, MAX_ATTEMPTS
    radians = abs(job.start_rate[max(flow.angle, 0)] * job.duration)
    if flow.angle >= 0 and radians > _LONG_SEGMENT:
        job.attempts = min(_ATTEMPTS_PER_RADIAN * radians, _MOST_ATTEMPTS)
    lanes.clock[ATTEMPTS_LEFT, lane] = job.attempts


@kernel
def _sample_at_stop(
    lanes: Integrator, flow: Dynamics, lane: int, stops: Floats, samples: Floats
) -> None:
    job = lanes.jobs[lanes.job_in[lane]]
    stop = job.first_stop + lanes.stops_made[lane]
    for i in range(flow.dimension):
        samples[stop, i] = lanes.z[i, lane]
    lanes.stops_made[lane] += 1
    lanes.clock[ATTEMPTS_LEFT, lane] = job.attempts
    goal = stops[stop + 1] if lanes.stops_made[lane] < job.stop_count else job.duration
    lanes.clock[LEFT, lane] = goal - stops[stop]


@kernel
def _close(span: LogSpan, used: int, block: int, room: int) -> None:
    span.last, span.block = used - block, block
    if used + block > room:
        span.first = -1


@kernel
def _unload_lane(lanes: Integrator, flow: Dynamics, lane: int, purpose: int) -> None:
    job = lanes.jobs[lanes.job_in[lane]]
    job.finished, job.steps = lanes.clock[LEFT, lane] == 0.0, int(lanes.clock[STEPS, lane])
    job.ignitions = int(lanes.clock[IGNITIONS, lane])
    job.thrusting = lanes.clock[THRUSTING, lane] > 0.0
    ends_inside = flow.events > 0 and lanes.parameters[flow.first_flag, lane] == 0.0
    job.inside = ends_inside + job.exits > job.entries
    job.time_inside += job.inside * job.duration
    _close(job.log, lanes.log_used, flow.watched, LOG_ROWS)
    _close(
        job.transition_log, lanes.transition_log_used, _transition_rows(flow), TRANSITION_LOG_ROWS
    )
    for i in range(flow.dimension):
        job.end[i] = lanes.z[i, lane]
    if purpose >= FINE:
        call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
        for i in range(flow.dimension):
            job.end_rate[i] = lanes.rates[i, lane]
        for position in range(lanes.column_count):
            column = lanes.columns[position]
            for i in range(flow.dimension):
                job.transition[column, i] = lanes.transition[column, i, lane]
    lanes.job_in[lane] = -1
    lanes.clock[LEFT, lane] = lanes.clock[ATTEMPTS_LEFT, lane] = 0.0


@kernel
def _transition_rows(flow: Dynamics) -> int:
    return 1 + flow.states * (1 + flow.dimension)


@kernel
def _record(lanes: Integrator, flow: Dynamics, purpose: int, with_transition: bool) -> None:
    row = lanes.log_used
    if purpose in (WATCH, ROUGH) and row + flow.watched <= LOG_ROWS:
        before = lanes.log[max(row - flow.watched, 0)]
        call(flow.watch, (lanes.z, lanes.parameters, lanes.clock, before, lanes.log[row]))
        lanes.log_used += flow.watched
    row, rows = lanes.transition_log_used, _transition_rows(flow)
    if (
        with_transition
        and lanes.keeps_transitions
        and purpose >= FINE
        and row + rows <= TRANSITION_LOG_ROWS
    ):
        call(flow.trail, (lanes.z, lanes.clock, lanes.transition, lanes.transition_log[row]))
        lanes.transition_log_used += rows


@routine
def propagate(
    lanes: Integrator, flow: Dynamics, purpose: int, stops: Vector, samples: Matrix
) -> None:
    """Integrate every queued job along one flow, forwards or backwards, and empty the queue."""
    step = flow.fine_step if purpose == FINE else flow.step
    step = flow.rough_step if purpose == ROUGH else step
    loaded = running = rounds = 0
    for lane in range(LANES):
        lanes.job_in[lane], lanes.clock[EVENT, lane] = -1, 0.0
        lanes.clock[LEFT, lane] = lanes.clock[ATTEMPTS_LEFT, lane] = 0.0
    while running or loaded < lanes.queued:
        if running < LANES and loaded < lanes.queued:
            for lane in range(LANES):
                if lanes.job_in[lane] < 0 and loaded < lanes.queued:
                    _load_lane(lanes, flow, lane, lanes.queue[loaded], purpose)
                    loaded += 1
                    running += 1
            call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
            for lane in range(LANES):
                if lanes.job_in[lane] >= 0 and lanes.stops_made[lane] < 0:
                    _choose_first_step(lanes, flow, lane, stops)
            _record(lanes, flow, purpose, False)
        carried = (lanes.transition, lanes.forcing, lanes.columns, lanes.column_count)
        call(step, (lanes.z, lanes.parameters, lanes.clock, *carried))
        lanes.rounds[purpose] += 1
        due, rounds = False, rounds + 1
        for lane in range(LANES):
            due |= lanes.clock[DUE, lane] != 0.0
        _record(lanes, flow, purpose, due or purpose != ROUGH or rounds % _ROUGH_STRIDE == 0)
        for lane in range(LANES if due else 0):
            if lanes.clock[EVENT, lane] != 0.0 and lanes.clock[ATTEMPTS_LEFT, lane] > 0.0:
                cross(lanes, flow, lane, purpose >= FINE)
            elif lanes.clock[DUE, lane] != 0.0:
                job, stopped = lanes.jobs[lanes.job_in[lane]], lanes.clock[LEFT, lane] == 0.0
                while lanes.clock[LEFT, lane] == 0.0 and lanes.stops_made[lane] < job.stop_count:
                    _sample_at_stop(lanes, flow, lane, stops, samples)
                if lanes.clock[LEFT, lane] == 0.0 or not stopped:
                    _unload_lane(lanes, flow, lane, purpose)
                    running -= 1
    lanes.queued = 0
