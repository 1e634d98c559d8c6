"""The records that the compiled solver works in."""

from typing import Annotated

from lowthrust_atlas.kernels.extrema import MAX_DEPTH, STACK_WIDTH
from lowthrust_atlas.kernels.lanes import Dynamics, Integrator
from lowthrust_atlas.kernels.records import Floats, Ints, record
from lowthrust_atlas.kernels.sizes import (
    JUMP,
    LANES,
    MAX_CONSTANTS,
    MAX_CONSTRAINED,
    MAX_PARAMETERS,
    MAX_PHASES,
    MAX_RESULTS,
    MAX_SIZE,
    MAX_TABLES,
    MAX_VARIED,
    NODE_WIDTH,
    RESULT_WIDTH,
)

# Paths are solved together to keep the lanes full. The first of a batch belongs to continuation.
BATCH = 1 + 8 * LANES
MAX_NODES = 96  # loading a path checks this; the mesh and the active set add no node beyond it
MAX_UNKNOWNS = MAX_NODES * NODE_WIDTH
MAX_LIMITS = 2  # filled from Python, where NumPy checks the index
MAX_MODES = 1 + MAX_LIMITS
MAX_STOPS = 1024  # samples of one path; the geometric predictors check that theirs fit
MAX_TURNING_STEPS = 1 << 18  # a path with more is UNCHECKED

# The loosest tolerances of the integrator. A Jacobian needs far fewer digits than a residual.
TOLERANCE, JACOBIAN_TOLERANCE = 1e-12, 1e-7
LOOSE_TOLERANCE, LOOSE_RESIDUAL = 1e-10, 1e-6
FINEST = 3e-15  # below this, the error estimate of a step is only rounding

SWITCHING_SLACK = 1e-6  # by which a switching function may contradict the nodes at switches
SAME_COST = 1e-8  # of one solution in two sets of coordinates
COST = JUMP  # the last node has no jump, and holds the cost there
NO_LIMIT = -1  # a plain shooting node
HELD_OFF, HELD_ON = 1.75, 0.25  # thresholds that a switching function near 1 does not cross
FREE = 0  # the mode of an unconstrained arc; a boundary arc has mode 1 + its limit

# What the start and the end give after their conditions.
COST_PART, MULTIPLIER_PART, ANGLE_PART = range(3)
# What a limit's probe gives: the clearance g with three derivatives; the rise of g''' for a unit
# jump; the fourth derivative of g; and from PUSH on, the change of z for a unit jump.
STIFFNESS, SNAP, PUSH = 4, 5, 6

# Why a converged path is not yet a solution, in the order in which faults are corrected: junctions
# have passed each other; plain nodes have; a touch point's jump is negative; a boundary arc's
# multiplier is; a limit is violated; a parking orbit's body is hit; or the log had no room.
NO_FAULT, REVERSED, OUT_OF_ORDER, NEGATIVE_JUMP, NEGATIVE_MULTIPLIER = range(5)
VIOLATION, COLLISION, UNCHECKED = range(5, 8)


@record
class JunctionCode:
    """Between two phases. There is a node on each side."""

    arriving: int  # the conditions at the first node
    leaving: int  # those at the second
    left: int  # the same, for their derivatives by the first
    lasts: bool  # it takes time, so that a burn after it is a new one


@record
class LimitCode:
    touch: int
    exit: int
    last_entry: int
    probe: int
    constrained: int
    side: int
    bound: int  # the parameter that holds the limit


@record
class Code:
    """Sizes and places in a model, and the addresses of its functions (see pontryagin.generate)."""

    dimension: int  # of state and costate together
    states: int
    angle: int  # the state that is the unwrapped fast angle, or -1
    mass: int  # the state that is the mass, or -1
    phase: int  # the state that numbers the phases, or -1 if they all have one centre
    smoothing: int  # the smoothing parameter, or -1
    threshold: int  # the constant that the switching function must pass for a burn, or -1
    steered: int  # the leading states that the conjugate-point test spans; 0 for no test
    pinned: int  # the leading states that the departure fixes
    start_count: int
    end_count: int
    constrained_count: int
    limit_count: int
    mode_count: int
    junction_count: int  # between phases
    free_time: bool
    switching: bool
    constants: int
    start: int
    end: int
    switch: int  # the conditions at an ignition or a cut-off
    grazing: int  # those of a pass that touches the shadow
    describe: int
    audit: int
    determinant: int
    tables: Annotated[Ints, MAX_TABLES]
    drives: Annotated[Ints, MAX_SIZE]  # whether the rates depend on this variable
    moves: Annotated[Ints, MAX_PARAMETERS]  # whether the rates or the departure depend on it
    flows: Annotated[list[Dynamics], MAX_MODES]
    limits: Annotated[list[LimitCode], MAX_LIMITS]
    junctions: Annotated[list[JunctionCode], MAX_PHASES - 1]
    #: For each phase, the parameter with the radius of its centre; -1 about the central body.
    surfaces: Annotated[Ints, MAX_PHASES]


