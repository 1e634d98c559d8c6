"""The records that the integrator works in."""

from typing import Annotated

from lowthrust_atlas.kernels.records import Floats, Ints, record
from lowthrust_atlas.kernels.sizes import (
    CLOCK_ROWS,
    LANES,
    MAX_COLUMNS,
    MAX_CONSTANTS,
    MAX_EVENTS,
    MAX_SIZE,
    MAX_TABLES,
    MAX_VARIED,
)

MAX_JOBS = 8192  # one for each segment of a batch of paths; `solver.paths` checks that they fit
# A full log takes no more blocks, and the jobs that lack theirs are marked.
LOG_ROWS, TRANSITION_LOG_ROWS = 3 << 20, 1 << 20
_CROSSING_ROWS = (2 + MAX_SIZE // 2) * (1 + MAX_SIZE + MAX_CONSTANTS)

# What a propagation is for. Both logs have a block of rows per round, and a column per lane.
PLAIN = 0  # gives the end point, and samples at the stops
WATCH = 1  # also keeps the log of the Hamiltonian and the constrained functions
FINE = 2  # integrates the variational equations, and keeps the transition log instead
ROUGH = 3  # keeps both logs, with the variational equations in single precision


@record
class LogSpan:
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
    trail: int  # writes a block of the transition log
    dimension: int
    states: int
    watched: int
    parameters: int
    angle: int
    mass: int
    events: int
    first_flag: int
    darkness: int  # the parameter that scales the first event's effect, or -1
    crossings: Annotated[Ints, MAX_EVENTS]  # see `kernels.events`


@record
class Job:
    """One segment to propagate: its initial values, and the results."""

    duration: float
    tolerance: float
    first_stop: int  # the stops are times since the job's start
    stop_count: int
    finished: bool
    steps: int
    ignitions: int
    thrusting: bool  # at the start
    entries: int  # into the first event's negative side
    exits: int
    inside: bool  # on that side at the start
    time_inside: float
    entered: float  # the time of the last entry, the angle there, and the surface's rate
    entered_angle: float
    entered_rate: float
    least_depth: float  # of a pass inside, with the angle and the time in its middle
    shallowest_angle: float
    shallowest_time: float
    grazes_first: bool  # the pass at this end is held outside, and has no effect if it strays in
    grazes_last: bool
    attempts: float  # steps that may be tried between two stops
    lane: int
    log: LogSpan
    transition_log: LogSpan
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
    tables: Annotated[Ints, MAX_TABLES]  # generated code finds their addresses here
    crossing: Annotated[Floats, _CROSSING_ROWS, LANES]
    clock: Annotated[Floats, CLOCK_ROWS, LANES]
    transition: Annotated[Floats, MAX_COLUMNS, MAX_SIZE, LANES]
    log: Annotated[Floats, LOG_ROWS, LANES]
    transition_log: Annotated[Floats, TRANSITION_LOG_ROWS, LANES]
    forcing: Annotated[Floats, MAX_COLUMNS, MAX_CONSTANTS, LANES]
    sides: Annotated[Floats, 2, MAX_SIZE]  # the rates before and after an event
    job_in: Annotated[Ints, LANES]  # -1 in an idle lane
    stops_made: Annotated[Ints, LANES]
    columns: Annotated[Ints, MAX_COLUMNS]  # of `transition`, that are integrated
    column_count: int
    keeps_transitions: bool  # in their log
    log_used: int
    transition_log_used: int
    rounds: Annotated[Ints, ROUGH + 1]  # so far, for each purpose
    queue: Annotated[Ints, MAX_JOBS]
    queued: int
    jobs: Annotated[list[Job], MAX_JOBS]
