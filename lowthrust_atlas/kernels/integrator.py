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
    CLOCK_ROWS,
    DUE,
    IGNITIONS,
    LANES,
    LEFT,
    LIT,
    MAX_COLUMNS,
    MAX_CONSTANTS,
    MAX_SIZE,
    MAX_VARIED,
    PATIENCE,
    STEP,
    STEPS,
    TOLERANCE,
)

MAX_JOBS = 8192
LOG_ROWS = 1 << 20
MAX_ATTEMPTS = 2000  # steps tried between two stops before a job is given up

# What a flight is for. The log and the trail have a block of rows per round, and a column per lane.
PLAIN = 0  # the end point, and samples at the stops
WATCH = 1  # also keeps the log
FINE = 2  # carries tangents, and keeps their trail
ROUGH = 3  # keeps the log and carries rough tangents, whose short steps are not all kept
_ROUGH_STRIDE = 4


@record
class Stretch:
    """The first rows of a job's first and last block; the first is -1 if there was no room."""

    first: int
    last: int
    block: int


@record
class Dynamics:
    """The addresses of one flow's generated functions, and their sizes."""

    step: int
    rough_step: int
    fine_step: int
    rates: int
    watch: int
    trail: int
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
    ignitions: int
    lit: bool
    lane: int
    log: Stretch
    trail: Stretch
    start: Annotated[Floats, MAX_SIZE]
    end: Annotated[Floats, MAX_SIZE]
    start_rate: Annotated[Floats, MAX_SIZE]
    end_rate: Annotated[Floats, MAX_SIZE]
    parameters: Annotated[Floats, MAX_CONSTANTS]
    forcing: Annotated[Floats, MAX_VARIED, MAX_CONSTANTS]  # of the columns past the variables'
    transition: Annotated[Floats, MAX_COLUMNS, MAX_SIZE]  # given at the start, replaced at the end


@record
class Integrator:
    """The lanes come first, so that each of their rows is aligned for vector loads."""

    z: Annotated[Floats, MAX_SIZE, LANES]
    rates: Annotated[Floats, MAX_SIZE, LANES]
    parameters: Annotated[Floats, MAX_CONSTANTS, LANES]
    clock: Annotated[Floats, CLOCK_ROWS, LANES]
    transition: Annotated[Floats, MAX_COLUMNS, MAX_SIZE, LANES]
    log: Annotated[Floats, LOG_ROWS, LANES]
    trail: Annotated[Floats, LOG_ROWS, LANES]
    forcing: Annotated[Floats, MAX_COLUMNS, MAX_CONSTANTS, LANES]
    job_in: Annotated[Ints, LANES]  # -1 in an idle lane
    stops_made: Annotated[Ints, LANES]
    columns: Annotated[Ints, MAX_COLUMNS]  # the tangents to carry
    column_count: int
    log_used: int
    trail_used: int
    rounds: Annotated[Ints, ROUGH + 1]  # so far, for each purpose
    queue: Annotated[Ints, MAX_JOBS]
    queued: int
    jobs: Annotated[list[Job], MAX_JOBS]


@kernel
def _board(lanes: Integrator, flow: Dynamics, lane: int, index: int, purpose: int) -> None:
    job = lanes.jobs[index]
    job.lane, job.log.first, job.trail.first = lane, lanes.log_used, lanes.trail_used
    lanes.job_in[lane], lanes.stops_made[lane] = index, -1
    lanes.clock[STEPS, lane], lanes.clock[PATIENCE, lane] = 0.0, MAX_ATTEMPTS
    for i in range(flow.dimension):
        lanes.z[i, lane] = job.start[i]
    for i in range(flow.parameters):
        lanes.parameters[i, lane] = job.parameters[i]
    if purpose >= FINE:
        for position in range(lanes.column_count):
            column = lanes.columns[position]
            for i in range(flow.dimension):
                lanes.transition[column, i, lane] = job.transition[column, i]
            for i in range(flow.parameters):
                drive = job.forcing[column - flow.dimension, i] if column >= flow.dimension else 0.0
                lanes.forcing[column, i, lane] = drive
    lanes.clock[TOLERANCE, lane], lanes.clock[IGNITIONS, lane] = job.tolerance, 0.0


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
    lanes.clock[PATIENCE, lane] = MAX_ATTEMPTS
    goal = stops[stop + 1] if lanes.stops_made[lane] < job.stop_count else job.duration
    lanes.clock[LEFT, lane] = goal - stops[stop]


