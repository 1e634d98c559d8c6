"""Flies a queue of jobs through the vector lanes, giving each lane a new job as it finishes."""

from typing import Annotated

import numpy as np

from lowthrust_atlas.kernels.jit import call, kernel, routine
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
    Matrix,
    Vector,
    record,
)
from lowthrust_atlas.kernels.sizes import (
    LANES,
    LEFT,
    MAX_COLUMNS,
    MAX_PARAMETERS,
    MAX_SIZE,
    STEP,
    TAKEN,
    TOLERANCE,
)

MAX_JOBS = 8192
LOG_ROWS = 1 << 20
MAX_ATTEMPTS = 4000  # steps tried between two stops before a job is given up

# What a flight is for. The log has one block of rows per round, and a column per lane.
PLAIN = 0  # the end point, and samples at the stops
WATCH = 1  # also logs the time left and the flow's watched values
TANGENTS = 2  # also carries tangents; logs the time left, the costate and each tangent's state
ROUGH = 3  # the same with rough tangents, whose steps are so short that only some are logged
_ROUGH_STRIDE = 5


@record
class Dynamics:
    """The addresses of one flow's generated functions, and their sizes."""

    step: int
    rough_step: int
    tangent_step: int
    rates: int
    watch: int
    dimension: int
    states: int
    watched: int
    parameters: int


@record
class Job:
    """One stretch of a trajectory: where it starts, and what came of it."""

    duration: float
    tolerance: float
    first_stop: int  # the stops are times since the job's start
    stop_count: int
    finished: bool
    steps: int
    lane: int
    first_row: int  # of its blocks in the log; -1 if the log was full
    last_row: int
    block: int
    start: Annotated[Floats, MAX_SIZE]
    end: Annotated[Floats, MAX_SIZE]
    start_rate: Annotated[Floats, MAX_SIZE]
    end_rate: Annotated[Floats, MAX_SIZE]
    parameters: Annotated[Floats, MAX_PARAMETERS]
    tangents: Annotated[Floats, MAX_COLUMNS, MAX_SIZE]  # given at the start, replaced at the end


@record
class Integrator:
    """The lanes come first, so that each of their rows is aligned for vector loads."""

    z: Annotated[Floats, MAX_SIZE, LANES]
    rates: Annotated[Floats, MAX_SIZE, LANES]
    parameters: Annotated[Floats, MAX_PARAMETERS, LANES]
    clock: Annotated[Floats, 4, LANES]
    tangents: Annotated[Floats, MAX_COLUMNS, MAX_SIZE, LANES]
    log: Annotated[Floats, LOG_ROWS, LANES]
    forcing: Annotated[Floats, MAX_COLUMNS, MAX_PARAMETERS]
    job_in: Annotated[Ints, LANES]  # -1 in an idle lane
    stops_made: Annotated[Ints, LANES]
    attempts: Annotated[Ints, LANES]
    steps: Annotated[Ints, LANES]
    columns: Annotated[Ints, MAX_COLUMNS]  # the tangents to carry
    column_count: int
    log_used: int
    effort: Annotated[Ints, 4, 4]  # by purpose: rounds, lanes busy in them, steps accepted, jobs
    queue: Annotated[Ints, MAX_JOBS]
    queued: int
    jobs: Annotated[list[Job], MAX_JOBS]


@kernel
def _board(lanes: Integrator, flow: Dynamics, lane: int, index: int, purpose: int) -> None:
    job = lanes.jobs[index]
    job.lane, lanes.steps[lane], job.first_row = lane, 0, lanes.log_used
    lanes.job_in[lane], lanes.stops_made[lane], lanes.attempts[lane] = index, -1, 0
    for i in range(flow.dimension):
        lanes.z[i, lane] = job.start[i]
    for i in range(flow.parameters):
        lanes.parameters[i, lane] = job.parameters[i]
    if purpose >= TANGENTS:
        for position in range(lanes.column_count):
            column = lanes.columns[position]
            for i in range(flow.dimension):
                lanes.tangents[column, i, lane] = job.tangents[column, i]
    lanes.clock[TOLERANCE, lane] = job.tolerance


@kernel
def _set_off(lanes: Integrator, flow: Dynamics, lane: int, stops: Floats) -> None:
    """Choose the first step from the fastest relative rate, and head for the first stop."""
    job = lanes.jobs[lanes.job_in[lane]]
    fastest = 1.0
    for i in range(flow.dimension):
        job.start_rate[i] = lanes.rates[i, lane]
        fastest = max(fastest, abs(job.start_rate[i]) / (1.0 + abs(job.start[i])))
    lanes.clock[STEP, lane] = 2.0 * np.sqrt(np.sqrt(np.sqrt(job.tolerance))) / fastest
    lanes.clock[LEFT, lane] = stops[job.first_stop] if job.stop_count else job.duration
    lanes.stops_made[lane] = 0


