"""Fixed capacities of the compiled records. Memory beyond what a problem uses is never touched."""

from lowthrust_atlas.errors import AtlasError

LANES = 8  # trajectories integrated side by side; one AVX-512 register, or two of AVX2
MAX_SIZE = 28  # components of state and costate together
MAX_PARAMETERS = 64
MAX_CONSTANTS = 24  # numbers that a flow depends on; they are derived from the parameters
MAX_VARIED = 12  # parameters whose sensitivities are carried at once
MAX_COLUMNS = MAX_SIZE + MAX_VARIED
MAX_TABLES = 2  # bodies with an ephemeris

# Rows of the clock that the generated step functions share with the integrator.
# PATIENCE counts down the steps that may yet be tried, and is zero in an idle lane. A lane is DUE
# when it has come to a stop or is stuck.
# A flow with a switch is LIT while its mass changes: at the start, and after IGNITIONS.
STEP, LEFT, TOLERANCE, STEPS, PATIENCE, DUE, IGNITIONS, LIT = range(8)
CLOCK_ROWS = 8

# Rows of a block of the log. TURNS has a bit for each gauge that may have turned since the last
# block. The next three are extremes since the job began. Each gauge has its value, three
# derivatives, and its last change. On a boundary arc LIFT is the fourth derivative of the
# clearance, were the path set free: the limit can only cancel a fall.
CLOCK, TURNS, LEAST_H, GREATEST_H, STATIONARITY, LIFT, CONSTRAINED = range(7)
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
            "leave fewer things free, or raise the capacity in lowthrust_atlas/kernels/sizes.py"
        )