@record
class Path:
    """A trajectory in `count` segments. Node k starts segment k; the last has a time and a COST."""

    count: int
    mesh: int  # paths with the same number have corresponding nodes
    tolerance: float  # of the integrator; both are tightened for a path that needs it
    jacobian_tolerance: float
    parameters: Annotated[Floats, MAX_PARAMETERS]
    limit: Annotated[Ints, MAX_NODES]
    mode: Annotated[Ints, MAX_NODES]
    nodes: Annotated[Floats, MAX_NODES, NODE_WIDTH]  # time, jump, then z just after the jump


@record
class Report:
    """What the checks found on a converged path, with its initial costates of unit length."""

    multiplier: float  # of the cost; positive on a fastest path, negative on a slowest one
    error: float
    hamiltonian: float
    stationarity: float
    final_angle: float
    arrival: Annotated[Floats, MAX_SIZE // 2]  # the states
    corners: float  # the worst residual of the conditions at the junctions
    burns: int
    eclipses: int
    shadow_time: float
    pulling: float  # the greatest FREE_SNAP on a boundary arc; 0 if no multiplier is negative
    least: Annotated[Floats, MAX_CONSTRAINED]
    greatest: Annotated[Floats, MAX_CONSTRAINED]
    second_order: int  # a Conjugate


@record
class Fault:
    kind: int
    node: int  # the node at fault, or the one that starts the segment
    limit: int
    time: float
    amount: float


@record
class Shot:
    """A path and the state of its Newton iteration."""

    active: bool
    converged: bool
    iterations: int
    rounds: int
    loose: bool  # it is only a step on the way, and is solved to fewer digits
    trusting: bool  # a rough Jacobian is used whatever its error
    rough: bool  # rough Jacobians have served so far
    next: int  # the purpose of the propagation that it waits for
    residual_norm: float
    correction: float  # the length of the last correction
    travelled: float  # the lengths of all of them
    stale: float  # how far the path has moved since the Jacobian was made
    slid: float  # how far the corrections moved the parameters along `Work.direction`
    unknowns: int
    pitch: int  # this, `reach`, `depth` and `pivots` describe `matrix`; see `kernels.linear`
    report: Report
    fault: Fault
    path: Path
    steps: Annotated[Ints, MAX_NODES]  # taken in each segment, at the Jacobian's tolerance
    residual: Annotated[Floats, MAX_UNKNOWNS]
    reach: Annotated[Ints, MAX_UNKNOWNS]
    depth: Annotated[Ints, MAX_UNKNOWNS]
    pivots: Annotated[Ints, MAX_UNKNOWNS]
    sensitivities: Annotated[Floats, MAX_NODES, MAX_VARIED, NODE_WIDTH]  # by each varied coordinate
    matrix: Annotated[Floats, MAX_UNKNOWNS * (3 * NODE_WIDTH + 3)]


@record
class Work:
    """All the memory of one thread's solver.

    A varied parameter's coordinate is its logarithm where `logarithmic` says so, else its value.
    """

    lanes: Integrator
    model: Code
    varied: Annotated[Ints, MAX_VARIED]
    varied_count: int
    logarithmic: Annotated[Ints, MAX_PARAMETERS]
    direction: Annotated[Floats, MAX_VARIED]  # of the line being followed, of unit length
    meshes: int
    iterations: int  # Newton corrections so far
    seeding: bool  # the paths only lead to a first solution, and get no second-order test
    passing: bool  # nobody will see the solution, only the next one on its family
    budgeted: bool  # a family that gets very costly to follow is given up
    effort: float  # multiplies that budget
    deadline: int  # the `paths.work_done` at which every iteration fails
    arc_failed: bool  # the last path to fail had a boundary arc, or was chattering towards one
    opened: Fault  # the last fault corrected; continuation goes the way in which its slack grows
    results: Annotated[Floats, MAX_RESULTS, RESULT_WIDTH]
    constants: Annotated[Floats, MAX_CONSTANTS, RESULT_WIDTH]
    node: Annotated[Floats, NODE_WIDTH]
    numbered: Annotated[Floats, NODE_WIDTH]  # a node with nothing but the number of its phase
    vectors: Annotated[Floats, 1 + MAX_VARIED, MAX_UNKNOWNS]
    changes: Annotated[Floats, 2, MAX_NODES, NODE_WIDTH]
    #: Of a proximal term on each state at each plain node: it enters the Jacobian.
    stiffness: Annotated[Floats, MAX_NODES, MAX_SIZE // 2]
    damping: Annotated[Floats, 4, MAX_NODES, NODE_WIDTH]  # the iterates of damped Newton
    squares: Annotated[Floats, 4, MAX_SIZE, MAX_SIZE]
    matrices: Annotated[Floats, MAX_SIZE, MAX_SIZE, LANES]
    stack: Annotated[Floats, MAX_DEPTH, STACK_WIDTH]
    # The segment and the log row of each step in which a constrained function may have an extremum.
    turning_steps: Annotated[Ints, MAX_TURNING_STEPS, 2]
    stops: Annotated[Floats, MAX_STOPS]
    samples: Annotated[Floats, MAX_STOPS, MAX_SIZE]
    shots: Annotated[list[Shot], BATCH]