@kernel
def _close(stretch: Stretch, used: int, block: int) -> None:
    stretch.last, stretch.block = used - block, block
    if used + block > LOG_ROWS:
        stretch.first = -1


@kernel
def _alight(lanes: Integrator, flow: Dynamics, lane: int, purpose: int) -> None:
    job = lanes.jobs[lanes.job_in[lane]]
    job.finished, job.steps = lanes.clock[LEFT, lane] == 0.0, int(lanes.clock[STEPS, lane])
    job.ignitions, job.lit = int(lanes.clock[IGNITIONS, lane]), lanes.clock[LIT, lane] > 0.0
    _close(job.log, lanes.log_used, flow.watched)
    _close(job.trail, lanes.trail_used, _trail_rows(flow))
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
    lanes.clock[LEFT, lane] = lanes.clock[PATIENCE, lane] = 0.0


@kernel
def _trail_rows(flow: Dynamics) -> int:
    return 1 + flow.states * (1 + flow.dimension)


@kernel
def _record(lanes: Integrator, flow: Dynamics, purpose: int, trailing: bool) -> None:
    row = lanes.log_used
    if purpose in (WATCH, ROUGH) and row + flow.watched <= LOG_ROWS:
        before = lanes.log[max(row - flow.watched, 0)]
        call(flow.watch, (lanes.z, lanes.parameters, lanes.clock, before, lanes.log[row]))
        lanes.log_used += flow.watched
    if trailing and purpose >= FINE and lanes.trail_used + _trail_rows(flow) <= LOG_ROWS:
        call(flow.trail, (lanes.z, lanes.clock, lanes.transition, lanes.trail[lanes.trail_used]))
        lanes.trail_used += _trail_rows(flow)


@routine
def propagate(
    lanes: Integrator, flow: Dynamics, purpose: int, stops: Vector, samples: Matrix
) -> None:
    """Integrate every queued job along one flow, forwards or backwards, and empty the queue."""
    step = flow.fine_step if purpose == FINE else flow.step
    step = flow.rough_step if purpose == ROUGH else step
    boarded = running = rounds = 0
    for lane in range(LANES):
        lanes.job_in[lane] = -1
        lanes.clock[LEFT, lane] = lanes.clock[PATIENCE, lane] = 0.0
    while running or boarded < lanes.queued:
        if running < LANES and boarded < lanes.queued:
            for lane in range(LANES):
                if lanes.job_in[lane] < 0 and boarded < lanes.queued:
                    _board(lanes, flow, lane, lanes.queue[boarded], purpose)
                    boarded += 1
                    running += 1
            call(flow.rates, (lanes.z, lanes.parameters, lanes.rates))
            for lane in range(LANES):
                if lanes.job_in[lane] >= 0 and lanes.stops_made[lane] < 0:
                    _set_off(lanes, flow, lane, stops)
            _record(lanes, flow, purpose, False)
        carried = (lanes.transition, lanes.forcing, lanes.columns, lanes.column_count)
        call(step, (lanes.z, lanes.parameters, lanes.clock, *carried))
        lanes.rounds[purpose] += 1
        due, rounds = False, rounds + 1
        for lane in range(LANES):
            due |= lanes.clock[DUE, lane] != 0.0
        _record(lanes, flow, purpose, due or purpose != ROUGH or rounds % _ROUGH_STRIDE == 0)
        for lane in range(LANES if due else 0):
            if lanes.clock[DUE, lane] != 0.0:
                job, stopped = lanes.jobs[lanes.job_in[lane]], lanes.clock[LEFT, lane] == 0.0
                while lanes.clock[LEFT, lane] == 0.0 and lanes.stops_made[lane] < job.stop_count:
                    _stop(lanes, flow, lane, stops, samples)
                if lanes.clock[LEFT, lane] == 0.0 or not stopped:
                    _alight(lanes, flow, lane, purpose)
                    running -= 1
    lanes.queued = 0