@kernel
def _stop(lanes: Integrator, flow: Dynamics, lane: int, stops: Floats, samples: Floats) -> None:
    job = lanes.jobs[lanes.job_in[lane]]
    stop = job.first_stop + lanes.stops_made[lane]
    for i in range(flow.dimension):
        samples[stop, i] = lanes.z[i, lane]
    lanes.stops_made[lane] += 1
    lanes.attempts[lane] = 0
    goal = stops[stop + 1] if lanes.stops_made[lane] < job.stop_count else job.duration
    lanes.clock[LEFT, lane] = goal - stops[stop]


@kernel
def _alight(lanes: Integrator, flow: Dynamics, lane: int, purpose: int, block: int) -> None:
    job = lanes.jobs[lanes.job_in[lane]]
    job.steps = lanes.steps[lane]
    lanes.effort[purpose, 2] += job.steps
    lanes.effort[purpose, 3] += 1
    job.finished = lanes.clock[LEFT, lane] == 0.0
    job.last_row, job.block = lanes.log_used - block, block
    if lanes.log_used + block > LOG_ROWS:
        job.first_row = -1
    for i in range(flow.dimension):
        job.end[i] = lanes.z[i, lane]
    if purpose >= TANGENTS:
        call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
        for i in range(flow.dimension):
            job.end_rate[i] = lanes.rates[i, lane]
        for position in range(lanes.column_count):
            column = lanes.columns[position]
            for i in range(flow.dimension):
                job.tangents[column, i] = lanes.tangents[column, i, lane]
    lanes.job_in[lane] = -1
    lanes.clock[LEFT, lane] = 0.0


@kernel
def _log(lanes: Integrator, flow: Dynamics, purpose: int, block: int) -> None:
    row, n = lanes.log_used, flow.states
    if purpose == PLAIN or row + block > LOG_ROWS:
        return
    lanes.log_used += block
    for lane in range(LANES):
        lanes.log[row, lane] = lanes.clock[LEFT, lane]
    if purpose == WATCH:
        call(flow.watch, (lanes.z, lanes.parameters, lanes.log[row + 1]))
        return
    for i in range(n):
        for lane in range(LANES):
            lanes.log[row + 1 + i, lane] = lanes.z[n + i, lane]
    for position in range(lanes.column_count):
        column = lanes.columns[position]
        if column < flow.dimension:
            for i in range(n):
                for lane in range(LANES):
                    lanes.log[row + 1 + n * (1 + column) + i, lane] = lanes.tangents[
                        column, i, lane
                    ]


@kernel
def _due(lanes: Integrator, lane: int) -> bool:
    """Whether a lane has come to a stop, or is stuck. No branches, so that it is vectorised."""
    stuck = (lanes.attempts[lane] > MAX_ATTEMPTS) | (not lanes.clock[STEP, lane] > 1e-15)
    return (lanes.job_in[lane] >= 0) & ((lanes.clock[LEFT, lane] == 0.0) | stuck)


@routine
def fly(lanes: Integrator, flow: Dynamics, purpose: int, stops: Vector, samples: Matrix) -> None:
    """Integrate every queued job along one flow, forwards or backwards, and empty the queue."""
    block = 1 + (flow.watched if purpose == WATCH else flow.states * (1 + flow.dimension))
    step = flow.tangent_step if purpose == TANGENTS else flow.step
    step = flow.rough_step if purpose == ROUGH else step
    boarded = flying = rounds = 0
    for lane in range(LANES):
        lanes.job_in[lane] = -1
        lanes.clock[LEFT, lane] = 0.0
    while flying or boarded < lanes.queued:
        if flying < LANES and boarded < lanes.queued:
            for lane in range(LANES):
                if lanes.job_in[lane] < 0 and boarded < lanes.queued:
                    _board(lanes, flow, lane, lanes.queue[boarded], purpose)
                    boarded += 1
                    flying += 1
            call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
            for lane in range(LANES):
                if lanes.job_in[lane] >= 0 and lanes.stops_made[lane] < 0:
                    _set_off(lanes, flow, lane, stops)
            _log(lanes, flow, purpose, block)
        carried = (lanes.tangents, lanes.forcing, lanes.columns, lanes.column_count)
        call(step, (lanes.z, lanes.parameters, lanes.clock, *carried))
        lanes.effort[purpose, 0] += 1
        lanes.effort[purpose, 1] += flying
        due, rounds = 0, rounds + 1
        for lane in range(LANES):
            lanes.steps[lane] += lanes.clock[TAKEN, lane] != 0.0
            lanes.attempts[lane] += 1
            due += _due(lanes, lane)
        if due or purpose != ROUGH or rounds % _ROUGH_STRIDE == 0:
            _log(lanes, flow, purpose, block)
        for lane in range(LANES if due else 0):
            if _due(lanes, lane):
                job = lanes.jobs[lanes.job_in[lane]]
                while lanes.clock[LEFT, lane] == 0.0 and lanes.stops_made[lane] < job.stop_count:
                    _stop(lanes, flow, lane, stops, samples)
            if _due(lanes, lane):
                _alight(lanes, flow, lane, purpose, block)
                flying -= 1
    lanes.queued = 0
