"""Fixed capacities of the compiled records. Memory beyond what a problem uses is never touched."""

LANES = 8  # trajectories integrated side by side; one AVX-512 register, or two of AVX2
MAX_SIZE = 16  # components of state and costate together
MAX_PARAMETERS = 48
MAX_VARIED = 6  # parameters whose sensitivities are carried at once
MAX_COLUMNS = MAX_SIZE + MAX_VARIED
MAX_WATCHED = 24  # values that a flow reports after each step

# Rows of the clock that the generated step functions share with the integrator.
STEP, LEFT, TOLERANCE, TAKEN = range(4)

# A generated point function reads a node (time, jump, state and costate) and writes one row per
# result: the value, its derivatives by the node, then its derivatives by the parameters.
TIME, JUMP, STATE = range(3)
NODE_WIDTH = STATE + MAX_SIZE
VALUE, BY_NODE, BY_PARAMETER = 0, 1, 1 + NODE_WIDTH
RESULT_WIDTH = BY_PARAMETER + MAX_PARAMETERS
MAX_RESULTS = 2 * MAX_SIZE
