"""Fixed capacities of the compiled records. Memory beyond what a problem uses is never touched.

Compiled code checks no index. `require_room` tests each of these when a model's code is generated,
and the number of varied parameters when they are chosen.
"""

from lowthrust_atlas.errors import AtlasError

LANES = 8  # trajectories integrated side by side; one AVX-512 register, or two of AVX2
MAX_SIZE = 28  # components of state and costate together
MAX_PARAMETERS = 128
MAX_CONSTANTS = 40  # numbers that a flow depends on; they are derived from the parameters
MAX_VARIED = 12  # parameters whose sensitivities are carried at once
MAX_COLUMNS = MAX_SIZE + MAX_VARIED  # of the state transition matrix with those sensitivities
MAX_TABLES = 16  # bodies with an ephemeris
MAX_PHASES = 7
MAX_EVENTS = 3
MAX_CONSTRAINED = 2  # functions of the state whose extremes along a path are found

# Rows of the clock that the generated step functions share with the integrator.
# STEP is the next step size, and LEFT is the time to the next stop. ATTEMPTS_LEFT counts down the
# steps that may yet be tried, and is zero in an idle lane. A lane is DUE when it has come to a stop
# or cannot go on. With a switching function, THRUSTING says whether the engine was on at the start,
# and IGNITIONS counts the burns begun since. EVENT is one more than the number of the event that
# the lane has come to, or 0.
STEP, LEFT, TOLERANCE, STEPS, ATTEMPTS_LEFT, DUE, IGNITIONS, THRUSTING, EVENT = range(9)
CLOCK_ROWS = 9

# Rows of a block of the log. TURNING has a bit for each constrained function that may have had an
# extremum since the last block. The next three rows are extremes since the job began. On a boundary
# arc, FREE_SNAP is the fourth derivative that the clearance would have without the limit; where it
# is positive, the arc's multiplier has the wrong sign. Each constrained function then has its
# value, three derivatives, and its last change.
CLOCK, TURNING, LEAST_H, GREATEST_H, STATIONARITY, FREE_SNAP, CONSTRAINED = range(7)
CONSTRAINED_ROWS = 5

# A generated point function reads a node (time, jump, state and costate) and writes one row per
# result: the value, its derivatives by the node, then its derivatives by the parameters.
TIME, JUMP, STATE = range(3)
NODE_WIDTH = STATE + MAX_SIZE
VALUE, BY_NODE, BY_PARAMETER = 0, 1, 1 + NODE_WIDTH
RESULT_WIDTH = BY_PARAMETER + MAX_PARAMETERS
MAX_RESULTS = 2 * MAX_SIZE


def require_room(what: str, count: int, capacity: int) -> None:
    """Compiled code checks no index, so whatever fills a record is checked here first."""
    if count > capacity:
        raise AtlasError(
            f"this problem has {count} {what}, and the solver has room for {capacity}; "
            "leave fewer things free, or raise the capacity in lowthrust_atlas/kernels/sizes.py "
            "or solver/records.py"
        )
